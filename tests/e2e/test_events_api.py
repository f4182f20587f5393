"""libyev in a real program, through to a gNMI client."""

import contextlib
import re
import signal
import socket

import pytest

from support import ROOT, need_program, wait_until
from support.process import run, unshared
from support.publisher import (EFULL, EINVAL, ETIMEDOUT, FULL, MODELS, NUMBERS, command_line,
                               numbers)

MIB = 2**20


def follow(daemon, path=NUMBERS):
    subscription = daemon.client().subscribe(path, updates_only=True)
    subscription.sync()
    return subscription


def test_a_burst_larger_than_the_outbox_arrives_in_order(make_daemon, make_publisher):
    stream = follow(make_daemon("--yang-dir", MODELS, "--outbox-bytes", 4096).start())
    publisher = make_publisher()
    publisher("wait", -1)
    assert publisher("burst", 0, 3000) == 3000
    assert numbers(stream.events(3000)) == list(range(3000))


def test_lone_events_and_bursts_keep_their_order(lab, make_publisher):
    stream, publisher, count = follow(lab), make_publisher(), 0
    publisher("wait", -1)
    for size in [1, 300, 1, 1, 2000, 2] * 10:
        count += publisher("burst", count, size)
    assert numbers(stream.events(count)) == list(range(23050))


def test_what_the_express_socket_loses_is_sent_again(lab, make_publisher, run_dir):
    (run_dir / "express.sock").unlink()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as hole, contextlib.chdir(run_dir):
        hole.bind("express.sock")
        hole.setblocking(False)
        stream, publisher = follow(lab), make_publisher()
        for number in range(3):
            publisher("burst", number, 1)
            assert publisher("flush", -1) == 0
        assert numbers(stream.events(3)) == [0, 1, 2]
        assert hole.recv(4) == b"yevf"


def test_publishing_allocates_nothing(daemon, install, tmp_path):
    program = install.compile(ROOT / "tests/e2e/programs/allocations.c", tmp_path / "allocations")
    first, later = map(int, run(program).stdout.split())
    assert first > 0 and later == 0


def test_a_second_init_shares_the_handle(lab, make_publisher, run_dir):
    stream, publisher = follow(lab), make_publisher()
    assert publisher("is", "test-flat") == 1
    assert publisher("deinit") == 0
    assert publisher("burst", 7, 1) == 1
    assert publisher("deinit") == 0
    assert numbers([stream.event()]) == [7]
    assert not list((run_dir / "outbox").iterdir())
    assert publisher.process.threads() == 1


def test_short_lived_processes_lose_nothing(lab, compile_c):
    stream, count = follow(lab), 500
    endings = [(b"", 0), (b"_exit\n", 0), (b"abort\n", -signal.SIGABRT)]
    for number in range(count):
        ending, status = endings[number % 3]
        run(compile_c("programs/publisher.c"), status=status,
            stdin=b"init\ttest-flat\n" + command_line("burst", number, 1) + ending)
    assert sorted(numbers(stream.events(count))) == list(range(count))


def test_events_wait_for_a_daemon_that_starts_late(make_daemon, make_publisher):
    publisher = make_publisher(env={"YEV_YANG_PATH": MODELS})
    assert publisher("burst", 0, 100) == 100
    assert publisher("flush", 2000 if FULL else 300) == ETIMEDOUT
    assert "no daemon is running" in publisher.error and "100 unacknowledged" in publisher.error

    stream = make_daemon("--yang-dir", MODELS).start().client().subscribe("/events")
    assert stream.sync() == []
    assert numbers(stream.events(100)) == list(range(100))
    assert publisher("flush", -1) == 0
    assert publisher.process.stderr == ""


def test_a_publisher_in_another_network_namespace_is_heard(lab, make_publisher):
    stream = follow(lab)
    publisher = make_publisher(wrapper=unshared("net"))
    assert publisher("burst", 1, 1) == 1 and publisher("flush", -1) == 0
    assert numbers([stream.event()]) == [1]
    lab.stop()
    assert publisher("burst", 2, 1) == 1 and publisher("deinit") == ETIMEDOUT
    assert "no daemon is running" in publisher.error


