yev_component(client SOURCES client.c decode.c login.c password.c LINKS yev_gnmi PkgConfig::jansson)
