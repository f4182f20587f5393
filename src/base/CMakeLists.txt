yev_component(base
    SOURCES buffer.c error.c file.c install.c rundir.c settings.c text.c textfile.c thread.c
            timestamp.c
    LINKS Threads::Threads ${CMAKE_DL_LIBS})
set_source_files_properties(install.c PROPERTIES
    COMPILE_DEFINITIONS YEV_INSTALL_PREFIX="${CMAKE_INSTALL_PREFIX}")

yev_component(pulse SOURCES pulse.c LINKS yev_base)
yev_component(program SOURCES program.c LINKS yev_base)
