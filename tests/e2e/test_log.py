"""Bookmarks, and yev log."""

import shutil

import pytest
from support import wait_until
from support.delivery import KNOWS_TICKS, SMALL_RING, TICK, follow, numbers, query
from support.gnmi_client import CallEnded
from support.process import json_lines
from support.web import HTTP, Web, values

STATE = "sonic-events-bgp:bgp-state"
SECRET = "hunter2-Zq9"


def ticks(values):
    return [{TICK: {"publisher": 0, "key": number, "number": number}} for number in values]


def shown_numbers(lines):
    return [line["event"][TICK]["number"] for line in lines]


@pytest.fixture
def marked(make_daemon):
    """Ticks 0 and 1, the bookmark "upgrade", and ticks 2 and 3."""
    daemon = make_daemon(*HTTP, config=KNOWS_TICKS).start()
    daemon.yev("bookmark", "set", "upgrade")
    daemon.publish_all(ticks([0, 1]))
    daemon.yev("bookmark", "set", "upgrade")
    daemon.publish_all(ticks([2, 3]))
    return daemon


def test_a_bookmark_stands_wherever_a_cursor_does(marked):
    [bookmark] = marked.yev_json("bookmark", "list")
    assert bookmark["name"] == "upgrade" and "upgrade" in marked.yev("bookmark").stdout

    for place in "upgrade", bookmark["cursor"]:
        for command in ["tail"], ["subscribe"], ["subscribe", TICK, "/events/bgp"]:
            lines = marked.yev_json(*command, "--from", place, "--count", 2)
            assert shown_numbers(lines) == [2, 3]
        assert numbers(follow(marked, f"/events[from={place}]").events(2)) == [2, 3]
        assert values(Web(marked).events(after_item=place), "number") == [3, 2]
        assert values(Web(marked).events(before_item=place, max_results=2), "number") == [1, 0]
    assert shown_numbers(marked.yev_json("log", "get", "upgrade")) == [2]
    assert marked.yev_json("receivers") == []


def test_gnmi_starts_from_either_end(marked, spawn):
    kept = [line["cursor"] for line in marked.yev_json("show", "events")]
    for place in ["--from", "oldest"], ["/events[from=oldest]"]:
        lines = marked.yev_json("subscribe", *place, "--count", len(kept))
        assert [line["cursor"] for line in lines] == kept

    live = follow(marked, "/events[from=latest]")
    command = spawn("yev", "subscribe", "--from", "latest", "--count", 1, "--json")
    wait_until(lambda: marked.publish_all(ticks([4])) and not command.running, "an event")
    assert numbers(live.events(1)) == shown_numbers(json_lines(command.stdout)) == [4]


def test_an_unknown_or_ambiguous_name_is_refused(marked):
    for command in "tail", "subscribe":
        assert "no bookmark" in marked.yev(command, "--from", "downgrade", status=1).stderr
    assert "no bookmark" in marked.yev("log", "get", "downgrade", status=1).stderr
    assert "no bookmark" in Web(marked).request("GET", "/events?after_item=downgrade").text
    with pytest.raises(CallEnded, match="NOT_FOUND.*no bookmark"):
        follow(marked, "/events[from=downgrade]")
    for name in "10m", "oldest", "", "a\x1bb", "x" * 101:
        assert "cannot name a bookmark" in marked.yev("bookmark", "set", name, status=1).stderr


def test_a_bookmark_outlasts_a_flood_a_reboot_and_its_own_event(make_daemon):
    daemon = make_daemon(config={**KNOWS_TICKS, **SMALL_RING, "last-incidences": 5,
                                 "cache-events": 100}).start()
    daemon.yev("bookmark", "set", "early")
    daemon.publish_all(ticks(range(3000)))
    daemon.stop()
    shutil.rmtree(daemon.run_dir)

    gap, first = daemon.start().yev_json("tail", "--from", "early", "--count", 2)
    assert gap["missed"] == 2900 and shown_numbers([first]) == [2900]
    assert "is kept" in daemon.yev("log", "get", "early", status=1).stderr


def test_info_and_get_describe_what_is_kept(make_daemon):
    daemon = make_daemon(config={**KNOWS_TICKS, **SMALL_RING, "cache-events": 100}).start()
    assert daemon.yev_json("log", "info") == [
        {"version": 1, "oldest": None, "newest": None, "count": 0, "bytes": 0}]
    daemon.publish_all(ticks(range(300)))
    daemon.restart()

    kept, [info] = daemon.yev_json("show", "events"), daemon.yev_json("log", "info")
    assert (info["oldest"], info["newest"], info["count"]) == (
        kept[0]["cursor"], kept[-1]["cursor"], 100)
    assert 3000 < info["bytes"] < 10000 and info["newest"] in daemon.yev("log", "info").stdout
    assert daemon.yev_json("log", "get", kept[5]["cursor"]) == [kept[5]]
    assert "no event at" in daemon.yev("log", "get", int(kept[5]["cursor"]) + 1, status=1).stderr


