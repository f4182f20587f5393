"""examples/fleet: real daemons, gnmic, nats-server and Prometheus, run from its files."""

import contextlib
import re
import signal
from collections import Counter
from datetime import datetime, timezone

import pytest

from support import delivery, need_program, wait_until
from support.fleet import EXAMPLES, Fleet
from support.process import json_lines, run

TICKS = "events.test-delivery.tick"
RECEIVER = "CN=collector/jetstream"  # A device keeps a name under that of its client.


@pytest.fixture
def fleet(tmp_path, spawn, gnmic, ca):
    with contextlib.closing(Fleet(tmp_path, spawn, gnmic, ca)) as made:
        yield made


@pytest.fixture
def make_devices(fleet, make_daemon, tmp_path):
    """make_devices(count, settings) gives running daemons by name, which the fleet follows."""
    def make(count, settings=()):
        config = {**fleet.device_config(), **delivery.KNOWS_TICKS, **dict(settings)}
        devices = {name: make_daemon(home=tmp_path / name, config=config).start()
                   for name in (f"leaf{i}" for i in range(count))}
        fleet.follow(devices)
        return devices

    return make


def publish(devices, numbers):
    """A daemon that is down finds them in an outbox when it starts."""
    for device in devices.values():
        device.publish_all([{delivery.TICK: {"publisher": 0, "key": n, "number": n}}
                            for n in numbers])


def held(fleet):
    """How often the stream holds each device's each number."""
    return Counter((message.device, message.params["number"]) for message in fleet.messages()
                   if message.subject == f"yev.events.{message.device}.{TICKS}")


def each(devices, numbers):
    return {(name, number) for name in devices for number in numbers}


def await_held(fleet, devices, numbers):
    wait_until(lambda: each(devices, numbers) <= set(held(fleet)), f"{numbers} in JetStream", 60)


def log(device):
    """The parameters of each event that it holds, by stamp."""
    return {int(line["cursor"]): params
            for line in json_lines(device.yev("show", "events", "--json").stdout)
            for params in line["event"].values()}


def await_positions(devices):
    """Wait until no device would send the receiver anything again."""
    for device in devices.values():
        delivery.await_saved(device, RECEIVER, max(log(device)))


def assert_stream_is_the_logs(fleet, devices):
    """With one message kept for each device and timestamp, it is just what the devices hold."""
    distinct = {}
    for message in fleet.messages():
        assert distinct.setdefault((message.device, message.stamp), message) == message
    assert {key: message.params for key, message in distinct.items()} == {
        (name, stamp): params
        for name, device in devices.items() for stamp, params in log(device).items()}


def now():
    return datetime.now(timezone.utc).isoformat()


def test_twenty_devices_lose_nothing_across_restarts(fleet, make_devices):
    devices = make_devices(20)
    fleet.start_nats()
    publish(devices, range(10))
    collector = fleet.start_gnmic("events")
    await_held(fleet, devices, range(10))
    await_positions(devices)

    # Each end comes while events are on their way, or in doubt.
    publish(devices, range(10, 30))
    collector.kill()
    devices["leaf0"].restart()
    publish(devices, range(30, 50))
    collector = fleet.start_gnmic("events")
    await_held(fleet, devices, range(50))

    killed = [devices[name] for name in ["leaf1", "leaf2", "leaf3"]]
    for device in killed:
        device.kill()
    devices["leaf4"].restart()
    delivery.reboot(devices["leaf5"])
    publish(devices, range(50, 80))
    for device in killed:
        device.start()
    collector.stop()
    fleet.start_gnmic("events")
    publish(devices, range(80, 100))
    await_held(fleet, devices, range(100))

    copies = held(fleet)
    assert set(copies) == each(devices, range(100))
    assert {copies[key] for key in each(devices, range(10))} == {1}
    assert max(copies.values()) > 1
    assert_stream_is_the_logs(fleet, devices)


