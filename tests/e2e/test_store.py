"""The store's limits and format, and what it costs."""

import contextlib
import sqlite3
from pathlib import Path

import pytest

from support import delivery, gnmi, wait_until
from support.delivery import follow, numbers, query, replay
from support.process import run

FORGETFUL = {**delivery.SMALL_RING, "last-incidences": 1}


def execute(state_dir, script):
    state_dir.mkdir(exist_ok=True)
    with contextlib.closing(sqlite3.connect(state_dir / "cache.db")) as store:
        store.executescript(script)


@pytest.mark.parametrize("limit, least, most", [
    ({"cache-events": 300}, 300, 300), ({"cache-events": 0}, 1, 1),
    ({"cache-bytes": "16KiB"}, 200, 500), ({"cache-bytes": 0}, 1, 1)], ids=str)
def test_the_oldest_events_go_at_a_limit(ticks, make_daemon, limit, least, most):
    daemon = make_daemon(config={**FORGETFUL, **limit}).start()
    ticks.publish(2000)
    events = replay(delivery.reboot(daemon))
    kept = numbers(events)
    assert least <= len(kept) <= most and kept == [*range(2000 - len(kept), 2000)]
    assert delivery.missed(events) == {"cache-overflow": 2000 - len(kept)}


def test_events_go_at_their_age(ticks, make_daemon):
    daemon = make_daemon(config={**FORGETFUL, "cache-age": "1h"}).start()
    ticks.publish(100)
    assert numbers(replay(delivery.reboot(daemon))) == [*range(100)]
    daemon.config["cache-age"] = "1ms"
    events = replay(delivery.reboot(daemon.restart()))
    assert numbers(events) == [99] and delivery.missed(events) == {"cache-overflow": 99}


def test_a_store_of_a_newer_format_is_refused_and_untouched(ticks, daemon):
    ticks.publish(10)
    daemon.stop()
    execute(daemon.state_dir, "PRAGMA user_version = 2")
    before = {path: path.read_bytes() for path in daemon.state_dir.iterdir()}
    assert "has format 2, from a newer yev" in run(*daemon.command(), status=1).stderr
    assert {path: path.read_bytes() for path in daemon.state_dir.iterdir()} == before


def test_a_store_of_format_1_keeps_opening(ticks, make_daemon):
    daemon = make_daemon()
    execute(daemon.state_dir, (delivery.MODELS / "store-format-1.sql").read_text())
    events = replay(daemon.start())
    assert numbers(events) == [*range(4, 12)] and delivery.missed(events) == {"cache-overflow": 4}
    assert numbers(daemon.client().get("/events")) == [9, 10, 11]
    assert delivery.counters(daemon)["events-sent-cnt"] == 8

    main = follow(daemon)
    ticks.publish(1)
    assert numbers(main.events(5)) == [8, 9, 10, 11, 0]


def test_an_idle_daemon_does_not_write(ticks, daemon):
    subscription = follow(daemon, "/events[heartbeat=1]")
    ticks.publish(1)
    stamp = subscription.events_until(delivery.is_tick(0))[-1].stamp
    wait_until(lambda: query(daemon.state_dir,
                             f"SELECT 1 FROM receivers WHERE saved_stamp = {stamp}"), "a commit")

    def written():
        return [(daemon.state_dir / name).read_bytes() for name in ("cache.db", "cache.db-wal")]

    before = written()
    assert {event.tag for event in subscription.events(3)} == {"heartbeat"}
    assert written() == before


def test_memory_is_bounded_with_a_full_cache_and_a_receiver_a_million_behind(ticks, make_daemon):
    daemon = make_daemon(config={**delivery.KNOWS_TICKS, "cache-hold": "60s"}).start()
    stalled = follow(daemon)
    ticks.publish(1_100_000)
    assert delivery.counters(daemon)["receiver[name=main]/lag"] > 1_000_000
    delivery.await_stored(daemon)
    assert query(daemon.state_dir, "SELECT logged_count - trimmed_count FROM state") == [(10**6,)]

    # This one goes through the whole cache.
    last = follow(daemon, "/events/test-delivery/tick[key=1099999]", history=gnmi.history(0))
    assert delivery.missed(last.events_until(delivery.is_tick(1_099_999))).total() >= 100_000
    assert numbers([stalled.event()]) == [0]

    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    peak_kib = int(status.partition("VmHWM:")[2].split()[0])
    assert peak_kib * 1024 < 64_000_000
