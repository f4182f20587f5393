# All that needs no daemon is a component, for the unit tests.
yev_component(detector
    SOURCES detector.c example.c explain.c lines.c logline.c logtime.c pattern.c report.c rule.c
            rulefile.c ruleread.c script.c
    LINKS yev_schema yev_record yev_program PkgConfig::jansson PkgConfig::pcre2 PkgConfig::lua)
target_include_directories(yev_detector INTERFACE .)

add_executable(yev-rsyslog check.c main.c outlet.c relay.c run.c snippet.c)
target_link_libraries(yev-rsyslog PRIVATE yev_detector yev_publisher PkgConfig::xxhash)
install(TARGETS yev-rsyslog)

file(GLOB rule_files CONFIGURE_DEPENDS detectors/*.reg)
file(GLOB snippets CONFIGURE_DEPENDS detectors/*.conf)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${snippets})

include(Snippets.cmake)
yev_write_snippets(${PROJECT_BINARY_DIR} bin ${PROJECT_BINARY_DIR}/share/yev/detectors)
foreach(file IN LISTS rule_files)
    cmake_path(GET file FILENAME name)
    file(CREATE_LINK ${file} ${PROJECT_BINARY_DIR}/share/yev/detectors/${name} SYMBOLIC)
endforeach()

# The prefix is known only when installing.
install(FILES ${rule_files} DESTINATION share/yev/detectors)
install(CODE "
    include(\"${CMAKE_CURRENT_SOURCE_DIR}/Snippets.cmake\")
    get_filename_component(prefix \"\${CMAKE_INSTALL_PREFIX}/\" ABSOLUTE)
    yev_write_snippets(\"\${prefix}\" \"${CMAKE_INSTALL_BINDIR}\"
                       \"\$ENV{DESTDIR}\${prefix}/share/yev/detectors\")
")
