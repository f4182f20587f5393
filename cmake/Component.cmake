# How every part of yev is compiled.
set(CMAKE_C_STANDARD 17)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_C_FLAGS_RELWITHDEBINFO "-O2 -g") # Assertions stay on.

add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64 YEV_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2
                    -Wvla -Wno-missing-field-initializers $<$<BOOL:${YEV_WERROR}>:-Werror>)
include_directories(${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include)

if(YEV_SANITIZE)
    add_compile_options(-O1 -fsanitize=${YEV_SANITIZE} -fno-sanitize-recover=all
                        -fno-omit-frame-pointer $<$<C_COMPILER_ID:GNU>:-Wno-tsan>)
    add_link_options(-fsanitize=${YEV_SANITIZE})
elseif(YEV_HARDEN) # A fortified call would hide its fault from a sanitizer.
    include(${CMAKE_CURRENT_LIST_DIR}/Hardening.cmake)
endif()
if(YEV_FUZZ)
    add_compile_options(-fsanitize=fuzzer-no-link)
endif()

# The build tree is laid out like an installed one, so that its programs find their data.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/yev)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/yang ${PROJECT_BINARY_DIR}/share/yev/yang SYMBOLIC)

# yev_component(NAME SOURCES file... LINKS target...) makes the internal library yev_NAME.
function(yev_component name)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LINKS")
    add_library(yev_${name} STATIC ${arg_SOURCES})
    target_link_libraries(yev_${name} PUBLIC ${arg_LINKS})
endfunction()

# yev_unit_test(NAME [THREADED] [SOURCES file...] LINKS target...) builds test_NAME.c on cmocka.
# A THREADED test also runs under ThreadSanitizer.
function(yev_unit_test name)
    cmake_parse_arguments(PARSE_ARGV 1 arg "THREADED" "" "SOURCES;LINKS")
    if(YEV_SANITIZE STREQUAL "thread" AND NOT arg_THREADED)
        return()
    endif()
    add_executable(test_${name} test_${name}.c ${arg_SOURCES})
    target_link_libraries(test_${name} PRIVATE ${arg_LINKS} PkgConfig::cmocka)
    target_compile_definitions(test_${name} PRIVATE YEV_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
    add_test(NAME ${name} COMMAND test_${name})
    set_tests_properties(${name} PROPERTIES TIMEOUT 120)
    add_dependencies(unit-tests test_${name})
endfunction()