def files_with(daemon, text):
    files = [*daemon.state_dir.iterdir(), *daemon.run_dir.iterdir()]
    return [path.name for path in files if path.is_file() and text.encode() in path.read_bytes()]


@pytest.mark.parametrize("split", [False, True])
def test_amending_leaves_the_old_value_nowhere(make_daemon, split):
    daemon = make_daemon(config=KNOWS_TICKS, only="broker" if split else None).start()
    server = make_daemon(config=KNOWS_TICKS, only="gnmi").start() if split else daemon
    daemon.publish_all(ticks(range(2000)))
    daemon.publish(STATE, ip="10.0.0.1", status="down", reason=SECRET)

    # Enough repeats that the last incidences are written anew, which leaves copies in free pages.
    for _ in range(8):
        daemon.publish_all(ticks(range(2000)))
        newest = int(daemon.yev_json("log", "info")[0]["newest"])
        wait_until(lambda: query(daemon.state_dir, "SELECT logged FROM state") == [(newest,)], "it")
    before = daemon.yev_json("show", "events")
    [line] = daemon.yev_json("show", "events", "bgp")
    assert {"ring", "cache.db-wal"} <= set(files_with(daemon, SECRET))

    line["event"][STATE]["reason"] = "withheld by the operator"
    amended = daemon.yev_json("log", "amend", line["cursor"], "reason=withheld by the operator")
    assert amended == [line]
    assert files_with(daemon, SECRET) == []

    *after, notice = daemon.yev_json("show", "events")
    assert after == [line if each["cursor"] == line["cursor"] else each for each in before]
    assert int(notice["event"]["yev-events:amended"]["stamp"]) == int(line["cursor"])
    client = server.client()
    wait_until(lambda: client.get("/events/bgp")[0].params == line["event"][STATE], "gNMI")

    daemon.restart()
    assert files_with(daemon, SECRET) == []
    assert daemon.yev_json("show", "events", "--last", "bgp") == [line]


def test_amending_a_key_makes_the_event_a_repeat_of_another(daemon, client):
    for ip, status in ("10.0.0.1", "up"), ("10.0.0.2", "down"), ("10.0.0.3", "down"):
        daemon.publish(STATE, ip=ip, status=status, vrf="red")
    first, second, third = (line["cursor"] for line in daemon.yev_json("show", "events"))

    def state():
        return [(event.stamp, event.params["ip"]) for event in client.get("/events/bgp")]

    daemon.yev("log", "amend", second, "ip=10.0.0.1")
    assert state() == [(int(second), "10.0.0.1"), (int(third), "10.0.0.3")]
    daemon.yev("log", "amend", second, "ip=10.0.0.3")
    assert state() == [(int(third), "10.0.0.3")]
    [line] = daemon.yev_json("log", "amend", first, "--remove", "vrf")
    assert "vrf" not in line["event"][STATE] and daemon.yev_json("log", "get", first) == [line]


def test_an_event_that_only_the_ring_has_is_counted_and_can_be_taken_out(make_daemon):
    daemon = make_daemon(config={**KNOWS_TICKS, "cache-events": 100}).start()
    for reason in SECRET, "a repeat":
        daemon.publish(STATE, ip="10.0.0.1", status="down", reason=reason)
    daemon.publish_all(ticks(range(300)))
    wait_until(lambda: query(daemon.state_dir, "SELECT trimmed_count FROM state") == [(202,)], "it")

    kept, [info] = daemon.yev_json("show", "events"), daemon.yev_json("log", "info")
    assert info["count"] == len(kept) == 302
    assert "dropped" in daemon.yev("log", "amend", kept[0]["cursor"], "reason=withheld").stderr
    assert files_with(daemon, SECRET) == []
    assert daemon.yev_json("log", "get", kept[1]["cursor"]) == [kept[1]]


def test_a_bad_amendment_changes_nothing(daemon):
    daemon.publish(STATE, ip="10.0.0.1", status="up")
    [line] = daemon.yev_json("show", "events")

    for change, cause in [(["status=Up"], "not one of: up, down"), (["statos=up"], "status"),
                          (["--remove", "status"], "status"), (["--remove", "vrf"], '"vrf"')]:
        assert cause in daemon.yev("log", "amend", line["cursor"], *change, status=1).stderr
    assert "no event at" in daemon.yev("log", "amend", "12", "status=down", status=1).stderr
    daemon.yev("log", "amend", line["cursor"], status=2)
    daemon.stop()
    daemon.yev("log", "amend", line["cursor"], "status=down", status=3)
    assert daemon.yev_json("show", "events") == [line]
