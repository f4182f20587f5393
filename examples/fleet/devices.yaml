# The devices that this collector follows. gnmic reads the file again every 30 s.
# A name goes into NATS subjects, so it has no dot or space.
leaf1:
  address: 192.0.2.1:57400
leaf2:
  address: 192.0.2.2:57400
