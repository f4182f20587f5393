"""Each limit is passed by ten times, under a memory cap, beside a subscriber that loses nothing."""

import contextlib
import resource
import selectors
import socket

import pytest

from support import PATIENCE, gnmi, need_program, wait_until
from support.gnmi_client import CallEnded, grpc
from support.install import is_sanitized
from support.publisher import MODELS, NUMBERS, numbered, numbers

MIB = 2**20
CAP = 512 * MIB  # Of writable address space, threads' stacks included.


class Watched:
    """A daemon with a cap on its memory, and a subscriber that checks every event."""

    def __init__(self, make_daemon, *flags):
        cap = () if is_sanitized() else (need_program("prlimit"), f"--data={CAP}")
        self.daemon = make_daemon("--yang-dir", MODELS, *flags, wrapper=cap).start()
        self._stream = self.daemon.client().subscribe(NUMBERS)
        self._stream.sync()
        self._count = 0
        self.check()

    def check(self):
        batch = list(range(self._count, self._count + 20))
        self.daemon.publish_all(numbered(*batch))
        assert numbers(self._stream.events(len(batch))) == batch
        self._count += len(batch)


@pytest.fixture
def watch(make_daemon):
    made = []
    yield lambda *flags: made.append(Watched(make_daemon, *flags)) or made[-1]
    for watched in made:
        watched.check()


@pytest.fixture
def connect():
    """connect(address) gives a TCP connection, which is closed with the test."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with contextlib.ExitStack() as cleanup:
        yield lambda address: cleanup.enter_context(
            socket.create_connection(tuple(address.split(":")), PATIENCE))


def await_closes(connections, count):
    """Wait until the server has closed `count` of them. Returns the rest."""
    with selectors.DefaultSelector() as selector:
        for connection in connections:
            selector.register(connection, selectors.EVENT_READ)
        while len(selector.get_map()) > len(connections) - count:
            ready = selector.select(PATIENCE)
            assert ready, f"{len(selector.get_map())} connections are still open"
            for key, _ in ready:
                with contextlib.suppress(ConnectionResetError):
                    if key.fileobj.recv(4096):
                        continue
                selector.unregister(key.fileobj)
        return [key.fileobj for key in selector.get_map().values()]


@pytest.mark.parametrize("has_tls", [False, True])
def test_idle_connections_make_way(make_daemon, ca, login, connect, has_tls):
    daemon = make_daemon("--connections", 50, "--handshake-timeout", "1h",
                         *(ca.server_flags() if has_tls else ())).start()
    options = {"ca": ca} if has_tls else {}
    stream = login(daemon, **options).subscribe("/events")
    stream.sync()
    level = daemon.fds()

    await_closes([connect(daemon.address) for _ in range(500)], 451)
    wait_until(lambda: daemon.fds() <= level + 50, "the descriptors to go")
    assert "50 connections, which is the limit" in daemon.stderr
    assert login(daemon, **options).capabilities()
    daemon.publish("sonic-events-bgp:bgp-state", ip="192.0.2.1", status="up")
    assert stream.event().tag == "bgp-state"


def test_connections_that_are_served_keep_their_places(watch, connect):
    watched = watch("--connections", 3, "--handshake-timeout", "1h")
    for _ in range(2):
        watched.daemon.client().subscribe("/EVENT-STATS").sync_notifications()
    await_closes([connect(watched.daemon.address) for _ in range(30)], 30)


def test_a_client_that_does_not_begin_is_let_go(watch, connect):
    daemon = watch("--handshake-timeout", "1s").daemon
    silent = daemon.client().open()
    await_closes([connect(daemon.address) for _ in range(100)], 100)
    assert str(silent.end()) == "DEADLINE_EXCEEDED: no request came within 1 s"


def test_subscriptions(watch):
    client = watch("--subscriptions", 10).daemon.client()
    for _ in range(9):
        client.subscribe("/events/bgp").sync()
    for refused in [client.subscribe("/events/bgp") for _ in range(90)]:
        assert str(refused.end()).startswith("RESOURCE_EXHAUSTED: there are 10 subscriptions")


def test_calls_that_say_nothing(watch):
    client = watch("--subscriptions", 1, "--handshake-timeout", "1h").daemon.client()
    method = client.channel.unary_stream("/gnmi.gNMI/Subscribe")
    for _ in range(256):
        client.open()
    request = gnmi.subscribe_request("/events").SerializeToString()

    def refusal():
        return method(request).exception().details()

    wait_until(lambda: "257 calls" in refusal(), "the calls to arrive")
    for call in [method(request) for _ in range(2570)]:
        assert call.code() == grpc.StatusCode.RESOURCE_EXHAUSTED


def test_receivers(watch):
    client = watch("--receivers", 5).daemon.client()
    for number in range(5):
        client.subscribe(f"/events[receiver=r{number}]").sync()
    for number in range(5, 50):
        assert "5 named receivers" in client.subscribe(f"/events[receiver=r{number}]").end().details


@pytest.mark.parametrize("paths, options, refusal", [
    (["/events"] * 10_240, {}, "INVALID_ARGUMENT.* 1024 paths"),
    (["/events" + "/*" * 1000], {}, "INVALID_ARGUMENT"),
    ([gnmi.path("/events", target="x" * 10 * MIB)], {}, "RESOURCE_EXHAUSTED.*larger than max"),
    (["/events"], {"target": "x" * 10_240}, "INVALID_ARGUMENT.* 1024 bytes"),
], ids=["paths", "depth", "bytes", "target"])
def test_requests(watch, paths, options, refusal):
    client = watch().daemon.client()
    with pytest.raises(CallEnded, match=refusal):
        client.subscribe(*paths, **options).sync()
    with pytest.raises(CallEnded, match=refusal):
        client.get(*paths, **options)


def test_a_request_without_end_is_cut_off(watch, connect):
    """HTTP/2 by hand: a Get whose one message says that it has 2 GiB."""
    def frame(kind, flags, stream, payload):
        return len(payload).to_bytes(3) + bytes([kind, flags]) + stream.to_bytes(4) + payload

    headers = {":method": "POST", ":scheme": "http", ":path": "/gnmi.gNMI/Get", ":authority": "x",
               "content-type": "application/grpc", "te": "trailers"}
    block = "".join(f"\0{len(n):c}{n}{len(v):c}{v}" for n, v in headers.items()).encode()
    daemon = watch("--handshake-timeout", "1h").daemon
    connection = connect(daemon.address)
    connection.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + frame(4, 0, 0, b"")
                       + frame(1, 4, 1, block) + frame(0, 0, 1, b"\0" + (2**31 - 1).to_bytes(4)))
    windows = [65000, 65000]
    with pytest.raises((ConnectionError, EOFError)), connection.makefile("rb") as answers:
        for _ in range(2 * CAP // 16384):
            while min(windows) < 16384:
                if len(head := answers.read(9)) < 9:
                    raise EOFError
                payload = answers.read(int.from_bytes(head[:3]))
                if head[3] == 8:
                    windows[head[8]] += int.from_bytes(payload)
            connection.sendall(frame(0, 0, 1, bytes(16384)))
            windows = [window - 16384 for window in windows]
    daemon.process.wait_for_stderr("far more than any request")


def test_an_event(watch):
    daemon = watch().daemon
    done = daemon.publish_all([{"test-flat:numbers": {"u64": "1" * 655_360}}], status=1)
    assert "u64: makes the event longer" in done.stderr
