"""Numbered events, and the accounts that a subscriber keeps of them."""

import contextlib
import shutil
import sqlite3
import sys
from collections import Counter

from . import ROOT, gnmi, wait_until
from .process import json_lines, run

MODELS = ROOT / "tests/data/delivery"
TICK, MISSED, CACHE_STATE = "test-delivery:tick", "yev-events:missed", "yev-events:cache-state"
KNOWS_TICKS = {"yang-dir": str(MODELS)}

# A ring of 32 entries, so that all but the newest events come from the cache. However busy the
# machine is, the cache is waited for.
SMALL_RING = {"ring-bytes": 8192, "event-bytes": 1024, "cache-hold": "60s"}


class Ticks:
    """Runs programs/numbered.c. Each call goes on from the last number of the one before."""

    def __init__(self, program, spawn, home):
        self._program, self._spawn, self._home = program, spawn, home
        self.count = 0

    def publish(self, count, keys=0):
        """Publish, waiting for room, until the daemon has all. `keys` is how many are distinct."""
        run(self._program, 0, self.count, count, keys, 0, -1, timeout=120)
        self.count += count

    def start(self, publisher, count, keys=0, burst=0, waits=True):
        """Publish from 0 in the background, resting after each `burst`. Returns the Process."""
        progress = self._home / f"progress-{publisher}"
        progress.write_bytes(bytes(8))
        return self._spawn(self._program, publisher, 0, count, keys, burst, -1 if waits else 0,
                           progress)

    def returned(self, publisher):
        """How many calls of event_publish() have returned in one that was started."""
        return int.from_bytes((self._home / f"progress-{publisher}").read_bytes(), sys.byteorder)


def weight(event):
    """How many published events it accounts for."""
    return int(event.params["count"]) if event.name == MISSED else 1 + event.duplicates


def read_accounts(subscription, published):
    """Read until exactly `published` events are accounted for. Stamps must rise."""
    events, total = [], 0
    while total < published:
        events.append(subscription.event())
        total += weight(events[-1])
    assert total == published
    assert_rising([event.stamp for event in events])
    return events


def assert_rising(values):
    assert all(earlier < later for earlier, later in zip(values, values[1:]))


def numbers(events):
    return [event.params["number"] for event in events if event.name == TICK]


def missed(events):
    """The count of missed events for each cause."""
    causes = Counter()
    for event in events:
        if event.name == MISSED:
            causes[event.params["cause"]] += weight(event)
    return causes


def is_tick(number):
    return lambda event: event.name == TICK and event.params["number"] == number


def is_cache_state(state):
    return lambda event: event.name == CACHE_STATE and event.params["state"] == state


def follow(daemon, *paths, **options):
    """A subscription, by default the main receiver's, that has no events before sync_response."""
    subscription = daemon.client().subscribe(*paths or ["/events"], **options)
    assert subscription.sync() == []
    return subscription


def counters(daemon):
    """EVENT-STATS, by their paths below it."""
    with daemon.client() as client:
        (notification,) = client.get_notifications("/EVENT-STATS")
    return {path.removeprefix("/EVENT-STATS/"): value
            for path, value in gnmi.values(notification).items()}


def replay(daemon, start=0):
    """All that a subscriber to everything is told of the stream so far."""
    published = counters(daemon)["events-published-cnt"]
    with follow(daemon, history=gnmi.history(start)) as subscription:
        return read_accounts(subscription, published)


def receivers(daemon):
    return {line["name"]: line for line in json_lines(daemon.yev("receivers", "--json").stdout)}


def await_saved(daemon, name, stamp):
    """Wait until the receiver would resume after `stamp`."""
    wait_until(lambda: int(receivers(daemon)[name]["cursor"]) >= stamp, f"{name}'s position")


def query(state_dir, sql):
    """The rows that the store gives, or none while it is not there."""
    uri = f"file:{state_dir}/cache.db?mode=ro"
    with (contextlib.suppress(sqlite3.OperationalError),
          contextlib.closing(sqlite3.connect(uri, uri=True)) as store):
        return store.execute(sql).fetchall()
    return []


def await_stored(daemon):
    """Wait until the cache has committed every event so far."""
    published = counters(daemon)["events-published-cnt"]
    sql = f"SELECT 1 FROM state WHERE head_ordinal >= {published} AND logged = head_stamp"
    wait_until(lambda: query(daemon.state_dir, sql), "the cache to commit")


def reboot(daemon):
    """Stop it if it runs, and start it with the run directory gone."""
    if daemon.process:
        daemon.stop()
    shutil.rmtree(daemon.run_dir)
    return daemon.start()
