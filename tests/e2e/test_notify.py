"""What yevd tells a service manager. The test is the manager, at the socket that systemd has."""

import contextlib
import ctypes
import os
import signal
import socket
import time
import uuid
from pathlib import Path

import pytest

from support import PATIENCE, missing, wait_until
from support.local import SMALL_RING, start, status_rows
from support.process import run

WATCHDOG_SECONDS = 0.4
PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT = 17, 0x4206, 0x4207
WAIT_FOR_THREADS = 0x40000000  # __WALL


class Manager:
    def __init__(self, name):
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(name.replace("@", "\0", 1) if name[0] == "@" else name)
        self.env = {"NOTIFY_SOCKET": name}
        self.watching = {**self.env, "WATCHDOG_USEC": int(WATCHDOG_SECONDS * 1e6)}

    def lines(self, seconds):
        """The lines that are waiting, and those that come in this time."""
        deadline = time.monotonic() + seconds
        with contextlib.suppress(TimeoutError, BlockingIOError):
            while True:
                self._socket.settimeout(max(deadline - time.monotonic(), 0))
                yield from self._socket.recv(4096).decode().split("\n")

    def forget(self):
        list(self.lines(0))

    def wait_for(self, is_wanted):
        assert any(map(is_wanted, self.lines(PATIENCE))), "the daemon did not say it"

    def wait_for_ping(self):
        self.wait_for(lambda line: line == "WATCHDOG=1")


@pytest.fixture
def manager():
    return Manager(f"@yev-test-{uuid.uuid4()}")


@contextlib.contextmanager
def frozen(pid, name):
    """Stop one thread of a process, as a deadlock would."""
    def ptrace(request):
        return ctypes.CDLL(None).ptrace(request, thread, None, None) == 0

    (thread,) = [int(comm.parent.name) for comm in Path(f"/proc/{pid}/task").glob("*/comm")
                 if comm.read_text() == name + "\n"]
    if not ptrace(PTRACE_SEIZE):
        missing("the right to trace a child")
    try:
        assert ptrace(PTRACE_INTERRUPT)
        os.waitpid(thread, WAIT_FOR_THREADS)
        yield
    finally:
        ptrace(PTRACE_DETACH)


def test_ready_means_that_it_serves(make_daemon, spawn, tmp_path_factory):
    manager = Manager(str(tmp_path_factory.mktemp("n") / "socket"))
    daemon = make_daemon()
    process = spawn(*daemon.command(), env=manager.env)
    said = manager.lines(PATIENCE)

    assert next(said) == "READY=1"
    daemon.yev("status")
    process.signal(signal.SIGHUP)
    assert [next(said), next(said)] == ["RELOADING=1", "READY=1"]
    assert "reloaded" in process.stderr
    assert process.stop() == 0
    assert next(said) == "STOPPING=1"


def test_a_daemon_that_cannot_start_is_never_ready(daemon, make_daemon, manager):
    run(*make_daemon().command(), env=manager.watching, status=1)
    assert list(manager.lines(0)) == []


def test_a_socket_that_is_no_address_is_named(make_daemon):
    done = run(*make_daemon().command(), env={"NOTIFY_SOCKET": "nowhere"}, status=1)
    assert 'NOTIFY_SOCKET: "nowhere"' in done.stderr


def test_the_watchdog_of_another_process_is_left_alone(make_daemon, manager):
    make_daemon(env={**manager.watching, "WATCHDOG_PID": os.getpid()}).start()
    manager.wait_for(lambda line: line == "READY=1")
    assert list(manager.lines(2 * WATCHDOG_SECONDS)) == []


def test_each_stuck_thread_is_named_and_stops_the_pings(make_daemon, manager):
    daemon = make_daemon(env=manager.watching).start()
    for name in ("proxy", "gnmi", "gnmi-ring", "fanout", "readers"):
        manager.wait_for_ping()
        with frozen(daemon.process.pid, name):
            manager.forget()
            manager.wait_for(lambda line: name in line.partition("stuck: ")[2].split(", "))
            if name == "proxy":  # One ping may stand for a beat from just before the freeze.
                assert list(manager.lines(2 * WATCHDOG_SECONDS)).count("WATCHDOG=1") <= 1
    manager.wait_for(lambda line: line == "STATUS=")
    assert "these threads are stuck: " in daemon.stderr


def test_a_stuck_disk_and_a_slow_reader_do_not_stop_the_pings(make_daemon, manager, spawn,
                                                              compile_c):
    daemon = start(make_daemon, {**SMALL_RING, "reader-hold": "60s"}, env=manager.watching)
    reader = spawn(compile_c("programs/reader.c"), 60000, 0, 10**6)
    reader.wait_for_stderr("registered")
    reader.signal(signal.SIGSTOP)
    daemon.yev("publish", "--timeout", "10ms", "--file", "-", status=None,
               stdin='{"test-a:tick": {"key": 1, "n": 1}}\n' * 100)
    wait_until(lambda: "holding" in status_rows(daemon)["reader"], "the writer to wait")

    with frozen(daemon.process.pid, "cache"):
        manager.forget()
        for _ in range(4):
            manager.wait_for_ping()
    reader.kill()
