# The parts with no command in them, which unit tests link.
yev_component(cli SOURCES lexer.c scanner.c table.c LINKS yev_base)

add_executable(yev_command main.c models.c options.c outlet.c publish.c schema.c status.c)
set_target_properties(yev_command PROPERTIES OUTPUT_NAME yev)
target_link_libraries(yev_command PRIVATE yev_cli yev_program yev_proxy yev_publisher yev_record yev_schema)
install(TARGETS yev_command)
