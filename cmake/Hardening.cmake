# Defences for the programs and for libyev. Each is used where the toolchain has it for the target.
include(CheckCCompilerFlag)
include(CheckPIESupported)

check_pie_supported() # Without this, CMake leaves -pie to the compiler's default.

foreach(flag -fstack-protector-strong -fstack-clash-protection -fcf-protection=full
             -mbranch-protection=standard)
    string(MAKE_C_IDENTIFIER "YEV_HAS${flag}" supported)
    check_c_compiler_flag("-Werror ${flag}" ${supported})
    if(${supported})
        add_compile_options(${flag})
    endif()
endforeach()

# Fortification needs the optimiser. A packager's own level stands.
if(NOT CMAKE_BUILD_TYPE STREQUAL "Debug" AND NOT CMAKE_C_FLAGS MATCHES "_FORTIFY_SOURCE")
    add_compile_options(-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=3)
endif()

add_link_options(LINKER:-z,relro,-z,now,-z,noexecstack,-z,separate-code)
