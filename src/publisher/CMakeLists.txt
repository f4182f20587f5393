yev_component(publisher SOURCES batch.c channel.c events.c handle.c sender.c
    LINKS yev_outbox yev_record yev_schema PkgConfig::zmq)
