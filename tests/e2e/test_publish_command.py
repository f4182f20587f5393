"""`yev publish` with a daemon to take its events."""

import json

from support import ROOT

STATE = "sonic-events-bgp:bgp-state"


def test_an_event_kept_with_no_daemon_arrives_once_one_starts(yev, make_daemon):
    yev("publish", STATE, "ip=192.0.2.1", "status=down")
    stream = make_daemon().start().client().subscribe("/events")
    stream.sync()
    event = stream.event()
    assert (event.name, event.keys, event.params["status"]) == (STATE, {"ip": "192.0.2.1"}, "down")


def test_a_file_of_many_sources_keeps_its_order(daemon, client):
    samples = ROOT / "tests/data/samples.jsonl"
    names = [name for line in samples.read_text().splitlines() for name in json.loads(line)]
    stream = client.subscribe("/events")
    stream.sync()

    assert daemon.yev("publish", "--file", samples).stderr == ""
    assert [event.name for event in stream.events(len(names))] == names


def test_a_file_larger_than_the_outbox_waits_for_room(daemon, client):
    reasons = [f"{number} {'x' * 4000}" for number in range(1500)]
    stream = client.subscribe("/events")
    stream.sync()

    daemon.publish_all({STATE: {"ip": "::1", "status": "up", "reason": each}} for each in reasons)
    assert [event.params["reason"] for event in stream.events(len(reasons))] == reasons


def test_an_event_from_a_pipe_arrives_while_the_pipe_is_open(spawn, client):
    stream = client.subscribe("/events")
    stream.sync()
    process = spawn("yev", "publish", "--file", "-")

    process.write(json.dumps({STATE: {"ip": "::1", "status": "up"}}))
    assert stream.event().name == STATE
    process.close_stdin()
    assert process.wait() == 0