def test_drops_at_the_end_of_a_burst_are_counted(make_daemon, make_publisher):
    daemon = make_daemon("--yang-dir", MODELS, "--outbox-bytes", 4096).start()
    stream, publisher = follow(daemon), make_publisher()
    daemon.process.signal(signal.SIGSTOP)
    taken = publisher("burst", 0, 1000)
    publisher("wait", 20)
    assert publisher.publish("numbers", u64=1000) == EFULL
    daemon.process.signal(signal.SIGCONT)

    assert 0 < taken < 1000
    assert numbers(stream.events(taken)) == list(range(taken))
    missed = 0
    while missed < 1001 - taken:
        notice = stream.event()
        assert notice.name == "yev-events:missed"
        assert (notice.params["cause"], notice.params["publisher"]) == ("outbox-full", "publisher")
        missed += int(notice.params["count"])
    assert missed == 1001 - taken
    assert publisher("flush", -1) == 0 and publisher("burst", 5000, 1) == 1
    assert numbers([stream.event()]) == [5000]


def test_publishers_that_come_and_go_leave_nothing(make_daemon, make_publisher, run_dir):
    """With validation off they compile no model, and with one last incidence none pile up."""
    daemon = make_daemon("--yang-dir", MODELS, config={
        "validate": False, "last-incidences": 1, "outbox-bytes": 4096}).start()
    descriptors, count = daemon.fds(), 50_000 if FULL else 1000
    publisher = make_publisher()
    publisher("deinit")
    assert publisher("churn", 0, 200) == 0
    before = daemon.process.heap(), publisher.process.heap(), publisher.process.fds()

    assert publisher("churn", 200, count, timeout=30 + count / 50) == 0, publisher.error
    wait_until(lambda: daemon.fds() <= descriptors + 3, "the daemon to close its connections")
    assert daemon.process.heap() < before[0] + 3 * MIB
    assert publisher.process.heap() < before[1] + MIB / 4
    assert publisher.process.fds() == before[2]
    assert not list((run_dir / "outbox").iterdir())
    assert numbers(daemon.client().get(NUMBERS)) == [199 + count]


def test_both_sides_of_a_fork_publish(lab, make_publisher):
    stream, publisher = follow(lab), make_publisher()
    assert publisher("burst", 9000, 1) == 1
    assert publisher("fork", 500) == 0
    assert publisher("burst", 9001, 1) == 1 and publisher("deinit") == 0

    got = numbers(stream.events(1002))
    assert [n for n in got if not 500 <= n < 1000] == [9000, *range(500), 9001]
    assert [n for n in got if 500 <= n < 1000] == list(range(500, 1000))


@pytest.mark.parametrize("validate", [True, False])
def test_bad_events_are_refused_by_name_and_reported(make_daemon, make_publisher, validate):
    cases = [
        (["bgp-stat"], ["bgp-stat", "bgp-state"]),
        (["bgp-state", "ip", "10.0.0.1", "stats", "up"], ["stats", "status"]),
        (["bgp-state", "status", "up"], ["ip"]),
        (["bgp-state", "ip", "10.0.0.1", "status", "Down"], ["status", '"Down"', "up, down"]),
        (["bgp-state", "ip", "10.0.0.1", "status", "up", "reason", b"\xff"], ["reason", "UTF-8"]),
        ([b"\xff\x1b[2J"], ["sonic-events-bgp"]),
    ]
    daemon = make_daemon(config={"validate": validate}).start()
    stream, publisher = follow(daemon, "/events"), make_publisher("sonic-events-bgp")
    for words, parts in cases:
        assert publisher("publish", *words) == (EINVAL if validate else 0)
        if not validate:
            lost = stream.event()
            assert (lost.tag, lost.params["cause"], lost.params["count"]) == (
                "missed", "invalid", "1")
        report = stream.event()
        assert report.name == "yev-events:invalid-event"
        assert all(part in report.params["reason"] for part in parts), report
        assert report.params["reason"].isprintable()
        assert publisher.error == (report.params["reason"] if validate else "")

    assert publisher.publish("bgp-state", ip="2001:DB8:0::1", status="up") == 0
    assert stream.event().keys["ip"] == "2001:db8::1"
    assert publisher.publish("bgp-state", ip="::1", status="up", reason="x" * 70_000) == EINVAL
    assert "65536" in publisher.error
    assert publisher.process.stderr == ""


