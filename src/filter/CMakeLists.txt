yev_component(filter SOURCES compile.c literal.c match.c names.c token.c LINKS yev_schema)
