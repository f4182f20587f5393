"""Subscribe's modes, as the specification has them."""

import contextlib

import pytest

from support import wait_until
from support.gnmi_client import CallEnded

PEERS = "/events/bgp/bgp-state"
TICK = 20_000_000


def change(daemon, ip, status):
    daemon.publish("sonic-events-bgp:bgp-state", ip=ip, status=status)


def states(events):
    return [(event.keys["ip"], event.params["status"]) for event in events]


@pytest.fixture
def known(daemon):
    """The last incidences that the daemon has been given."""
    daemon.publish_all({"sonic-events-bgp:bgp-state": {"ip": ip, "status": status}}
                       for ip, status in [("::1", "up"), ("::2", "up"), ("::1", "down")])
    return [("::2", "up"), ("::1", "down")]


@pytest.mark.parametrize("mode", ["ON_CHANGE", "TARGET_DEFINED"])
def test_a_stream_gives_the_state_and_then_every_change(daemon, client, known, mode):
    stream = client.subscribe(PEERS, stream_mode=mode)
    bare = client.subscribe(PEERS, stream_mode=mode, updates_only=True)
    assert states(stream.sync()) == known and bare.sync() == []
    stream.half_close()
    change(daemon, "::1", "up")
    change(daemon, "::1", "up")
    events = stream.events(2)
    assert states(events) == [("::1", "up")] * 2 and events[0].stamp < events[1].stamp
    assert bare.events(2) == events


def test_once_ends_after_the_state(client, known):
    for updates_only, wanted in [(False, known), (True, [])]:
        once = client.subscribe("/events", mode="ONCE", updates_only=updates_only)
        assert states(once.sync()) == wanted
        assert once.end().code == "OK"
    assert states(client.get("/events")) == known


def test_poll_answers_each_request_and_nothing_else(daemon, client, known):
    poll = client.subscribe(PEERS, mode="POLL")
    assert states(poll.sync()) == known
    change(daemon, "::2", "down")
    poll.poll()
    poll.poll()
    poll.half_close()
    for _ in range(2):
        assert states(poll.sync()) == [("::1", "down"), ("::2", "down")]
    assert poll.end().code == "OK"


@pytest.mark.parametrize("interval", [0, TICK])
def test_samples_repeat_the_state(daemon, client, known, interval):
    stream = client.subscribe(PEERS, stream_mode="SAMPLE", sample_interval=interval)
    assert states(stream.sync()) == known
    assert states(stream.events(6)) == known * 3
    change(daemon, "::3", "up")
    stream.events_until(lambda event: event.keys["ip"] == "::3")


def test_samples_can_leave_out_what_has_not_changed(daemon, client, known):
    options = {"stream_mode": "SAMPLE", "sample_interval": TICK, "suppress_redundant": True}
    quiet = client.subscribe(PEERS, **options)
    beating = client.subscribe(PEERS, heartbeat_interval=3 * TICK, **options)
    assert states(quiet.sync()) == states(beating.sync()) == known
    assert states(beating.events(4)) == known * 2
    change(daemon, "::2", "down")
    assert states([quiet.event()]) == [("::2", "down")]


def test_a_heartbeat_interval_repeats_the_state_or_else_gives_a_notice(client, known):
    stream = client.subscribe(PEERS, stream_mode="ON_CHANGE", heartbeat_interval=TICK)
    state = stream.sync()
    assert stream.events(4) == state * 2

    for path, backlog in [("/events/syncd", 0), ("/events", 3)]:
        stream = client.subscribe(path, heartbeat_interval=TICK)
        assert stream.sync() == []
        events = stream.events(backlog + 3)
        assert [event.name for event in events[backlog:]] == ["yev-events:heartbeat"] * 3
        assert [event.stamp for event in events] == sorted({event.stamp for event in events})


def test_a_heartbeat_is_for_its_own_subscription(daemon, client):
    other, beating = client.subscribe("/events"), client.subscribe("/events/bgp[heartbeat=0.02]")
    assert other.sync() == beating.sync() == []
    assert [event.tag for event in beating.events(3)] == ["heartbeat"] * 3
    change(daemon, "::1", "up")
    assert other.event().tag == "bgp-state"


def test_the_longest_intervals_are_taken(daemon, client, known):
    for options in [{"stream_mode": "SAMPLE", "sample_interval": 2**64 - 1},
                    {"heartbeat_interval": 2**63 - 2}]:
        stream = client.subscribe(PEERS, **options)
        assert states(stream.sync()) == known
        assert stream.response_within(0.05) is None


def test_subscriptions_past_the_limit_are_refused(make_daemon):
    client = make_daemon("--subscriptions", 2).start().client()
    first, second = client.subscribe(PEERS), client.subscribe(PEERS, mode="POLL")
    assert first.sync() == second.sync() == []
    assert client.subscribe(PEERS).end().code == "RESOURCE_EXHAUSTED"
    second.half_close()
    assert second.end().code == "OK"

    def is_taken():
        with contextlib.suppress(CallEnded):
            return client.subscribe(PEERS).sync() == []
    wait_until(is_taken, "the ended subscription to make room")
