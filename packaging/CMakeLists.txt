# What a shell's user expects beside the programs. Both come from --help, so neither can drift.
install(FILES completion.bash DESTINATION share/bash-completion/completions RENAME yev)
foreach(program yevd yev-rsyslog)
    file(CREATE_LINK yev ${CMAKE_CURRENT_BINARY_DIR}/${program} SYMBOLIC)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${program}
            DESTINATION share/bash-completion/completions)
endforeach()

# The pages take programs that run here.
if(CMAKE_CROSSCOMPILING OR YEV_SANITIZE)
    return()
endif()
set(pages ${PROJECT_BINARY_DIR}/share/man)
file(GLOB additions CONFIGURE_DEPENDS man/*.roff)
add_custom_command(OUTPUT ${pages}/man1/yev.1
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/man/write $<TARGET_FILE_DIR:yevd> ${pages}
    DEPENDS yevd yev_command yev-rsyslog man/write man/help.awk ${additions}
    COMMENT "Writing the manual pages" VERBATIM)
add_custom_target(manual ALL DEPENDS ${pages}/man1/yev.1)
install(DIRECTORY ${pages}/ TYPE MAN OPTIONAL)