def test_an_unknown_source_is_refused_with_the_nearest(make_publisher):
    publisher = make_publisher("sonic-events-bgp")
    assert publisher("init", "sonic-events-bpg") < 0
    assert "sonic-events-bgp" in publisher.error
    assert publisher.publish("bgp-state") == EINVAL and "NULL" in publisher.error


def test_a_flood_of_invalid_events_leaves_memory_flat(lab, make_publisher):
    stream, publisher = follow(lab, "/events"), make_publisher()
    assert publisher("invalid", 1000) == 1000
    before = publisher.process.heap()
    assert publisher("invalid", 200_000) == 200_000
    assert publisher.process.heap() < before + MIB / 4
    assert publisher("burst", 1, 1) == 1
    assert 10 <= len(stream.events_until(lambda event: event.tag == "numbers")) < 100


def test_an_invalid_event_reaches_syslog_and_a_full_log_holds_nothing_up(make_publisher, tmp_path):
    own_dev = 'mount -t tmpfs none /dev && ln -s "$0" /dev/log && exec "$@"'
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as log:
        log.bind(str(tmp_path / "log"))
        publisher = make_publisher(env={"YEV_YANG_PATH": MODELS}, wrapper=[
            *unshared("mount"), "sh", "-c", own_dev, tmp_path / "log"])
        with log.dup() as filler, pytest.raises(BlockingIOError):
            assert publisher("invalid", 1) == 1
            while True:
                filler.sendto(b"x", socket.MSG_DONTWAIT, str(tmp_path / "log"))
        assert publisher("invalid", 5) == 5
        assert b"test-flat:numbers: i8" in log.recv(2048, socket.MSG_DONTWAIT)


@pytest.mark.parametrize("zone", ["UTC", "JST-9", "EST5EDT"])
def test_times_are_real_dates_and_leave_in_utc(lab, make_publisher, zone):
    stream, publisher = follow(lab, "/events/test-flat"), make_publisher(env={"TZ": zone})
    for day in ["2026-02-31", "2026-13-01", "2026-02-29", "2100-02-29"]:
        assert publisher.publish("times", since=f"{day}T00:00:00Z") == EINVAL
    assert publisher.publish("times", timestamp="2028-02-29T01:30:00.25+02:00") == 0
    assert re.fullmatch(r"2028-02-28T23:30:00\.250*Z", stream.event().params["timestamp"])


def test_publishing_makes_no_system_call_that_blocks(make_daemon, make_publisher, tmp_path):
    """strace follows the calling thread alone, with the daemon running and then stalled."""
    daemon = make_daemon("--yang-dir", MODELS, "--outbox-bytes", "64KiB").start()
    trace = tmp_path / "trace"
    publisher = make_publisher(wrapper=[need_program("strace"), "-y", "-o", trace])
    assert publisher("burst", 0, 500) == 500
    daemon.process.signal(signal.SIGSTOP)
    assert publisher("burst", 0, 5000) < 5000
    assert publisher("invalid", 20) == 20
    publisher.process.close_stdin()
    assert publisher.process.wait() == 0

    text = trace.read_text()
    calls = text[text.index('"burst'):text.rindex("exit_group")].splitlines()[1:]
    harmless = re.compile(
        r"read\(0<|write\(1<|write\(\d+<anon_inode:\[eventfd\]>|futex\(.*FUTEX_WAKE|brk\(|mmap\("
        r"|clock_gettime|getpid|socket\(.*SOCK_NONBLOCK|(sendto|close)\(\d+<(socket|UNIX)")
    assert any("eventfd" in call for call in calls)
    assert [call for call in calls if not harmless.match(call)] == []
