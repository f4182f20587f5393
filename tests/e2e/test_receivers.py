"""Receivers, and what a subscriber that is behind is sent."""

import re
import time

import pytest

from support import delivery, gnmi, wait_until
from support.delivery import TICK, await_saved, follow, numbers, receivers
from support.gnmi_client import CallEnded
from support.namespace import Namespace
from support.process import json_lines

QUICK = {"resend-window": "20ms"}


@pytest.fixture
def daemon(ticks, make_daemon):
    return make_daemon(config=delivery.SMALL_RING | delivery.KNOWS_TICKS | QUICK).start()


def take_and_leave(daemon, name, count):
    with follow(daemon, f"/events[receiver={name}]") as subscription:
        events = subscription.events(count)
        await_saved(daemon, name, events[-1].stamp)
    wait_until(lambda: not receivers(daemon)[name]["connected"], "it to leave")
    return numbers(events)


def test_gnmic_gets_all_that_came_while_it_was_away_across_a_restart(ticks, make_daemon, gnmic):
    daemon = make_daemon(config=QUICK).start()
    command = "subscribe", "--path", "/events"
    ticks.publish(1)
    first = gnmic.start(daemon, *command)
    first.wait_for_stdout('"number"')
    await_saved(daemon, "main", int(re.search(r'"timestamp": (\d+)', first.stdout)[1]))
    first.stop()

    ticks.publish(100_000)
    second = gnmic.start(delivery.reboot(daemon), *command)
    second.wait_until(lambda: time.sleep(0.2) or second.stdout.count('"number"') >= 100_000,
                      "gnmic to print them all", timeout=180)
    second.stop()
    assert sorted(map(int, re.findall(r'"number": (\d+)', second.stdout))) == [*range(1, 100_001)]


def test_a_partition_loses_nothing(ticks, make_daemon, spawn):
    near = Namespace(spawn, "--net")
    far = Namespace(spawn, "--net", beside=near)
    near.run("ip", "link", "add", "wire", "type", "veth", "peer", "wire", "netns", far.pid)
    for side, address in (near, "192.0.2.1/24"), (far, "192.0.2.2/24"):
        side.run("ip", "-batch", "-",
                 stdin=f"address add {address} dev wire\nlink set wire up\nlink set lo up\n")
    daemon = make_daemon("--insecure", config=QUICK, wrapper=near.wrapper)
    daemon.address = "192.0.2.1:0"
    daemon.start()

    def collect(side, name):
        return spawn(*side.wrapper, "yev", "subscribe", "--json", "--address", daemon.address,
                     f"/events[receiver={name}]")

    def lines_through(collector, number):
        collector.wait_for_stdout(f'"number":{number}}}')
        return {line["event"][TICK]["number"]: int(line["cursor"])
                for line in json_lines(collector.stdout)}

    witness, first = collect(near, "witness"), collect(far, "far")
    ticks.publish(100)
    before = lines_through(first, 99)
    await_saved(daemon, "far", before[99])

    far.run("nft", "-f", "-", stdin="""table inet cut {
        chain in { type filter hook input priority 0; policy drop; }
        chain out { type filter hook output priority 0; policy drop; }
    }""")
    # These fit in the socket, so their writes finish. The witness shows the windows going by.
    for _ in range(3):
        ticks.publish(20)
        await_saved(daemon, "witness", max(lines_through(witness, ticks.count - 1).values()))
    assert receivers(daemon)["far"]["lag"] == 0
    first.kill()
    assert len(json_lines(first.stdout)) == 100
    daemon.kill()
    far.run("nft", "delete", "table", "inet", "cut")

    daemon.start()
    assert [*lines_through(collect(far, "far"), 159)] == [*range(100, 160)]


def test_each_name_resumes_from_its_own_position(ticks, daemon):
    ticks.publish(300)
    assert take_and_leave(daemon, "a", 300) == [*range(300)]
    ticks.publish(200)
    delivery.reboot(daemon)
    assert receivers(daemon)["a"]["lag"] == 200
    assert take_and_leave(daemon, "a", 200) == [*range(300, 500)]
    assert take_and_leave(daemon, "b", 500) == [*range(500)]


def test_what_was_in_doubt_is_repeated_with_the_same_stamps(ticks, make_daemon):
    daemon = make_daemon(config={"resend-window": "1h"}).start()
    ticks.publish(10)
    with follow(daemon) as subscription:
        first = subscription.events(10)
    assert follow(daemon).events(10) == first
    counted = delivery.counters(daemon)
    assert (counted["events-sent-cnt"], counted["events-resent-cnt"]) == (10, 10)


def test_the_hand_over_to_live_events_has_no_gap_and_no_repeat(ticks, daemon):
    ticks.publish(3000)
    publisher = ticks.start(1, 3000, burst=50)
    events = follow(daemon).events(6000)
    assert numbers(events) == [*range(3000)] * 2
    assert publisher.wait() == 0


