# promtool test rules alerts-test.yaml
#
# `source` is the device's name. gnmic's counters do not exist until they first count, which
# increase() cannot see, so the rules on them also fire for a series that is new.

groups:
  - name: yev-devices
    rules:
      - alert: YevEventsMissed
        expr: increase(yev_events_missed_cnt[15m]) > 0
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.source }} has lost events. yev show stats there gives the cause."

      # What left the cache before a named receiver came for it is in no counter of the device.
      # The receiver is told, so this watches for the notices.
      - alert: YevStreamHasGap
        expr: |
          count by (source) (label_replace(
            increase(gnmic_jetstream_output_number_of_jetstream_msgs_sent_success_total{subject=~".+[.]yev-events[.]missed"}[15m]) > 0
            or (
              gnmic_jetstream_output_number_of_jetstream_msgs_sent_success_total{subject=~".+[.]yev-events[.]missed"}
              unless gnmic_jetstream_output_number_of_jetstream_msgs_sent_success_total offset 15m
            ),
            "source", "$1", "subject", "yev[.]events[.]([^.]+)[.].*"))
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.source }} has sent a notice of missed events to JetStream."

      # More events wait than five minutes have brought, so the oldest has waited longer.
      - alert: YevReceiverLagging
        expr: |
          yev_receiver_lag > on (instance, source) group_left ()
            (yev_events_published_cnt - yev_events_published_cnt offset 5m)
          and yev_receiver_lag > 0
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.receiver_name }} is over five minutes behind {{ $labels.source }}."

      - alert: YevDeviceSilent
        expr: |
          count by (source) (last_over_time(yev_events_published_cnt[1d]))
          unless on (source) yev_events_published_cnt
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.source }} has stopped reporting its counters."

  - name: yev-collectors
    rules:
      - alert: YevCollectorDropped
        expr: |
          count by (instance) (
            increase(gnmic_jetstream_output_number_of_jetstream_msgs_sent_fail_total[15m]) > 0
            or (
              gnmic_jetstream_output_number_of_jetstream_msgs_sent_fail_total > 0
              unless gnmic_jetstream_output_number_of_jetstream_msgs_sent_fail_total offset 15m
            ))
        labels:
          severity: critical
        annotations:
          summary: "gnmic at {{ $labels.instance }} has dropped events. Replay them."

      - alert: YevCollectorRestarted
        expr: changes(process_start_time_seconds{job="yev-events"}[15m]) > 0
        labels:
          severity: warning
        annotations:
          summary: "gnmic at {{ $labels.instance }} has restarted. If it was behind, replay."

      - alert: YevCollectorDown
        expr: up{job=~"yev-events|yev-stats"} == 0
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "gnmic at {{ $labels.instance }} does not answer."
