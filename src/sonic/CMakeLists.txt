# SONiC's formats, with no I/O. The gNMI server and the Redis mirror write them too.
yev_component(sonic_format
    SOURCES event.c form.c message.c name.c repair.c
    LINKS yev_record PkgConfig::jansson)

yev_component(sonic
    SOURCES control.c endpoints.c intake.c link.c replay.c roster.c sonic.c voice.c xpub.c xsub.c
    LINKS yev_gate yev_proxy yev_sonic_format yev_stream PkgConfig::xxhash PkgConfig::zmq)
