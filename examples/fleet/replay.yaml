# A stretch of time once more, into the subjects of events.yaml, which runs on meanwhile:
#
#   gnmic --config replay.yaml subscribe --history-start TIME --history-end TIME

tls-ca: ca.pem
tls-cert: collector.pem
tls-key: collector.key
retry: 24h # gnmic takes the range's end for a failure, and asks again after so long.
log: true

loader:
  type: file
  path: devices.yaml
  start-delay: 1s

subscriptions:
  events:
    stream-mode: on-change
    paths:
      - /events[qsize=4294967295] # With no receiver's name, History moves no position.
      - /events/rate-limit/1000

outputs:
  jetstream:
    type: jetstream
    address: 127.0.0.1:4222
    stream: yev
    subject-format: subscription.target.path
    format: json
    num-workers: 4
    write-timeout: 1h
    enable-metrics: true

api-server:
  address: 127.0.0.1:7891
  enable-metrics: true
