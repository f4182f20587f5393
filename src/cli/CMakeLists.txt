# The parts with no command in them, which unit tests link.
yev_component(cli SOURCES lexer.c scanner.c table.c LINKS yev_base)

add_executable(yev_command
    amend.c bookmark.c key.c line.c log.c login.c main.c models.c options.c outlet.c parties.c
    publish.c receivers.c schema.c show.c show_events.c show_stats.c status.c subscribe.c tail.c
    user.c view.c)
set_target_properties(yev_command PROPERTIES OUTPUT_NAME yev)
target_link_libraries(yev_command
    PRIVATE yev_access yev_admin yev_cli yev_client yev_curve yev_program yev_proxy yev_publisher yev_stream)
install(TARGETS yev_command)
