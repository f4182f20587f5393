"""gNMI's History extension."""

import random
import time

import pytest

from support import delivery, gnmi
from support.delivery import follow, numbers


@pytest.fixture
def daemon(ticks, make_daemon):
    return make_daemon(config=delivery.SMALL_RING).start()


def stamps_of(daemon):
    return [event.stamp for event in delivery.replay(daemon)]


def trimmed_to_100(daemon):
    daemon.config = {**daemon.config, "cache-events": 100, "last-incidences": 1}
    daemon.restart()
    return delivery.reboot(daemon)


def test_a_range_holds_its_start_and_not_its_end(ticks, daemon):
    ticks.publish(500)
    stamps = stamps_of(daemon)
    for first, end in (0, 499), (10, 11), (100, 480), (490, 495), (7, 7):
        for shift in 0, 1:
            history = gnmi.history(stamps[first] + shift, stamps[end] + shift)
            subscription = follow(daemon, history=history)
            assert numbers(subscription.events(end - first)) == [*range(first + shift, end + shift)]
            assert subscription.end().code == "OK"


def test_a_range_goes_on_live_until_its_end(ticks, daemon):
    ticks.publish(50)
    endless = follow(daemon, history=gnmi.history(0))
    ticks.publish(50)
    assert numbers(endless.events(100)) == [*range(100)]

    end = time.time_ns() + 300_000_000
    ending = follow(daemon, history=gnmi.history(0, end))
    assert numbers(ending.events(100)) == [*range(100)]
    assert ending.end().code == "OK"
    assert time.time_ns() >= end


@pytest.mark.parametrize("path", ["/events", "/events[qsize=1000]"])
def test_a_snapshot_gives_the_last_incidences_as_of_its_time(ticks, daemon, path):
    ticks.publish(200, keys=5)
    stamps = stamps_of(daemon)
    for last in 2, 77, 199:
        once = daemon.client().subscribe(
            path, mode="ONCE", history=gnmi.history(snapshot=stamps[last]))
        assert numbers(once.sync()) == [*range(max(last - 4, 0), last + 1)]
        assert once.end().code == "OK"


def test_a_start_older_than_the_cache_is_told_the_exact_count(ticks, daemon):
    for _ in range(10):
        ticks.publish(100)
    stamps = stamps_of(daemon)
    trimmed_to_100(daemon)
    for first in 0, 899, *random.Random(1).sample(range(900), 20):
        start = stamps[first - 1] + 1 if first else 1
        with follow(daemon, history=gnmi.history(start)) as subscription:
            notice, oldest = subscription.events(2)
        assert delivery.missed([notice]) == {"cache-overflow": 900 - first}
        assert "at_most" not in notice.params and numbers([oldest]) == [900]


def test_a_range_or_a_snapshot_within_what_is_gone_is_told_so(ticks, daemon):
    ticks.publish(1000)
    stamps = stamps_of(daemon)
    subscription = follow(trimmed_to_100(daemon), history=gnmi.history(stamps[200], stamps[450]))
    assert delivery.missed([subscription.event()]) == {"cache-overflow": 250}
    assert subscription.end().code == "OK"

    once = daemon.client().subscribe(
        "/events", mode="ONCE", history=gnmi.history(snapshot=stamps[9]))
    assert delivery.missed(once.sync()) == {"cache-overflow": 10}


def test_with_no_record_left_the_count_is_an_upper_bound(ticks, daemon):
    daemon.config = {**daemon.config, "last-incidences": 1}
    ticks.publish(500)
    stamps = stamps_of(daemon)
    daemon.stop()
    for path in daemon.state_dir.iterdir():
        path.unlink()
    notice, oldest = follow(daemon.start(), history=gnmi.history(stamps[100])).events(2)
    assert notice.params["at_most"] is True
    assert delivery.missed([notice]) == {"cache-fault": oldest.params["number"]}


def test_the_ring_gives_what_a_smaller_cache_has_let_go(ticks, daemon):
    daemon.config = {**daemon.config, "cache-events": 5, "last-incidences": 1}
    daemon.restart()
    ticks.publish(500)
    daemon.restart()  # That commits, and so trims.
    kept = numbers(delivery.read_accounts(follow(daemon), 500))
    assert len(kept) >= 30 and kept == list(range(500 - len(kept), 500))
