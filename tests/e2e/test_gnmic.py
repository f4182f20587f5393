"""Real gnmic gets right values."""

import pytest

from support import need_program
from support.gnmic import documents
from support.process import unshared

PARAMS = {"ip": "10.0.0.1", "is_sent": True, "major_code": 4, "minor_code": 0,
          "timestamp": "2026-03-14T09:26:12.589793Z"}
TAG = "events/sonic-events-bgp/notification"


def leaves(message):
    """The values that gnmic has printed for one notification, by the name of their leaf."""
    found = {}
    for update in message["updates"]:
        assert f"{message.get('prefix', '')}/{update['Path']}".lstrip("/").startswith(TAG)
        ((path, value),) = update["values"].items()
        found.update(value if isinstance(value, dict) else {path.split("/")[-1]: value})
    return found


def first_update(process):
    def updates():
        return [each for each in documents(process.stdout) if "updates" in each]
    return process.wait_until(updates, "an update from gnmic")[0]


@pytest.fixture
def notified(daemon):
    daemon.publish("sonic-events-bgp:notification", **PARAMS)
    return daemon


def test_the_default_command_finds_the_default_daemon(gnmic_program, spawn, yev, tmp_path):
    """Port 57400 is free in a network namespace of the test's own."""
    yevd = spawn(*unshared("net"), "sh", "-c",
                 '"$0" link set lo up && exec "$@"', need_program("ip"),
                 "yevd", "--state-dir", tmp_path / "state")
    yevd.wait_for_stderr("serving gNMI at 127.0.0.1:57400")
    collector = spawn(need_program("nsenter"), "-t", yevd.pid, "--user", "--net",
                      "--preserve-credentials", "env", "-i", f"HOME={tmp_path}", gnmic_program,
                      *"-a localhost --insecure subscribe --path /events".split(), cwd=tmp_path)
    yev("publish", "sonic-events-bgp:notification", *(f"{n}={v}" for n, v in
                                                      {**PARAMS, "is_sent": "true"}.items()))
    assert leaves(first_update(collector)) == PARAMS
    assert yevd.stop() == 0


@pytest.mark.parametrize("encoding", ["json", "json_ietf", "proto"])
def test_subscribe_on_change_and_get(notified, gnmic, encoding):
    options = ["--path", "/events", "--target", "EVENTS", "--encoding", encoding]
    message = first_update(gnmic.start(notified, "subscribe", "--stream-mode", "on-change",
                                       *options))
    assert (message["target"], leaves(message)) == ("EVENTS", PARAMS)

    ((got,),) = documents(gnmic.run(notified, "get", *options).stdout)
    assert (got["timestamp"], leaves(got)) == (message["timestamp"], PARAMS)


@pytest.mark.parametrize("encoding", ["json", "proto"])
def test_the_event_format(notified, gnmic, encoding):
    done = gnmic.run(notified, "subscribe", "--path", "/events", "--mode", "once",
                     "--format", "event", "--encoding", encoding)
    events = [event for document in documents(done.stdout) for event in document]
    assert {event["tags"]["notification_ip"] for event in events} == {"10.0.0.1"}
    assert {path: value for event in events for path, value in event["values"].items()} == {
        f"/{TAG}/{name}": value for name, value in PARAMS.items()}


@pytest.mark.parametrize("path", [
    "sonic-events-bgp:notification", "/sonic-events-bgp:notification",
    "sonic-events-bgp:/notification", "yev:/events/bgp/notification[ip=10.0.0.1]", "/"])
def test_its_spellings_of_a_path(notified, gnmic, path):
    ((got,),) = documents(gnmic.run(notified, "get", "--path", path).stdout)
    assert got["updates"][0]["values"].popitem()[1] == PARAMS


def test_capabilities(daemon, gnmic):
    printed = gnmic.run(daemon, "capabilities").stdout
    assert all(word in printed for word in ["0.10.0", "sonic-events-bgp", "JSON_IETF", "PROTO"])


def test_an_unknown_source_is_explained(daemon, gnmic):
    done = gnmic.run(daemon, "get", "--path", "/events/sonic-events-bpg", status=1)
    assert "Unimplemented" in done.stderr and "sonic-events-bgp" in done.stderr
