"""yevd in eventd's place, against an independent ZeroMQ client."""

import json
import re
import socket
import tempfile
import time

import pytest

from support import gnmi, shared, sonic, wait_until
from support.process import json_lines, run
from support.sonic import HEADER, Switch, next_in_all, receive

STATE = "sonic-events-bgp:bgp-state"
MISSED, INVALID = "yev-events:missed", "yev-events:invalid-event"


@pytest.fixture
def switch(tmp_path):
    with tempfile.TemporaryDirectory() as short:  # A socket's path has a limit.
        made = Switch(tmp_path / "init_cfg.json", *(f"ipc://{short}/{name}" for name in "abc"))
        yield made
        made.close()


@pytest.fixture
def start(make_daemon, switch):
    return lambda *args: make_daemon("--sonic-config", switch.config, *args).start()


def subscribe(daemon, path="/events", **options):
    subscription = daemon.client().subscribe(path, **options)
    assert subscription.sync_notifications() == []
    return subscription


def counter(daemon, name):
    path = f"/EVENT-STATS/{name}"
    with daemon.client() as client:
        return gnmi.values(client.get_notifications(path)[0])[path]


def peer(number):
    return {"ip": f"10.{number >> 16}.{number >> 8 & 255}.{number & 255}", "status": "up"}


def publish_peers(daemon, numbers):
    daemon.publish_all({STATE: peer(number)} for number in numbers)


def peers_in(frames):
    return [{name: sonic.event_in(frame)[STATE][name] for name in peer(0)} for frame in frames]


def captured(what):
    lines = json_lines(shared("sonic/wire.jsonl").read_text())
    return [[frame.encode() for frame in line["frames"]] for line in lines
            if line["what"].startswith(what)]


def masked(frame):
    frame = re.sub(rb"^(22 serialization::archive) \d+", rb"\1", frame)
    return re.sub(rb" 1 r 36 \S{36} 1 s \d+ \d+ 1 t 19 \d{19}$", b" ids and times", frame)


def test_captured_frames_come_out_in_every_form(start, switch):
    daemon = start("--yang-dir", shared("sonic/yang"))
    own, theirs = subscribe(daemon), subscribe(daemon, "all", target="EVENTS")
    subscriber, publisher = switch.live_subscriber(), switch.publisher()
    messages = captured("event")
    for frames in messages:
        publisher.socket.send_multipart(frames)
    sent = [next(iter(sonic.event_in(frames[1]).items())) for frames in messages]

    count = len(messages) + 2  # Two have no model, and each of those is reported.
    events = [event for event in own.events(count) if event.name != INVALID]
    assert [event.name for event in events] == [name for name, _ in sent]
    assert [event.params for event in events[:2]] == [params for _, params in sent[:2]]
    assert events[2].params == {**sent[2][1], "is_sent": True, "major_code": 6, "minor_code": 2}
    assert events[3].params["_.key.20with.20space"] == ""
    assert [each for each in (next_in_all(theirs) for _ in range(count))
            if each[0] != INVALID] == sent
    echoed = [receive(subscriber) for _ in range(count)]
    assert [list(map(masked, frames)) for frames in echoed if b"yev-events" not in frames[0]] == [
        list(map(masked, frames)) for frames in messages]

    request, reply = captured("echo")
    control = switch.connect(sonic.zmq.REQ, switch.control)
    control.send_multipart(request)
    assert list(map(masked, control.recv_multipart())) == list(map(masked, reply))


def test_sonics_own_cases_are_judged_by_its_own_models(start, switch):
    cases = json_lines(shared("sonic/cases/events.jsonl").read_text())
    daemon = start("--yang-dir", shared("sonic/yang"), "--sonic-invalid", "reject")
    subscription, publisher = subscribe(daemon), switch.publisher()
    for case in cases:
        ((name, params),) = case["event"].items()
        publisher.publish(name, **{key: value if isinstance(value, str) else json.dumps(value)
                                   for key, value in params.items()})
        event = subscription.events_until(lambda event: event.name != INVALID)[-1]
        assert event.name == (name if case["valid"] else MISSED), case["name"]
    refused = sum(not case["valid"] for case in cases)
    assert counter(daemon, "events-invalid-cnt") == refused
    assert counter(daemon, "missed-invalid-cnt") == refused


