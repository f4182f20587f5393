yev_component(record SOURCES json.c notice.c record.c LINKS yev_base)
