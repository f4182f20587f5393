# Each file of the page becomes a list of bytes, for assets.c to include.
foreach(name IN ITEMS chart.js icon.svg index.html page.css page.js)
    set(source ${CMAKE_CURRENT_SOURCE_DIR}/page/${name})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
    file(READ ${source} bytes HEX)
    string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
    file(CONFIGURE OUTPUT page/${name}.inc CONTENT "${bytes}\n")
endforeach()

yev_component(http
    SOURCES answer.c assets.c calls.c guard.c listener.c metrics.c models.c poller.c question.c routes.c
            server.c
    LINKS yev_access yev_stream PkgConfig::jansson PkgConfig::microhttpd)
target_include_directories(yev_http PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
