"""EVENT-STATS."""

import time

import pytest

from support import delivery, gnmi, wait_until
from support.delivery import counters, follow

PUBLISHED = "/EVENT-STATS/events-published-cnt"
NAMES = """events-sent-cnt events-missed-cnt events-cached-cnt max_receiver_duration_secs
    min_receiver_duration_secs avg_receiver_duration_secs receiver_connect_cnt
    cache_duration_in_secs telemetry_restart_cnt telemetry_service_runtime_secs min_latency
    max_latency avg_latency events-published-cnt events-invalid-cnt events-suppressed-cnt
    missed-outbox-full-cnt missed-cache-overflow-cnt p50_latency p99_latency""".split()


def test_every_mode_and_target_gives_every_counter(ticks, client):
    ticks.publish(3)
    for target in None, "STATE_DB", "EVENTS", "anything":
        answers = [client.get_notifications("/EVENT-STATS", target=target)]
        for options in ({"mode": "ONCE"}, {"mode": "POLL"}, {"stream_mode": "ON_CHANGE"},
                        {"stream_mode": "SAMPLE", "sample_interval": 10**10}, {}):
            with client.subscribe("/EVENT-STATS", target=target, **options) as subscription:
                answers.append(subscription.sync_notifications())
        for (notification,) in answers:
            values = gnmi.values(notification)
            assert notification.prefix.target == (target or "")
            assert {f"/EVENT-STATS/{name}" for name in NAMES} <= set(values)
            assert values[PUBLISHED] == 3
            assert all(update.val.HasField("uint_val") for update in notification.update)


def test_names_match_in_any_letter_case(client):
    for name in NAMES:
        for path in f"/event-stats/{name.upper()}", f"/Event-Stats/{name.title()}":
            (notification,) = client.get_notifications(path)
            assert [*gnmi.values(notification)] == [f"/EVENT-STATS/{name}"]


def test_a_poll_and_a_sample_read_anew(ticks, client):
    polled = client.subscribe(PUBLISHED, mode="POLL")
    sampled = client.subscribe(PUBLISHED, stream_mode="SAMPLE", sample_interval=20_000_000)
    polled.sync_notifications()
    sampled.sync_notifications()
    assert [gnmi.values(sampled.notification()) for _ in range(2)] == [{PUBLISHED: 0}] * 2
    ticks.publish(7)
    polled.poll()
    assert [*map(gnmi.values, polled.sync_notifications())] == [{PUBLISHED: 7}]
    wait_until(lambda: gnmi.values(sampled.notification()) == {PUBLISHED: 7}, "a sample of 7")


def test_on_change_sends_what_changed_at_most_ten_times_a_second(ticks, client):
    started = time.monotonic()
    subscription = client.subscribe("/EVENT-STATS", stream_mode="ON_CHANGE")
    known = gnmi.values(*subscription.sync_notifications())
    ticks.start(0, 60, burst=1)
    count = 0
    while known[PUBLISHED] < 60:
        changes = gnmi.values(subscription.notification())
        assert changes and all(known[path] != value for path, value in changes.items())
        known |= changes
        count += 1
    assert count <= 10 * (time.monotonic() - started)


def test_the_main_receiver_is_counted_and_each_name_has_a_lag(ticks, daemon, yev):
    follow(daemon, "/events[receiver=away]").cancel()
    wait_until(lambda: not delivery.receivers(daemon)["away"]["connected"], "it to leave")
    ticks.publish(30)
    main, other = follow(daemon), follow(daemon, "/events[receiver=other]")
    ticks.publish(12)
    assert main.events(42) == other.events(42)

    counted = counters(daemon)
    assert {name: counted[name] for name in counted if name.endswith("/lag")} == {
        "receiver[name=away]/lag": 42, "receiver[name=main]/lag": 0, "receiver[name=other]/lag": 0}
    assert [counted[name] for name in (
        "events-sent-cnt", "events-cached-cnt", "receiver_connect_cnt")] == [42, 30, 1]
    least, middle, high, most = (counted[f"{name}_latency"] for name in "min p50 p99 max".split())
    assert 0 < least <= middle <= high <= most and least <= counted["avg_latency"] <= most

    yev("publish", "test-delivery:tick", "number=none", status=1)
    wait_until(lambda: counters(daemon)["events-invalid-cnt"] == 1, "the invalid event's count")


def test_durations_run_and_are_kept(daemon):
    wait_until(lambda: counters(daemon)["cache_duration_in_secs"] >= 1, "a second away")
    with follow(daemon):
        wait_until(lambda: counters(daemon)["max_receiver_duration_secs"] >= 1, "a second there")
    counted = counters(delivery.reboot(daemon))
    assert counted["cache_duration_in_secs"] >= 1 and counted["telemetry_service_runtime_secs"] >= 2
    assert len({counted[f"{name}_receiver_duration_secs"] for name in ("min", "avg", "max")}) == 1
    assert counted["min_receiver_duration_secs"] >= 1


@pytest.mark.parametrize("how", ["stop", "kill", "reboot"])
def test_counters_add_up_across_restarts(ticks, daemon, how):
    for restarts in 1, 2:
        subscription = follow(daemon)
        ticks.publish(10)
        subscription.events_until(delivery.is_tick(ticks.count - 1))
        if how == "reboot":
            delivery.reboot(daemon)
        else:
            getattr(daemon, how)()
            daemon.start()
        counted = counters(daemon)
        assert counted["events-published-cnt"] == counted["events-sent-cnt"] == 10 * restarts
        assert counted["telemetry_restart_cnt"] == counted["receiver_connect_cnt"] == restarts
        assert counted["max_latency"] > 0
