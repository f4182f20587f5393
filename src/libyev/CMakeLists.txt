# libyev: the components that publishers and subscribers need, with only <yev/*.h> showing.
set(parts yev_base yev_record yev_schema yev_curve yev_outbox yev_publisher yev_parcel yev_subscriber)
list(TRANSFORM parts REPLACE ".+" "$<TARGET_OBJECTS:\\0>" OUTPUT_VARIABLE objects)

add_library(yev_shared SHARED ${objects})
target_link_libraries(yev_shared PRIVATE PkgConfig::yang PkgConfig::zmq Threads::Threads
                                         ${CMAKE_DL_LIBS})
# Its thread and its fork handlers may outlive a dlclose(), so it stays loaded.
target_link_options(yev_shared PRIVATE LINKER:-z,nodelete LINKER:--no-undefined
                    LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/libyev.map)
set_target_properties(yev_shared PROPERTIES
    OUTPUT_NAME yev VERSION ${PROJECT_VERSION} SOVERSION 0 LINKER_LANGUAGE C
    LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/libyev.map)

# The archive holds one object whose inner names are local, so that none can clash with a program's.
add_custom_command(OUTPUT libyev.o
    COMMAND ${CMAKE_LINKER} -r -o libyev.o ${objects}
    COMMAND ${CMAKE_OBJCOPY} --localize-hidden libyev.o
    DEPENDS ${parts} ${objects} COMMAND_EXPAND_LISTS VERBATIM)
add_library(yev_static STATIC ${CMAKE_CURRENT_BINARY_DIR}/libyev.o)
set_target_properties(yev_static PROPERTIES
    OUTPUT_NAME yev LINKER_LANGUAGE C ARCHIVE_OUTPUT_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})

install(TARGETS yev_static)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/yev TYPE INCLUDE)

# The CMake package, which gives the target yev::yev.
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/yev)
set_target_properties(yev_shared PROPERTIES EXPORT_NAME yev)
write_basic_package_version_file(yev-config-version.cmake COMPATIBILITY SameMajorVersion)
install(TARGETS yev_shared EXPORT yev-config INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT yev-config NAMESPACE yev:: DESTINATION ${package_dir})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/yev-config-version.cmake DESTINATION ${package_dir})

# Under /usr the loader finds the library. Anywhere else yev.pc gives an rpath, and moves with its
# prefix. Which it is to be is known only when installing.
set(pc_prefix /usr)
set(pc_rpath "")
configure_file(yev.pc.in system/yev.pc @ONLY)
file(RELATIVE_PATH up_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
string(REGEX REPLACE "/$" "" pc_prefix "\${pcfiledir}/${up_to_prefix}")
set(pc_rpath " -Wl,-rpath,\${libdir}")
configure_file(yev.pc.in movable/yev.pc @ONLY)
install(CODE [[
    set(yev_pc_kind movable)
    if(CMAKE_INSTALL_PREFIX STREQUAL "/usr")
        set(yev_pc_kind system)
    endif()
]])
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/\${yev_pc_kind}/yev.pc"
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
