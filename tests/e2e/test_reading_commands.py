"""yev show, tail, receivers and subscribe."""

import re
import shutil
from pathlib import Path

import pytest
from support import wait_until
from support.process import json_lines

STATE = "sonic-events-bgp:bgp-state"
PORT = "sonic-events-swss:if-state"


def state(number, status="up"):
    return {STATE: {"ip": f"10.0.{number // 256}.{number % 256}", "status": status}}


def ips(lines):
    return [line["event"][STATE]["ip"] for line in lines]


def expected(numbers):
    return [state(number)[STATE]["ip"] for number in numbers]


@pytest.mark.parametrize("command", [
    ["show", "events"], ["show", "stats"], ["tail"], ["receivers"], ["subscribe"], ["status"]])
def test_with_no_daemon_the_exit_status_is_3(yev, run_dir, command):
    assert str(run_dir) in yev(*command, status=3).stderr


@pytest.mark.parametrize("command, cause", [
    (["show"], "events or stats"),
    (["show", "events", "--limit", "0"], "--limit"),
    (["tail", "--from", "3 days"], '"3 days" is not a cursor'),
    (["tail", "bgp", "swss"], "one source"),
    (["receivers", "forget"], "a name"),
    (["subscribe", "--count", "x"], "--count"),
])
def test_bad_usage_names_its_cause(yev, command, cause):
    assert cause in yev(*command, status=2).stderr


def test_show_events_selects_and_limits(daemon):
    daemon.publish_all([state(n) for n in range(10)]
                       + [{PORT: {"ifname": "Ethernet0", "status": "up"}}, state(0, "down")])

    lines = daemon.yev_json("show", "events")
    cursors = [line["cursor"] for line in lines]
    assert len(lines) == 12 and cursors == sorted(set(cursors))
    assert all(re.fullmatch(r"\d{19}", cursor) for cursor in cursors)
    assert {line["missed"] for line in lines} == {0}

    assert ips(daemon.yev_json("show", "events", "BGP")) == expected([*range(10), 0])
    assert ips(daemon.yev_json("show", "events", STATE, "--limit", 3)) == expected([8, 9, 0])
    assert ips(daemon.yev_json("show", "events", "--last", "bgp")) == expected([*range(1, 10), 0])
    assert "sonic-events-bgp" in daemon.yev("show", "events", "bgpp", status=1).stderr


def test_show_events_reads_the_cache_behind_the_ring_and_after_a_stop(make_daemon):
    daemon = make_daemon(config={"ring-bytes": "16KiB", "event-bytes": 1024, "cache-hold": "30s",
                                 "cache-events": 700}).start()
    daemon.publish_all([state(n) for n in range(1000)])
    daemon.stop()

    shown = daemon.yev("show", "events", "--json")
    assert ips(json_lines(shown.stdout)) == expected(range(300, 1000))
    assert "no daemon is running" in shown.stderr

    first = daemon.yev_json("tail", "--from", "1d", "--count", 1)[0]
    assert first["missed"] == 300
    assert first["event"]["yev-events:missed"]["cause"] == "cache-overflow"


def test_what_is_shown_can_be_published_again(daemon):
    daemon.publish_all([state(1), state(2)])
    shown = daemon.yev("show", "events", "--json").stdout
    daemon.yev("publish", "--file", "-", stdin=shown)

    events = [line["event"] for line in daemon.yev_json("show", "events")]
    assert len(events) == 4 and events[:2] == events[2:]


@pytest.mark.parametrize("command", [
    ["show", "events"], ["tail", "--from", "oldest", "--count", "1"], ["subscribe", "--once"]])
@pytest.mark.parametrize("form", [[], ["--json"]])
def test_text_stays_text(daemon, command, form):
    daemon.publish(STATE, ip="10.0.0.1", status="down", reason="a\x1b[2Jb\nc\u009bd")

    last = daemon.yev(*command, *form).stdout.splitlines()[-1]
    assert r'"a\u001b[2Jb\nc\u009bd"' in last and last.isprintable()


def test_tail_resumes_after_a_cursor_and_from_a_time(daemon):
    daemon.publish_all([state(0), state(1)])
    daemon.publish_all([state(2)])
    lines = daemon.yev_json("show", "events")

    assert daemon.yev_json("tail", "--from", lines[0]["cursor"], "--count", 2) == lines[1:]
    time = lines[2]["event"][STATE]["timestamp"]
    assert daemon.yev_json("tail", "--from", time, "--count", 1) == lines[2:]
    assert daemon.yev_json("receivers") == []


def test_tail_starts_at_the_latest_and_outlasts_a_reboot(daemon, spawn):
    daemon.publish_all([state(999)])
    tail = spawn("yev", "tail", "--json")
    wait_until(lambda: daemon.publish_all([state(0)]) and tail.stdout, "tail to follow")

    daemon.stop()
    shutil.rmtree(daemon.run_dir)
    daemon.start().publish_all([state(1)])
    tail.wait_for_stdout("10.0.0.1")
    seen = ips(json_lines(tail.stdout))
    assert set(seen[:-1]) == {"10.0.0.0"} and seen[-1] == "10.0.0.1"


def test_receivers_are_listed_and_forgotten(daemon, client):
    subscription = client.subscribe("/events[receiver=noc]")
    subscription.sync()
    assert "connected" in daemon.yev("receivers", "forget", "noc", status=1).stderr

    subscription.cancel()
    wait_until(lambda: not daemon.yev_json("receivers")[0]["connected"], "it to leave")
    daemon.publish_all([state(0), state(1)])
    assert re.search(r"^noc +away +2 ", daemon.yev("receivers").stdout, re.MULTILINE)
    assert daemon.yev_json("show", "stats")[0]["receiver"] == [{"name": "noc", "lag": 2}]

    daemon.yev("receivers", "forget", "noc")
    assert daemon.yev_json("receivers", "list") == []
    assert "noc" in daemon.yev("receivers", "forget", "noc", status=1).stderr


def test_the_counters_are_those_of_their_model(daemon):
    model = Path(__file__).parents[2] / "yang" / "yev-stats.yang"
    leaves = re.findall(r"^    (?:leaf|list) (\S+)", model.read_text(), re.MULTILINE)
    daemon.publish_all([state(0)])

    counters = daemon.yev_json("show", "stats")[0]
    assert sorted(counters) == sorted(leaves)
    assert counters["events-published-cnt"] == 1
    assert re.search(r"^events-published-cnt +1$", daemon.yev("show", "stats").stdout, re.MULTILINE)


def test_subscribe_prints_what_tail_does(daemon):
    samples = Path(__file__).parents[1] / "data" / "samples.jsonl"
    daemon.yev("publish", "--file", samples)
    kept = daemon.yev_json("show", "events")

    assert daemon.yev_json("subscribe", "--count", len(kept)) == kept
    assert daemon.yev_json("subscribe", "--from", kept[-2]["cursor"], "--count", 1) == kept[-1:]
    assert daemon.yev_json("subscribe", "--once", "/event-stats/events-published-cnt") == [
        {"path": "/EVENT-STATS/events-published-cnt", "value": len(kept)}]


def test_subscribe_says_why_it_ends(daemon, spawn):
    assert "sonic-events-bgp" in daemon.yev("subscribe", "/events/bgpp", status=1).stderr
    assert "[name=value]" in daemon.yev("subscribe", "/events[x", status=1).stderr

    daemon.publish_all([state(0)])
    subscriber = spawn("yev", "subscribe", "--address", daemon.address)
    subscriber.wait_for_stdout("ip=10.0.0.0")
    daemon.stop()
    assert subscriber.wait() == 3
