yev_component(client SOURCES client.c decode.c LINKS yev_gnmi PkgConfig::jansson)