class Stalled:
    """gnmic holds 10 to 59 of two devices, which count them as delivered, and NATS is stopped."""

    def __init__(self, fleet, make_devices):
        self.fleet, self.devices = fleet, make_devices(2, {"resend-window": "100ms"})
        self.nats = fleet.start_nats()
        self.collector = fleet.start_gnmic("events")
        publish(self.devices, range(10))
        wait_until(lambda: fleet.gnmic_count("sent_success_total") == 20, "acknowledgements")

        self.since = now()
        self.nats.signal(signal.SIGSTOP)
        publish(self.devices, range(10, 60))
        await_positions(self.devices)

    def lacking(self):
        return each(self.devices, range(60)) - set(held(self.fleet))

    def assert_history_recovers(self):
        replay = self.fleet.start_gnmic("replay", "--history-start", self.since,
                                        "--history-end", now())
        for name in self.devices:
            replay.wait_for_stderr(f'target "{name}": subscription events closed stream(EOF)')
        await_held(self.fleet, self.devices, range(60))
        assert_stream_is_the_logs(self.fleet, self.devices)
        assert {held(self.fleet)[key] for key in each(self.devices, range(10))} == {1}
        assert all(list(delivery.receivers(device)) == [RECEIVER]
                   for device in self.devices.values())


def test_what_gnmic_was_publishing_when_nats_died_is_counted_and_recovered(fleet, make_devices):
    stalled = Stalled(fleet, make_devices)
    stalled.nats.kill()
    fleet.start_nats()
    wait_until(lambda: fleet.gnmic_count("sent_(?:success|fail)_total") == 120, "gnmic to catch up")
    assert 0 < len(stalled.lacking()) <= fleet.gnmic_count("sent_fail_total") < 100
    stalled.assert_history_recovers()


def test_what_gnmic_held_when_it_was_stopped_is_recovered(fleet, make_devices):
    stalled = Stalled(fleet, make_devices)
    assert stalled.collector.stop() == 0
    stalled.nats.signal(signal.SIGCONT)
    fleet.start_gnmic("events")
    publish(stalled.devices, [60])
    await_held(fleet, stalled.devices, [60])
    assert len(stalled.lacking()) > 50 and fleet.gnmic_count("sent_fail_total") == 0
    stalled.assert_history_recovers()


def test_the_rules_pass_their_tests_and_each_has_one():
    run(need_program("promtool"), "test", "rules", "alerts-test.yaml", cwd=EXAMPLES)
    assert (set(re.findall(r"alert: (\w+)", (EXAMPLES / "alerts.yaml").read_text()))
            == set(re.findall(r"alertname: (\w+)", (EXAMPLES / "alerts-test.yaml").read_text())))


def test_prometheus_has_what_the_rules_ask_for_and_alerts_fire(fleet, make_devices, login, ca):
    def subscribe(device, path):
        stream = login(device, ca=ca, pair=ca.issue("collector")).subscribe(path)
        stream.sync()
        return stream

    devices = make_devices(2, {**delivery.SMALL_RING, "cache-events": 10, "last-incidences": 10})
    fleet.start_prometheus()
    fleet.start_nats()
    lossy, sound = devices.values()
    subscribe(sound, "/events[receiver=away]").cancel()
    wait_until(lambda: not delivery.receivers(sound)["CN=collector/away"]["connected"], "it to go")
    publish({"leaf1": sound}, range(3))
    publish({"leaf0": lossy}, range(1000))
    committed = "SELECT head_ordinal FROM state"
    wait_until(lambda: delivery.query(lossy.state_dir, committed) == [(1000,)], "the cache")
    fleet.start_gnmic("events")
    fleet.start_gnmic("stats")

    expected = {'yev_events_published_cnt{source="leaf0"}': 1000,
                'yev_events_missed_cnt{source="leaf0"}': 0,
                'yev_receiver_lag{source="leaf1", receiver_name=~".*away"}': 3,
                'yev_receiver_lag{source="leaf1", receiver_name=~".*jetstream"}': 0}
    for series, value in expected.items():
        wait_until(lambda: fleet.query(series) == [value], f"{series} to be {value}")
    wait_until(lambda: fleet.alerts() == {("YevStreamHasGap", "leaf0")}, "the receiver's alert")

    # The device's own count of what left its cache is that of the receiver `main`.
    lost = delivery.missed(delivery.read_accounts(subscribe(lossy, "/events"), 1000)).total()
    wait_until(lambda: fleet.query('yev_events_missed_cnt{source="leaf0"}') == [lost], "the count")
    wait_until(lambda: ("YevEventsMissed", "leaf0") in fleet.alerts(), "the device's alert")

    for rule in fleet.rules():
        selectors = re.findall(r"\b(?:up|(?:yev|gnmic|process)_\w+)\b(?:{.*?})?", rule["query"])
        assert selectors and rule["health"] != "err", rule
        for selector in selectors:
            wait_until(lambda: fleet.query(selector), f"a series for {selector}")
