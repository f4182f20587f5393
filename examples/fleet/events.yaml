# Every event of every device, into JetStream:
#
#   gnmic --config events.yaml subscribe

tls-ca: ca.pem
tls-cert: collector.pem
tls-key: collector.key
retry: 2s
log: true

loader:
  type: file
  path: devices.yaml
  start-delay: 1s # gnmic discards, uncounted, what comes before its output has started.

subscriptions:
  events:
    stream-mode: on-change
    paths:
      # Each device keeps this collector's position under the receiver's name.
      - /events[receiver=jetstream][qsize=4294967295]
      # gnmic reads without limit, so the device paces a backlog. With that qsize, the pace
      # suppresses no repeat.
      - /events/rate-limit/1000

outputs:
  jetstream:
    type: jetstream
    address: 127.0.0.1:4222
    stream: yev
    create-stream:
      storage: file # The default is memory.
      max-age: 168h
    subject-format: subscription.target.path # yev.events.DEVICE.events.SOURCE.TAG
    format: json
    num-workers: 4 # Each waits for one acknowledgement at a time.
    write-timeout: 1h # An event that has waited so long for NATS is dropped. The default is 5s.
    enable-metrics: true

api-server:
  address: 127.0.0.1:7890 # It can also change gnmic's targets, and asks for no password.
  enable-metrics: true