@pytest.mark.parametrize("slow_is_first", [True, False])
def test_a_name_keeps_the_position_of_its_slowest_connection(ticks, daemon, slow_is_first):
    paths = [["/events[receiver=pair]", "/events/rate-limit/1"], ["/events[receiver=pair]"]]
    opened = [follow(daemon, *each) for each in (paths if slow_is_first else paths[::-1])]
    slow, quick = opened if slow_is_first else opened[::-1]
    witness = follow(daemon)
    ticks.publish(500)
    assert numbers(quick.events(500)) == [*range(500)]
    assert numbers([slow.event()]) == [0]
    await_saved(daemon, "main", witness.events(500)[-1].stamp)

    daemon.restart()
    assert follow(daemon, "/events[receiver=pair]").event().params["number"] < 100


def test_the_position_moves_on_when_the_slowest_connection_has_left(ticks, daemon):
    slow = follow(daemon, "/events", "/events/rate-limit/1")
    quick = follow(daemon)
    ticks.publish(500)
    last = quick.events(500)[-1]
    slow.cancel()
    await_saved(daemon, "main", last.stamp)


def test_named_receivers_have_a_limit(make_daemon):
    daemon = make_daemon(config={"receivers": 2}).start()
    for path in "/events[receiver=a]", "/events[receiver=b]", "/events", "/events[receiver=a]":
        follow(daemon, path).cancel()
    with pytest.raises(CallEnded, match="RESOURCE_EXHAUSTED.*2 named receivers"):
        follow(daemon, "/events[receiver=c]")
    wait_until(lambda: not receivers(daemon)["b"]["connected"], "b to leave")
    daemon.yev("receivers", "forget", "b")
    follow(daemon, "/events[receiver=c]")
    assert set(receivers(delivery.reboot(daemon))) == {"a", "c", "main"}


def test_usecache_false_is_live_only_and_moves_no_position(ticks, daemon):
    ticks.publish(5)
    live = follow(daemon, "/events[usecache=false]")
    ticks.publish(5)
    assert numbers(live.events(5)) == [*range(5, 10)]
    assert receivers(daemon) == {}
    assert numbers(follow(daemon).events(10)) == [*range(10)]


def test_qsize_sends_the_last_of_the_repeats_and_every_distinct_event(ticks, daemon):
    ticks.publish(1000, keys=10)
    ticks.publish(300)
    events = delivery.read_accounts(follow(daemon, "/events[qsize=100]"), 1300)
    assert numbers(events) == [*range(990, 1300)]
    assert [event.duplicates for event in events] == [99] * 10 + [0] * 300


def test_qsize_suppresses_nothing_until_more_than_that_waits(ticks, daemon):
    ticks.publish(100, keys=1)
    assert numbers(follow(daemon, "/events[qsize=100]").events(100)) == [*range(100)]

    # Nor do the events of other paths count.
    ticks.publish(200, keys=100)
    narrow = follow(daemon, "/events[receiver=narrow][qsize=5]/test-delivery/tick[key=7]")
    assert numbers(narrow.events(2)) == [107, 207]


def test_a_rate_limit_spaces_events_and_suppresses_past_ten_seconds_worth(ticks, daemon):
    ticks.publish(2000, keys=51)
    started = time.monotonic()
    events = delivery.read_accounts(follow(daemon, "/events", "/events/rate-limit/100"), 2000)
    assert time.monotonic() - started > 0.45
    assert numbers(events) == [*range(1949, 2000)]


def test_past_the_cache_last_incidences_stand_for_their_repeats(ticks, make_daemon):
    daemon = make_daemon(config={**delivery.SMALL_RING, "cache-events": 100}).start()
    ticks.publish(1000, keys=10)
    ticks.publish(100)
    events = delivery.read_accounts(follow(delivery.reboot(daemon)), 1100)
    assert numbers(events) == [*range(990, 1100)]
    assert [event.duplicates for event in events] == [99] * 10 + [0] * 100


def test_a_loss_reaches_a_subscriber_whatever_its_paths(ticks, make_daemon):
    daemon = make_daemon(
        config={**delivery.SMALL_RING, "cache-events": 100, "last-incidences": 1}).start()
    ticks.publish(1000)
    event = follow(delivery.reboot(daemon), "/events[receiver=bgp]/bgp").event()
    assert delivery.missed([event]) == {"cache-overflow": 900}


def test_history_moves_a_position_only_under_a_name(ticks, daemon):
    ticks.publish(10)
    stamps = [event.stamp for event in delivery.replay(daemon)]
    assert receivers(daemon) == {}
    named = follow(daemon, "/events[receiver=a]", history=gnmi.history(stamps[3], stamps[6]))
    assert numbers(named.events(3)) == [3, 4, 5]
    assert named.end().code == "OK"
    assert numbers(follow(daemon, "/events[receiver=a]").events(4)) == [6, 7, 8, 9]
