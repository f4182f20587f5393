# libyev has the keys, for its subscribers. The gate is the daemon's.
yev_component(curve SOURCES keys.c LINKS yev_base PkgConfig::zmq)
yev_component(gate SOURCES gate.c LINKS yev_curve yev_program)
