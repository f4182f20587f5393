yev_component(subscriber SOURCES inbox.c link.c pump.c reduction.c span.c subscriber.c unpack.c
    LINKS yev_curve yev_parcel PkgConfig::zmq)
