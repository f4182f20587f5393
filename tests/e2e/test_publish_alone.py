"""`yev publish` when no daemon takes its events."""

import fcntl
import json
import re

import pytest

EVENT = ["sonic-events-bgp:bgp-state", "ip=192.0.2.1", "status=up"]
LINE = json.dumps({EVENT[0]: {"ip": "192.0.2.1", "status": "up"}}) + "\n"

# Were this waited for, the test would time out.
LONG_TIMEOUT = ["--timeout", "1h"]


def kept(run_dir, text):
    return sum(outbox.read_bytes().count(text) for outbox in (run_dir / "outbox").iterdir())


@pytest.fixture
def stuck_daemon(run_dir):
    """Holds the lock that says a daemon runs, and does no more."""
    run_dir.mkdir()
    with (run_dir / "lock").open("w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX, 1, 1)
        yield


def test_the_event_is_kept_at_once(yev, tmp_path):
    other = tmp_path / "other"
    done = yev("publish", "--run-dir", other, *LONG_TIMEOUT, *EVENT)
    assert done.stderr == f"yev: yevd is not running in {other}; the event is kept for it\n"
    assert kept(other, b"192.0.2.1") == 1


def test_the_good_events_of_all_sources_are_kept_beside_the_bad(yev, run_dir):
    text = LINE + 'oops\n{"nowhere:x": {}}\n{"yev-events:heartbeat": {}}\n' + LINE
    done = yev("publish", "--file", "-", stdin=text, status=1)
    assert re.findall(r"stdin:(\d+):", done.stderr) == ["2", "3"]
    assert (kept(run_dir, b"192.0.2.1"), kept(run_dir, b"heartbeat")) == (2, 1)


def test_what_the_outbox_cannot_hold_is_counted(yev, run_dir):
    done = yev("publish", *LONG_TIMEOUT, "--file", "-", stdin=LINE * 50_000, status=3)
    lost = int(re.search(r"(\d+) events are neither published nor kept", done.stderr)[1])
    assert done.stderr.count("the outbox is full: yevd is not running") == 1
    assert kept(run_dir, b"192.0.2.1") == 50_000 - lost


def test_with_no_place_for_an_outbox_nothing_is_kept(yev, run_dir):
    run_dir.touch()
    done = yev("publish", "--file", "-", stdin=LINE * 3, status=3)
    assert str(run_dir) in done.stderr
    assert done.stderr.endswith("yev: 3 events are neither published nor kept\n")


def test_a_stuck_daemon_costs_the_timeout_and_no_event(yev, run_dir, stuck_daemon):
    done = yev("publish", "--timeout", "100ms", *EVENT)
    assert "yevd did not answer within 0.1 s; the event is kept" in done.stderr
    assert kept(run_dir, b"192.0.2.1") == 1


def test_a_stuck_daemon_is_not_waited_for_at_each_event(yev, stuck_daemon):
    done = yev("publish", "--timeout", "100ms", "--file", "-", stdin=LINE * 50_000, status=3)
    assert "the outbox is full: yevd did not answer within 0.1 s" in done.stderr
