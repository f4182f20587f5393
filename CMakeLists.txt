cmake_minimum_required(VERSION 3.22)
project(yev VERSION 0.1.0 LANGUAGES C DESCRIPTION "Publish YANG-validated events")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
endif()
option(YEV_WERROR "Fail on a compiler warning" OFF)
option(YEV_TESTS "Build the unit tests" OFF)
set(YEV_SANITIZE "" CACHE STRING "Sanitizers to build with: address,undefined or thread")

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/Component.cmake)

# In the order of their dependencies: each uses only those above it.
add_subdirectory(proto)
add_subdirectory(src/base)
add_subdirectory(src/record)
add_subdirectory(src/schema)
add_subdirectory(src/outbox)
add_subdirectory(src/publisher)
add_subdirectory(src/parcel)
add_subdirectory(src/subscriber)
add_subdirectory(src/libyev)
add_subdirectory(src/ring)
add_subdirectory(src/stats)
add_subdirectory(src/proxy)
add_subdirectory(src/cache)
add_subdirectory(src/stream)
add_subdirectory(src/gnmi)
add_subdirectory(src/client)
add_subdirectory(src/daemon)
add_subdirectory(src/cli)

add_subdirectory(rsyslog-plugin)

add_subdirectory(bench)

install(DIRECTORY yang DESTINATION share/yev)

if(YEV_TESTS)
    enable_testing()
    add_subdirectory(tests/unit)
endif()
