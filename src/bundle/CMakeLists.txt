yev_component(bundle SOURCES bundle.c LINKS yev_record)
