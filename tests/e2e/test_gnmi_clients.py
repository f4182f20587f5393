"""Clients that are many, slow, fickle or talkative."""

import socket
import struct

import pytest

from support import PATIENCE, gnmi, wait_until
from support.publisher import FULL, MODELS, NUMBERS, numbered, numbers

MIB = 2**20


def test_many_clients_each_get_everything_in_order(lab):
    streams = [lab.client().subscribe(NUMBERS, encoding=["JSON", "PROTO"][i % 2])
               for i in range(20)]
    assert not any([stream.sync() for stream in streams])
    lab.publish_all(numbered(*range(200)))
    received = [stream.events(200) for stream in streams]
    stamps = sorted({event.stamp for event in received[0]})
    for events in received:
        assert numbers(events) == list(range(200))
        assert [event.stamp for event in events] == stamps


@pytest.mark.parametrize("path", ["/events", NUMBERS])
def test_a_lone_event_and_the_last_of_a_burst_are_not_held_back(lab, make_publisher, path):
    stream, publisher = lab.client().subscribe(path), make_publisher()
    stream.sync()
    for count in [1, 2, 1500, 1]:
        assert publisher("burst", 0, count) == count
        assert numbers(stream.events(count)) == list(range(count))
    lab.publish_all([*numbered(1, 2), *[{"test-flat:words": {}}] * 2000])
    assert numbers(stream.events(2)) == [1, 2]


def test_a_client_that_never_reads_costs_little_and_is_told_what_it_missed(make_daemon):
    daemon = make_daemon("--yang-dir", MODELS, config={
        "ring-bytes": "1MiB", "cache-events": 10, "last-incidences": 10}).start()
    stalled = daemon.client(**{"http2.bdp_probe": 0}).subscribe("/events[usecache=false]")
    brisk = daemon.client().subscribe(NUMBERS)
    assert stalled.sync() == brisk.sync() == []

    heaps = []
    for turn in range(25):
        daemon.publish_all([*({"test-flat:words": {"text": f"{turn} {i} " + "x" * 10_000}}
                              for i in range(49)), *numbered(turn)])
        assert numbers([brisk.event()]) == [turn]
        heaps.append(daemon.process.heap())
    assert heaps[-1] < heaps[5] + 4 * MIB

    events = stalled.events_until(lambda event: event.params.get("u64") == "24")
    missed = [int(event.params["count"]) for event in events if event.tag == "missed"]
    accounted = sum(missed) + sum(1 + e.duplicates for e in events if e.tag != "missed")
    while accounted < 25 * 50:
        missed.append(int(stalled.event().params["count"]))
        accounted += missed[-1]
    assert missed and accounted == 25 * 50


def test_replay_burst_heartbeat_and_cancel_together(lab, make_publisher):
    publisher, client = make_publisher(), lab.client(**{"http2.bdp_probe": 0})
    publisher("wait", -1)
    for turn in range(10):
        publisher.begin("burst", turn * 3000, 3000)
        with client.subscribe(f"/events[receiver=r{turn}][heartbeat=0.01]") as replay, \
                client.subscribe(NUMBERS, heartbeat_interval=10**7):
            replay.sync()
            got = [event for event in replay.events(30 * turn) if event.tag != "heartbeat"]
            assert numbers(got) == list(range(len(got)))
        assert publisher.result() == 3000
    assert publisher("flush", -1) == 0
    assert numbers(client.get(NUMBERS + "[u64=29999]")) == [29999]


def test_subscriptions_that_come_and_go_leave_nothing(lab):
    lab.publish_all(numbered(1))

    def rounds(count):
        for _ in range(count // 20):
            with lab.client() as client:
                for path in ["/events", NUMBERS, "/EVENT-STATS", "/events[receiver=a]"] * 5:
                    with client.subscribe(path) as stream:
                        stream.sync_notifications()

    rounds(100)
    heap, descriptors, threads = lab.process.heap(), lab.fds(), lab.threads()
    rounds(1000)
    wait_until(lambda: lab.fds() <= descriptors, "the connections to close")
    assert lab.threads() <= threads + 4  # gRPC's own pools may grow a little under load.
    assert lab.process.heap() < heap + MIB


def test_quick_reconnects_show_no_gap(lab, make_publisher):
    publisher, got, stamp = make_publisher(), [], 0
    for turn in range(200):
        publisher.begin("burst", turn * 5, 5)
        with lab.client() as client:
            stream = client.subscribe("/events[heartbeat=0.01]", history=gnmi.history(stamp + 1))
            stream.sync()
            events = stream.events(4)
        stamp = events[-1].stamp
        got += numbers(event for event in events if event.tag != "heartbeat")
    assert len(got) > 200 and got == list(range(len(got)))


def test_pings_are_answered_however_often_they_come(daemon):
    """gRPC's default is to hang up at the third ping within five minutes."""
    def frame(kind, payload=b""):
        return struct.pack(">I", len(payload))[1:] + bytes([kind, 0, 0, 0, 0, 0]) + payload

    settings, ping, go_away = 4, 6, 7
    host, port = daemon.address.split(":")
    with socket.create_connection((host, int(port)), PATIENCE) as link, link.makefile("rb") as wire:
        link.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + frame(settings))
        for number in range(20):
            link.sendall(frame(ping, b"ping%4d" % number))
            payload = None
            while payload != b"ping%4d" % number:
                head = wire.read(9)
                assert head and head[3] != go_away
                payload = wire.read(int.from_bytes(head[:3], "big"))


@pytest.mark.skipif(not FULL, reason="it idles for a minute; set YEV_TEST_FULL=1")
def test_an_idle_stream_with_keepalives_stays_open_and_silent(lab):
    client = lab.client(keepalive_time_ms=10_000, **{"http2.max_pings_without_data": 0})
    stream = client.subscribe(NUMBERS)
    stream.sync()
    assert stream.response_within(62) is None
    lab.publish_all(numbered(1))
    assert numbers([stream.event()]) == [1]