@pytest.mark.parametrize("name, reason", [
    (STATE, '"sideways" is not one of'), ("nobody:knows", "nobody"), (":a b:/c", "source")])
def test_an_invalid_event_is_forwarded_counted_and_reported(start, switch, name, reason):
    daemon = start()
    subscription = subscribe(daemon, "all")
    params = {"ip": "10.0.0.1", "status": "sideways", "timestamp": "whenever"}
    switch.publisher().publish(name, **params)
    assert next_in_all(subscription) == (name, params)
    report = next_in_all(subscription)
    assert report[0] == INVALID and report[1]["source"] == name.split(":")[0]
    assert reason in report[1]["reason"]
    assert (counter(daemon, "events-invalid-cnt"), counter(daemon, "events-missed-cnt")) == (1, 0)


def test_the_broker_alone_serves_it_and_follows_new_models(make_daemon, switch, tmp_path):
    flags = "--sonic-config", switch.config, "--yang-dir", tmp_path
    broker, server = (make_daemon(*flags, only=half).start() for half in ("broker", "gnmi"))
    subscription, publisher = subscribe(server), switch.publisher()
    publisher.publish("fan:speed", rpm="900")
    assert subscription.events(2)[0].params["rpm"] == "900"

    (tmp_path / "fan.yang").write_text('module fan { namespace "urn:fan"; prefix f; container speed'
                                       " { config false; leaf rpm { type uint16; } } }")
    broker.sighup()
    broker.process.wait_for_stderr("reloaded")
    publisher.send('{"fan:speed":{"rpm":"900","timestamp":"2026-12-21T09:54:21.7Z"}}',
                   time_ns=1797846861_000020000)
    assert subscription.event().params == {"rpm": 900}


def test_the_librarys_timestamp_is_repaired_and_a_callers_is_kept(start, switch):
    subscription, publisher = subscribe(start()), switch.publisher()
    for given, status, expected in [
            ("2026-12-21T15:24:21.40426Z", "up", "2026-12-21T09:54:21.040426Z"),
            ("2026-12-21T01:54:21.40426Z", "invalid", "2026-12-21T09:54:21.040426Z"),
            ("2022-08-17T02:39:21.28Z", "up", "2022-08-17T02:39:21.28Z")]:
        publisher.send(json.dumps({STATE: {**peer(1), "status": status, "timestamp": given}}),
                       time_ns=1797846861_040500000)
        event = subscription.events_until(lambda event: event.name == STATE)[-1]
        assert event.params["timestamp"] == expected


def test_gaps_are_counted_across_a_wrap_a_crash_and_a_farewell(start, switch):
    daemon = start()
    subscription, publisher = subscribe(daemon), switch.publisher()
    publisher.sequence = 2**32 - 3
    publisher.publish(STATE, **peer(1))
    publisher.sequence += 4
    publisher.publish(STATE, **peer(2))
    publisher.send("CONTROL_FUTURE")
    publisher.publish(STATE, **peer(3))
    events = subscription.events(4)
    assert [event.name for event in events] == [STATE, MISSED, STATE, STATE]
    assert events[1].params.items() >= {
        "count": "4", "cause": "sequence-gap", "publisher": "sonic-events-bgp"}.items()

    assert switch.request(sonic.ECHO) == (0, [])  # The proxy has finished its turn.
    daemon.kill()
    daemon.start()
    subscription = subscribe(daemon, "/events[usecache=false]")
    publisher.await_subscription()
    publisher.sequence += 7
    publisher.send("CONTROL_DEINIT")
    assert subscription.event().params["count"] == "7"
    assert counter(daemon, "missed-sequence-gap-cnt") == 11
    assert counter(daemon, "events-published-cnt") == 14


