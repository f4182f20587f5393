yev_component(outbox SOURCES outbox.c LINKS yev_base)
