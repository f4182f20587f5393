# Every device's EVENT-STATS, for Prometheus to scrape:
#
#   gnmic --config stats.yaml subscribe

tls-ca: ca.pem
tls-cert: collector.pem
tls-key: collector.key
retry: 2s
log: true

loader:
  type: file
  path: devices.yaml
  start-delay: 1s

subscriptions:
  stats:
    paths:
      - /EVENT-STATS
    stream-mode: sample # On change, a counter that stands still would expire.
    sample-interval: 15s

processors:
  short-names: # yev_events_missed_cnt, not yev_EVENT_STATS_events_missed_cnt
    event-strings:
      value-names: [".*"]
      transforms:
        - trim-prefix:
            apply-on: name
            prefix: /EVENT-STATS

outputs:
  prometheus:
    type: prometheus
    listen: 127.0.0.1:9804
    metric-prefix: yev
    expiration: 60s # A device that has gone silent is then absent, not frozen.
    event-processors: [short-names]