def test_malformed_frames_are_counted_and_stop_nothing(start, switch):
    daemon = start()
    subscription, publisher = subscribe(daemon), switch.publisher()
    source, second = HEADER + b" 1 x", sonic.envelope('{"a:b":{}}', "id", 1, 1)
    messages = [[b""], [b"\xff" * 100], [source], [source, second[:-1]], [b"x", second],
                [source, second, b""], [source, second.replace(b"1 s 1 1", b"1 s 1 x")]]
    for frames in messages:
        publisher.socket.send_multipart(frames)
    data = [b"", b"[]", b'{"a:b":{"c":1}}', b'{"a:b":{"c":"\xff"}}', b'{"a":{}}', b"[" * 100000]
    for each in data:
        publisher.send(each)
    publisher.sequence -= 1
    publisher.publish(STATE, **peer(0))
    publisher.publish(STATE, **peer(1))

    *losses, event = subscription.events(len(data) + 1)
    assert {(loss.name, loss.params["count"]) for loss in losses} == {(MISSED, "1")}
    assert event.params["ip"] == peer(1)["ip"]
    assert counter(daemon, "frames-malformed-cnt") == len(messages) + len(data) + 1


@pytest.mark.parametrize("size", [70_000, 1_000_000])
def test_an_event_that_is_too_long_is_missed(start, switch, size):
    subscription = subscribe(start())
    switch.publisher().publish("a:b", text="x" * size)
    loss, report = subscription.events(2)
    assert (loss.name, loss.params["cause"], report.name) == (MISSED, "invalid", INVALID)
    assert "longer than the limit" in report.params["reason"]


def test_bad_requests_get_an_error(start, switch):
    daemon = start()
    messages = [[b""], [b"garbage"], [HEADER + b" 99"], [HEADER + b" 4", b"garbage"],
                [HEADER + b" 4", HEADER + b" 0 0 2 0 1 a"], [HEADER + b" 4", b"", b""]]
    for frames in messages:
        assert switch.send_request(frames) == (-1, [])
    options = ["{", "[]", '{"OTHER":1}', '{"HEARTBEAT_INTERVAL":"1"}', '{"HEARTBEAT_INTERVAL":-2}']
    for text in options:
        assert switch.request(sonic.OPTIONS, text) == (-1, [])
    for out_of_turn in sonic.START, sonic.READ, sonic.EXIT:
        assert switch.request(out_of_turn) == (-1, [])
    assert switch.request(sonic.ECHO, "a b", "") == (0, [b"a b", b""])
    assert counter(daemon, "frames-malformed-cnt") == len(messages) + len(options)


def test_heartbeats_fill_silence_unless_caching_or_turned_off(start, switch):
    daemon = start()
    assert switch.request(sonic.OPTIONS) == (0, [b'{"HEARTBEAT_INTERVAL":2}'])
    subscriber = switch.subscriber()
    switch.set_heartbeat(0)
    assert not subscriber.poll(700)
    switch.replay()
    (source, first), (_, second) = subscriber.recv_multipart(), subscriber.recv_multipart()
    assert source.endswith(b" 19 sonic-events-eventd")
    assert list(sonic.event_in(first)[sonic.HEARTBEAT]) == ["timestamp"]
    assert int(sonic.read_envelope(second)["s"]) == int(sonic.read_envelope(first)["s"]) + 1
    switch.set_heartbeat(-1)
    wait_until(lambda: not subscriber.poll(700) or not subscriber.recv_multipart(), "silence")
    assert counter(daemon, "events-published-cnt") == 0


def test_the_cache_is_replayed_once_and_outlives_the_run_directory(start, switch, run_dir):
    daemon = start()
    publish_peers(daemon, range(250))
    assert switch.request(sonic.STOP) == (0, [])
    assert peers_in(switch.request(sonic.READ)[1]) == [peer(n) for n in range(100)]
    assert switch.request(sonic.INIT) == switch.request(sonic.START) == (0, [])

    daemon.stop()
    run("rm", "-r", run_dir)
    daemon.start()
    frames = switch.replay()
    assert peers_in(frames) == [peer(n) for n in range(100, 250)]
    assert [int(sonic.read_envelope(frame)["s"]) for frame in frames] == list(range(101, 251))
    assert switch.request(sonic.STOP) == (-1, [])


