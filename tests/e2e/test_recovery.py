"""Crashes, reboots, clock steps and damaged files."""

import itertools
from pathlib import Path

import pytest

from support import delivery, missing, wait_until
from support.delivery import TICK, follow, is_cache_state, numbers, replay


def overwrite(path, offset, data):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(data)


def spoil(path, text):
    """Make the last `text` in the file something that is not text."""
    overwrite(path, path.read_bytes().rindex(text), b"\xff" * len(text))


def assert_set_aside(daemon, path):
    """It is kept, and both the log and the stream say where."""
    (aside,) = wait_until(lambda: [*path.parent.glob(f"{path.name}.damaged-*[0-9]")], "the file")
    notice = follow(daemon, "/events[receiver=watch]").events_until(is_cache_state("damaged"))[-1]
    assert str(aside) in notice.params["reason"] and str(aside) in daemon.stderr
    return aside


def test_the_cache_catches_up_from_the_ring_after_a_kill(ticks, daemon):
    ticks.publish(2000)
    daemon.kill()
    assert numbers(replay(delivery.reboot(daemon.start()))) == [*range(2000)]


def test_a_power_cut_keeps_what_was_committed(ticks, daemon):
    ticks.publish(2000)
    delivery.await_stored(daemon)
    daemon.kill()
    assert numbers(replay(delivery.reboot(daemon))) == [*range(2000)]


def test_the_outboxes_of_dead_publishers_are_collected(ticks, make_daemon, yev, run_dir):
    publisher = ticks.start(1, 500)
    publisher.wait_until(lambda: ticks.returned(1) == 500, "it to publish")
    publisher.kill()
    assert "kept" in yev("publish", TICK, "publisher=2", "key=0", "number=500").stderr

    daemon = make_daemon().start()
    assert numbers(follow(daemon).events(501)) == [*range(501)]
    wait_until(lambda: not [*(run_dir / "outbox").iterdir()], "the outboxes to go")


@pytest.mark.parametrize("order", itertools.product(["broker", "gnmi"], repeat=2), ids="-".join)
def test_the_halves_start_and_restart_in_any_order(ticks, make_daemon, order):
    halves = {only: make_daemon(config=delivery.SMALL_RING, only=only)
              for only in ("broker", "gnmi")}
    starts, restarts = (sorted(halves, key=lambda only: only != first) for first in order)
    for only in starts:
        halves[only].start()
    for only in restarts:
        ticks.publish(200)
        halves[only].kill()
        halves[only].start()
    subscription = follow(halves["gnmi"])
    halves["broker"].restart()
    ticks.publish(200)
    assert numbers(subscription.events(600)) == [*range(600)]
    client = halves["gnmi"].client()
    wait_until(lambda: numbers(client.get("/events")) == [*range(600)], "the last incidences")


@pytest.mark.parametrize("before, after", [("8KiB", "1MiB"), ("1MiB", "8KiB")])
def test_the_ring_changes_its_size_under_a_running_server(ticks, make_daemon, before, after):
    broker = make_daemon(config={**delivery.SMALL_RING, "ring-bytes": before}, only="broker")
    server = make_daemon(only="gnmi")
    broker.start(), server.start()
    ticks.publish(300)
    size = (broker.run_dir / "ring").stat().st_size
    broker.config["ring-bytes"] = after
    broker.restart()
    assert (broker.run_dir / "ring").stat().st_size != size
    ticks.publish(300)
    server.process.wait_until(lambda: server.stderr.count("serving gNMI") == 2, "it to start over")
    server.address = (server.run_dir / "gnmi.address").read_text().strip()
    assert numbers(replay(server)) == [*range(600)]


