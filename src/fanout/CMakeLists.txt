yev_component(fanout
    SOURCES channels.c fanout.c fill.c readers.c roster.c seats.c sockets.c sources.c span.c
    LINKS yev_gate yev_parcel yev_stream PkgConfig::zmq)