def test_what_a_subscriber_hands_back_is_replayed_first(start, switch):
    daemon = start()
    subscriber = switch.live_subscriber()
    publish_peers(daemon, range(4))
    unread = [receive(subscriber)[1] for _ in range(4)][2:]
    from_eventd = sonic.envelope(json.dumps({STATE: peer(99)}), "another", 5, time.time_ns())
    assert switch.request(sonic.INIT) == (0, [])
    publish_peers(daemon, [4])
    assert switch.request(sonic.START, from_eventd, b"garbage", *unread) == (0, [])
    publish_peers(daemon, [5])
    assert peers_in(switch.replay()) == [peer(n) for n in (99, 2, 3, 4, 5)]


def test_events_that_left_the_cache_are_a_gap_and_a_notice(start, switch):
    daemon = start("--ring-bytes", "8KiB", "--event-bytes", "256", "--cache-events", "0")
    subscriber = switch.live_subscriber()
    daemon.publish(STATE, **peer(0))
    receive(subscriber)
    assert switch.request(sonic.INIT) == switch.request(sonic.START) == (0, [])
    publish_peers(daemon, [1] * 5000)
    frames = switch.replay()
    numbers = [int(sonic.read_envelope(each)["s"]) for each in frames
               if STATE in sonic.event_in(each)]
    told = sum(int(sonic.event_in(each).get(MISSED, {"count": 0})["count"]) for each in frames)
    assert numbers == sorted(set(numbers)) and numbers[-1] == 5001
    assert told == 5000 - len(numbers) > 0


def test_a_stalled_subscriber_costs_the_others_nothing(start, switch):
    daemon = start()
    stalled = switch.live_subscriber(rcvhwm=1)
    reader = switch.live_subscriber(rcvhwm=0)
    count = 8000
    publish_peers(daemon, range(count))
    numbers = [int(sonic.read_envelope(receive(reader)[1])["s"]) for _ in range(count)]
    assert numbers == list(range(1, count + 1))
    assert peers_in([receive(stalled)[1]]) == [peer(0)]


def test_a_filter_works_by_whole_frame_and_a_bare_one_is_reported(start, switch):
    daemon = start()
    bare = switch.subscriber(b"sonic-events-bgp")
    daemon.process.wait_for_stderr('filters by "sonic-events-bgp", which its library never matches')
    whole = switch.subscriber(b"22 serialization::archive 17 16 sonic-events-bgp")
    wait_until(lambda: daemon.publish(STATE, **peer(1)) and whole.poll(100), "an event")
    assert not bare.poll(0)


@pytest.mark.parametrize("content, complaint", [
    ({"events": {"xpub_path": "tcp://*:5571"}}, "xpub_path: tcp://*:5571 is not at a loopback"),
    ({"events": {"req_rep_path": 5572}}, "req_rep_path: its value is a string"),
    ([], "it is not an object")])
def test_a_bad_configuration_is_named(make_daemon, switch, content, complaint):
    switch.config.write_text(json.dumps(content))
    said = run(*make_daemon("--sonic-config", switch.config).command(), status=1).stderr
    assert f"{switch.config}: {complaint}" in said


def test_a_configuration_may_be_utf_16_and_a_code_page_is_named(make_daemon, switch):
    text = switch.config.read_text().replace("{", '{"site": "Z\u00fcrich",\r\n', 1)
    daemon = make_daemon("--sonic-config", switch.config)
    switch.config.write_bytes(text.encode("cp1252"))
    assert f"{switch.config}:1: not UTF-8" in run(*daemon.command(), status=1).stderr
    switch.config.write_bytes(text.encode("utf-16"))
    assert switch.xsub in daemon.start().stderr


def test_an_address_in_use_is_named(make_daemon, switch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"tcp://127.0.0.1:{taken.getsockname()[1]}"
        Switch(switch.config, switch.xsub, address, switch.control).close()
        said = run(*make_daemon("--sonic-config", switch.config).command(), status=1).stderr
    assert f"cannot listen at {address}" in said and "is eventd still running?" in said
