"""yevd against SONiC's own programs, at the default addresses in a network namespace.

YEV_SONIC_PEERS names a directory with `events_tool` and `rsyslog_plugin`, built from SONiC's
source. Both are linked with its library.
"""

import json
import os
import re
from datetime import datetime, timezone
from pathlib import Path

import pytest

from support import wait_until
from support.process import json_lines, run
from support.rsyslog import make_namespaces

STATE = "sonic-events-bgp:bgp-state"


@pytest.fixture
def inside(spawn, tmp_path):
    if Path("/etc/sonic/init_cfg.json").exists():
        pytest.skip("this host has addresses of its own in /etc/sonic/init_cfg.json")
    return make_namespaces(spawn, tmp_path)


@pytest.fixture
def peers():
    if not os.environ.get("YEV_SONIC_PEERS"):
        pytest.skip("YEV_SONIC_PEERS does not name a directory with SONiC's programs")
    return Path(os.environ["YEV_SONIC_PEERS"]).resolve()


@pytest.fixture
def tool(peers, inside):
    return [*inside, peers / "events_tool"]


@pytest.fixture
def daemon(make_daemon, inside):
    return make_daemon("--sonic", wrapper=inside).start()


def addresses(count, network=0):
    return [f"10.{network}.{n >> 8}.{n & 255}" for n in range(count)]


def states(ips):
    return [{STATE: {"ip": ip, "status": "up"}} for ip in ips]


def send(tool, tmp_path, ips, **options):
    events = tmp_path / "events.jsonl"
    events.write_text("".join(json.dumps(event) + "\n" for event in states(ips)))
    run(*tool, "-s", "-i", events, "-n", len(ips), **options)


def stream(daemon, count):
    lines = json_lines(daemon.yev("tail", "--json", "--from", "oldest", "--count", count).stdout)
    return [line["event"] for line in lines]


def received(output):
    assert re.search(r"Total received = \d+ missed = 0file", output), output
    return re.findall(r"\{ip,([^}]+)\}", output)


def test_it_listens_at_sonics_default_addresses(daemon, inside):
    listening = run(*inside, "ss", "--listening", "--tcp", "--numeric").stdout.split()
    assert {f"127.0.0.1:{port}" for port in (5570, 5571, 5572)} <= set(listening)


def test_events_tool_publishes_with_its_timestamps_repaired(tool, daemon, tmp_path):
    before = datetime.now(timezone.utc)
    send(tool, tmp_path, addresses(300), env={"TZ": "IST-5:30"})
    events = [event[STATE] for event in stream(daemon, 300)]
    assert [event["ip"] for event in events] == addresses(300)
    times = [datetime.fromisoformat(event["timestamp"]) for event in events]
    assert times == sorted(times)
    assert before <= times[0] <= times[-1] <= datetime.now(timezone.utc)


def test_no_short_lived_publisher_loses_its_first_event(tool, daemon, tmp_path):
    for ip in addresses(30):
        send(tool, tmp_path, [ip])
    assert [event[STATE]["ip"] for event in stream(daemon, 30)] == addresses(30)


def test_rsyslog_plugin_publishes(peers, inside, daemon, tmp_path):
    rules = tmp_path / "rules.json"
    rules.write_text(json.dumps(
        [{"tag": "bgp-state", "regex": "peer (\\S+) went (\\S+)", "params": ["ip", "status"]}]))
    run(*inside, peers / "rsyslog_plugin", "-r", rules, "-m", "sonic-events-bgp",
        stdin="noise\npeer fc00::1 went down\npeer fc00::1 went Down\n")
    valid, invalid, report = stream(daemon, 3)
    assert (valid[STATE]["status"], invalid[STATE]["status"]) == ("down", "Down")
    assert '"Down" is not one of' in report["yev-events:invalid-event"]["reason"]


def test_its_subscriber_gets_the_cache_and_then_live_events(tool, daemon, spawn, tmp_path):
    send(tool, tmp_path, addresses(250))
    stream(daemon, 250)
    output = tmp_path / "received"
    subscriber = spawn(*tool, "-r", "-c", "-n", 3250, "-o", output)
    wait_until(lambda: output.exists() and output.read_text().count("\n") == 250, "the replay")
    daemon.publish_all(states(addresses(3000, 1)))
    assert subscriber.wait() == 0
    assert received(output.read_text() + subscriber.stdout) == addresses(250) + addresses(3000, 1)

    daemon.publish_all(states(addresses(5, 2)))
    daemon.kill()
    daemon.start()
    said = run(*tool, "-r", "-c", "-n", 5, "-o", output).stdout
    assert received(output.read_text() + said) == addresses(5, 2)


def test_its_subscriber_counts_what_was_lost(tool, make_daemon, inside, tmp_path):
    daemon = make_daemon("--sonic", "--sonic-invalid", "reject", wrapper=inside).start()
    send(tool, tmp_path, ["10.0.0.1", "no address", "10.0.0.2"])
    stream(daemon, 4)
    output = tmp_path / "received"
    assert "Total received = 4 missed = 1" in run(*tool, "-r", "-c", "-n", 4, "-o", output).stdout
    assert "{yev-events:missed,{{cause,invalid}, {count,1}" in output.read_text()


def test_its_filter_takes_a_whole_frame_and_not_a_bare_name(tool, daemon, spawn, tmp_path):
    bare = spawn(*tool, "-r", "-n", 1, "-f", "sonic-events-bgp", "-o", tmp_path / "bare")
    daemon.process.wait_for_stderr('filters by "sonic-events-bgp"')
    whole = spawn(*tool, "-r", "-n", 1, "-o", tmp_path / "whole",
                  "-f", "22 serialization::archive 17 16 sonic-events-bgp")
    wait_until(lambda: daemon.publish_all(states(addresses(1))) and not whole.running, "an event")
    assert STATE in (tmp_path / "whole").read_text()
    assert bare.running and (tmp_path / "bare").read_text() == ""
