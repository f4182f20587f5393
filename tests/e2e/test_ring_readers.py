"""<yev/ring.h> against a real daemon."""

import json
import re
import signal

import pytest

from support import ROOT, need_program, wait_until
from support.local import SMALL_RING, api, start, status_rows, ticks
from support.process import run

PATIENT = {**SMALL_RING, "reader-hold": "60s"}


@pytest.fixture
def reader(spawn, compile_c):
    def started(hold_ms, count, nap_us=0):
        program = spawn(compile_c("programs/reader.c"), hold_ms, nap_us, count)
        program.wait_for_stderr("registered")
        return program
    return started


@pytest.fixture
def publish_behind(spawn, tmp_path):
    def started(events):
        path = tmp_path / "events.jsonl"
        path.write_text("".join(json.dumps(event) + "\n" for event in events))
        return spawn("yev", "publish", "--file", path)
    return started


def printed(program):
    assert program.wait() == 0, program.stderr
    return [int(line) for line in program.stdout.split()]


def missed(program):
    return sum(map(int, re.findall(r"missed (\d+)", program.stderr)))


@pytest.mark.parametrize("compiler, flags", [
    ("cc", ["-std=c11", "-D_DEFAULT_SOURCE"]), ("c++", ["-x", "c++", "-std=c++11"])])
def test_the_header_needs_only_libc(install, make_daemon, spawn, tmp_path, compiler, flags):
    daemon = start(make_daemon)
    run(need_program(compiler), *flags, "-O2", "-Wall", "-Wextra", "-pedantic", "-Werror",
        *install.pkg_config("--cflags"), ROOT / "tests/e2e/programs/reader.c", "-o", tmp_path / "r",
        "-nodefaultlibs", "-lc")
    program = spawn(tmp_path / "r", 0, 0, 2)
    program.wait_for_stderr("registered")  # So it could not map the ring writable.
    daemon.publish_all(ticks([1, 2]))
    assert printed(program) == [1, 2]


def test_with_no_daemon_connecting_fails(compile_c):
    assert "No such file" in run(compile_c("programs/reader.c"), 0, 0, 1, status=1).stderr


def test_a_lapped_reader_delays_nobody_and_counts_what_it_missed(make_daemon, reader):
    daemon = start(make_daemon, PATIENT)
    program = reader(0, 500)
    program.signal(signal.SIGSTOP)
    daemon.publish_all(ticks(range(500)))
    assert status_rows(daemon)["reader"] == [str(program.pid), "500", "lossy"]
    program.signal(signal.SIGCONT)
    assert printed(program) == list(range(missed(program), 500))
    assert missed(program) >= 500 - 32


def test_a_slow_lossless_reader_loses_nothing_through_a_small_ring(make_daemon, reader):
    daemon = start(make_daemon, PATIENT)
    programs = [reader(60000, 1000, nap_us=300), reader(60000, 1000)]
    daemon.publish_all(ticks(range(500)) + ticks(range(500, 1000), pad="x" * 1500))
    assert [printed(program) for program in programs] == [list(range(1000))] * 2
    assert "reader" not in status_rows(daemon)
    assert "evicted" not in daemon.yev("show", "events", "yev-events").stdout


def test_status_shows_the_pressure_going_back_to_the_outbox(make_daemon, reader):
    daemon = start(make_daemon, PATIENT)
    program = reader(60000, 100)
    program.signal(signal.SIGSTOP)
    with api.Publisher("test-a") as publisher:
        for n in range(100):
            publisher.publish("tick", key=n, n=n)
        wait_until(lambda: "holding" in status_rows(daemon)["reader"], "the writer to wait")
        rows = status_rows(daemon)
        assert rows["reader"][:3] == [str(program.pid), "32", "lossless,"]
        assert rows["cache"][0] == str(daemon.process.pid)
        assert ["32", "68"] in [row[1:] for row in rows.values()]
        program.signal(signal.SIGCONT)
        assert printed(program) == list(range(100))


@pytest.mark.parametrize("asked_ms, allowed", [(200, "60s"), (600000, "200ms")])
def test_a_stopped_reader_is_evicted_and_gnmi_goes_on(make_daemon, reader, asked_ms, allowed):
    daemon = start(make_daemon, {**SMALL_RING, "reader-hold": allowed, "cache-hold": "60s"})
    stream = daemon.client().subscribe("/events")
    stream.sync()
    program = reader(asked_ms, 10**6)
    program.signal(signal.SIGSTOP)
    daemon.publish_all(ticks(range(300)))

    events = stream.events(301)
    assert [event.params["n"] for event in events if event.tag == "tick"] == list(range(300))
    (eviction,) = [event.params for event in events if event.tag == "reader-evicted"]
    assert (eviction["reader"], eviction["pid"], eviction["cause"]) == (
        "reader", program.pid, "stalled")
    daemon.yev("publish", "--check", "--file", "-",
               stdin=json.dumps({"yev-events:reader-evicted": eviction}))
    program.signal(signal.SIGCONT)
    program.wait_for_stderr("evicted")
    program.wait_for_stderr("missed")


def test_a_reader_that_dies_is_evicted_at_once(make_daemon, reader, publish_behind):
    daemon = start(make_daemon, PATIENT)
    program = reader(60000, 10**6)
    program.signal(signal.SIGSTOP)
    publisher = publish_behind(ticks(range(300)))
    wait_until(lambda: "holding" in status_rows(daemon)["reader"], "the writer to wait")
    program.kill()
    assert publisher.wait() == 0
    stream = daemon.client().subscribe("/events[receiver=test]/yev-events/reader-evicted")
    stream.sync()
    eviction = stream.events_until(lambda event: event.tag != "missed")[-1]
    assert (eviction.params["cause"], eviction.params["lag"]) == ("died", "32")


@pytest.mark.parametrize("end, ring_bytes", [("kill", 8192), ("stop", 8192), ("stop", 16384)])
def test_a_lossless_reader_loses_nothing_to_a_restart(make_daemon, reader, end, ring_bytes):
    daemon = start(make_daemon, dict(PATIENT))
    program = reader(60000, 400)
    daemon.publish_all(ticks(range(100)))
    getattr(daemon, end)()
    program.wait_for_stderr("gone")
    program.signal(signal.SIGSTOP)  # So that the next daemon is at work before it is back.
    daemon.publish_all(ticks(range(100, 400)))
    daemon.config["ring-bytes"] = ring_bytes
    daemon.start()
    program.signal(signal.SIGCONT)
    assert printed(program) == list(range(400))


def test_a_stopped_reader_does_not_keep_the_daemon_from_exiting(make_daemon, reader,
                                                                publish_behind):
    daemon = start(make_daemon, PATIENT)
    reader(60000, 10**6).signal(signal.SIGSTOP)
    publish_behind(ticks(range(300)))
    wait_until(lambda: "holding" in status_rows(daemon)["reader"], "the writer to wait")
    daemon.stop()