def test_stamps_rise_across_a_clock_step_a_crash_and_a_reboot(ticks, make_daemon, tmp_path):
    libraries = [*Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1")] or missing("faketime")
    offset, draft = tmp_path / "offset", tmp_path / "draft"
    offset.write_text("+2d")
    daemon = make_daemon(env={"LD_PRELOAD": libraries[0], "FAKETIME_TIMESTAMP_FILE": offset,
                              "FAKETIME_NO_CACHE": 1, "FAKETIME_DONT_FAKE_MONOTONIC": 1}).start()
    ticks.publish(5)
    draft.write_text("+1d")
    draft.replace(offset)
    ticks.publish(5)

    daemon.kill()
    del daemon.env["LD_PRELOAD"]
    daemon.start()
    ticks.publish(5)
    delivery.reboot(daemon)
    ticks.publish(5)
    delivery.await_stored(daemon)
    beat = follow(daemon, "/events[usecache=false][heartbeat=1]").event()
    daemon.kill()
    delivery.reboot(daemon)
    ticks.publish(5)

    events = replay(daemon)
    assert numbers(events) == [*range(25)]
    assert events[19].stamp < beat.stamp < events[20].stamp
    assert events[0].stamp > (offset.stat().st_mtime + 86400 * 1.5) * 1e9, "the clock was not set"


@pytest.mark.parametrize("name, damage", [
    ("ring", lambda path: overwrite(path, 0, b"junk" * 8)),
    ("ring", lambda path: spoil(path, b"number")),
    ("ring", lambda path: path.write_bytes(b"short")),
    ("ledger", lambda path: overwrite(path, 0, b"junk" * 8)),
    ("ledger", lambda path: path.write_bytes(b"")),
], ids=["ring-header", "ring-middle", "ring-short", "ledger-header", "ledger-empty"])
def test_a_damaged_ring_or_ledger_is_made_again_from_the_store(ticks, daemon, name, damage):
    ticks.publish(100)
    follow(daemon).events(100)
    daemon.stop()
    damage(daemon.run_dir / name)
    damaged = (daemon.run_dir / name).read_bytes()
    aside = assert_set_aside(daemon.start(), daemon.run_dir / name)
    assert len(aside.read_bytes()) == len(damaged)
    ticks.publish(100)
    assert numbers(replay(daemon)) == [*range(200)]
    assert delivery.counters(daemon)["events-sent-cnt"] == 100


@pytest.mark.parametrize("where", ["header", "middle"])
def test_a_damaged_store_is_set_aside_and_what_it_held_is_counted(ticks, make_daemon, where):
    daemon = make_daemon(config={**delivery.SMALL_RING, "last-incidences": 1}).start()
    ticks.publish(1000)
    daemon.stop()
    store = daemon.state_dir / "cache.db"
    if where == "header":
        overwrite(store, 0, b"junk" * 8)
    else:
        store.write_bytes(store.read_bytes().replace(b"number\x00500\x00", b"number\x00666\x00"))

    events = delivery.read_accounts(follow(daemon.start()), 1000)
    assert set(delivery.missed(events)) == {"cache-fault"}
    delivery.assert_rising(numbers(events))
    assert_set_aside(daemon, store)
    ticks.publish(500)
    assert numbers(replay(delivery.reboot(daemon)))[-500:] == [*range(1000, 1500)]


def test_a_store_that_is_removed_is_made_again(ticks, daemon):
    ticks.publish(100)
    delivery.await_stored(daemon)
    for path in daemon.state_dir.iterdir():
        path.unlink()
    daemon.state_dir.rmdir()
    ticks.publish(100)
    delivery.await_stored(daemon)
    assert numbers(replay(delivery.reboot(daemon))) == [*range(200)]


def test_a_damaged_outbox_is_set_aside_and_the_rest_of_it_is_counted(ticks, make_daemon, run_dir):
    publisher = ticks.start(1, 100)
    publisher.wait_until(lambda: ticks.returned(1) == 100, "it to publish")
    publisher.kill()
    (outbox,) = (run_dir / "outbox").iterdir()
    overwrite(outbox, outbox.read_bytes().index(b"number\x0060\x00"), b"\xff" * 100)

    daemon = make_daemon().start()
    events = delivery.read_accounts(follow(daemon), 100)
    assert numbers(events) == [*range(60)]
    assert delivery.missed(events).total() == 40 and "outbox-damaged" in delivery.missed(events)
    daemon.process.wait_for_stderr("set aside")
    assert [*run_dir.rglob(f"{outbox.name}.damaged-*")]


def test_an_event_too_long_for_a_smaller_ring_comes_from_the_cache(make_daemon):
    daemon = make_daemon().start()
    for reason in "short", "long" * 2000, "short again":
        daemon.publish("sonic-events-bgp:bgp-state", ip="10.0.0.1", status="down", reason=reason)
    daemon.config = delivery.SMALL_RING

    assert [len(event.params["reason"]) for event in replay(daemon.restart())] == [5, 8000, 11]


def test_a_server_that_the_ring_keeps_overtaking_has_every_last_incidence(ticks, make_daemon):
    make_daemon(config=delivery.SMALL_RING, only="broker").start()
    client = make_daemon(config=delivery.SMALL_RING, only="gnmi").start().client()
    ticks.publish(5000)
    wait_until(lambda: numbers(client.get("/events")) == [*range(5000)], "the last incidences")
