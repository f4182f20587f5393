pkg_check_modules(cmocka REQUIRED IMPORTED_TARGET cmocka)
add_custom_target(unit-tests)
include_directories(.)

# One folder a component, as in src/.
file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list IN LISTS lists)
    cmake_path(GET list PARENT_PATH folder)
    add_subdirectory(${folder})
endforeach()
