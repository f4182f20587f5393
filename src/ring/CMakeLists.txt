yev_component(ring SOURCES census.c hold.c publishers.c ring.c salvage.c writer.c
    LINKS yev_pulse yev_outbox yev_record PkgConfig::xxhash)
