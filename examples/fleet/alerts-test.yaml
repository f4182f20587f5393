# promtool test rules alerts-test.yaml

rule_files:
  - alerts.yaml

tests:
  - name: a new loss fires and clears, and an old one is quiet
    interval: 1m
    input_series:
      - series: yev_events_missed_cnt{source="leaf1"}
        values: 0x9 1x30
      - series: yev_events_missed_cnt{source="leaf2"}
        values: 7x40
    alert_rule_test:
      - {alertname: YevEventsMissed, eval_time: 9m}
      - alertname: YevEventsMissed
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: critical, source: leaf1}
            exp_annotations:
              summary: leaf1 has lost events. yev show stats there gives the cause.
      - {alertname: YevEventsMissed, eval_time: 26m}

  - name: the first notice fires, and so does a later one, but no other event
    interval: 1m
    input_series:
      - series: gnmic_jetstream_output_number_of_jetstream_msgs_sent_success_total{subject="yev.events.leaf1.events.yev-events.missed"}
        values: _x10 1x29 2x10
      - series: gnmic_jetstream_output_number_of_jetstream_msgs_sent_success_total{subject="yev.events.leaf2.events.sonic-events-bgp.bgp-state"}
        values: 1+5x50
    alert_rule_test:
      - {alertname: YevStreamHasGap, eval_time: 9m}
      - alertname: YevStreamHasGap
        eval_time: 10m
        exp_alerts: &gap
          - exp_labels: {severity: critical, source: leaf1}
            exp_annotations:
              summary: leaf1 has sent a notice of missed events to JetStream.
      - {alertname: YevStreamHasGap, eval_time: 39m}
      - {alertname: YevStreamHasGap, eval_time: 40m, exp_alerts: *gap}

  - name: one event that is stuck is lag, and thousands that flow are not
    interval: 1m
    input_series:
      - series: yev_events_published_cnt{source="quiet"}
        values: 5x9 6x20
      - series: yev_receiver_lag{source="quiet", receiver_name="jetstream"}
        values: 0x9 1x10 0x9
      - series: yev_receiver_lag{source="quiet", receiver_name="noc"}
        values: 0x30
      - series: yev_events_published_cnt{source="busy"}
        values: 0+60000x30
      - series: yev_receiver_lag{source="busy", receiver_name="jetstream"}
        values: 5000x30
      - series: yev_events_published_cnt{source="replaced"}
        values: 900x11 0x18
      - series: yev_receiver_lag{source="replaced", receiver_name="jetstream"}
        values: 0x30
    alert_rule_test:
      - {alertname: YevReceiverLagging, eval_time: 15m}
      - alertname: YevReceiverLagging
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, source: quiet, receiver_name: jetstream}
            exp_annotations:
              summary: jetstream is over five minutes behind quiet.
      - {alertname: YevReceiverLagging, eval_time: 21m}

  - name: a device whose counters expire
    interval: 1m
    input_series:
      - series: yev_events_published_cnt{source="leaf1"}
        values: 5x9 stale
      - series: yev_events_published_cnt{source="leaf2"}
        values: 5x20
    alert_rule_test:
      - {alertname: YevDeviceSilent, eval_time: 11m}
      - alertname: YevDeviceSilent
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, source: leaf1}
            exp_annotations:
              summary: leaf1 has stopped reporting its counters.

  - name: gnmic's first drop fires, and so does a later one
    interval: 1m
    input_series:
      - series: gnmic_jetstream_output_number_of_jetstream_msgs_sent_fail_total{instance="c1"}
        values: 0x50
      - series: gnmic_jetstream_output_number_of_jetstream_msgs_sent_fail_total{instance="c1", reason="publish_error"}
        values: _x10 1x29 2x10
    alert_rule_test:
      - {alertname: YevCollectorDropped, eval_time: 9m}
      - alertname: YevCollectorDropped
        eval_time: 10m
        exp_alerts: &dropped
          - exp_labels: {severity: critical, instance: c1}
            exp_annotations:
              summary: gnmic at c1 has dropped events. Replay them.
      - {alertname: YevCollectorDropped, eval_time: 39m}
      - {alertname: YevCollectorDropped, eval_time: 40m, exp_alerts: *dropped}

  - name: gnmic stops, and starts again
    interval: 1m
    input_series:
      - series: up{job="yev-events", instance="c1"}
        values: 1x4 0x4 1x10
      - series: process_start_time_seconds{job="yev-events", instance="c1"}
        values: 100x4 stale _x4 700x10
    alert_rule_test:
      - {alertname: YevCollectorDown, eval_time: 6m}
      - alertname: YevCollectorDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, job: yev-events, instance: c1}
            exp_annotations:
              summary: gnmic at c1 does not answer.
      - {alertname: YevCollectorRestarted, eval_time: 9m}
      - alertname: YevCollectorRestarted
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, job: yev-events, instance: c1}
            exp_annotations:
              summary: gnmic at c1 has restarted. If it was behind, replay.
