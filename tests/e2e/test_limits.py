"""Each limit is passed by ten times, under a memory cap, beside a subscriber that loses nothing.

Those on publishers and on HTTP's connections are passed by so much only with YEV_TEST_FULL=1.
"""

import contextlib
import resource
import selectors
import signal
import socket
import struct

import pytest

from support import PATIENCE, gnmi, http2, local, need_module, need_program, wait_until
from support.delivery import counters
from support.gnmi_client import CallEnded, grpc
from support.install import is_sanitized
from support.publisher import EFULL, FULL, MODELS, NUMBERS, numbered, numbers
from support.web import HTTP, Response, Web, call

MIB = 2**20
CAP = 512 * MIB  # Of writable address space, threads' stacks included.


def capped():
    return () if is_sanitized() else (need_program("prlimit"), f"--data={CAP}")


class Watched:
    """A daemon with a cap on its memory, and a subscriber that checks every event."""

    def __init__(self, make_daemon, *flags):
        self.daemon = make_daemon("--yang-dir", MODELS, *flags, wrapper=capped()).start()
        self._stream = self.daemon.client().subscribe(NUMBERS)
        self._stream.sync()
        self._count = 0
        self.check()

    def check(self):
        batch = list(range(self._count, self._count + 20))
        self.daemon.publish_all(numbered(*batch))
        events = self._stream.events_until(lambda event: event.params.get("u64") == str(batch[-1]))
        assert numbers(event for event in events if event.tag != "missed") == batch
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
                         *(ca.server_flags() if has_tls else ()), wrapper=capped()).start()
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
    wait_until(lambda: counters(daemon)["connections-unserved-cnt"] >= 100, "each to be counted")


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
    for refused in [method(request) for _ in range(2570)]:
        assert refused.code() == grpc.StatusCode.RESOURCE_EXHAUSTED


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
    ([f"/events[filter=ip = '{'1' * 40_960}']"], {}, "INVALID_ARGUMENT.* bytes"),
    ([f"/events[filter={'(' * 320}ip EXISTS{')' * 320}]"], {}, "INVALID_ARGUMENT.* 32 "),
], ids=["paths", "depth", "bytes", "target", "filter-bytes", "filter-depth"])
def test_requests(watch, paths, options, refusal):
    client = watch().daemon.client()
    with pytest.raises(CallEnded, match=refusal):
        client.subscribe(*paths, **options).sync()
    with pytest.raises(CallEnded, match=refusal):
        client.get(*paths, **options)


def test_a_request_without_end_is_cut_off(watch, connect):
    """A Get whose one message says that it has 2 GiB."""
    daemon = watch("--handshake-timeout", "1h").daemon
    connection = connect(daemon.address)
    connection.sendall(http2.opening("Get")
                       + http2.frame(http2.DATA, 0, 1, b"\0" + (2**31 - 1).to_bytes(4)))
    windows = [65000, 65000]
    with pytest.raises((ConnectionError, EOFError)), connection.makefile("rb") as answers:
        for _ in range(2 * CAP // 16384):
            while min(windows) < 16384:
                if len(head := answers.read(9)) < 9:
                    raise EOFError
                payload = answers.read(int.from_bytes(head[:3]))
                if head[3] == http2.WINDOW_UPDATE:
                    windows[head[8]] += int.from_bytes(payload)
            connection.sendall(http2.frame(http2.DATA, 0, 1, bytes(16384)))
            windows = [window - 16384 for window in windows]
    daemon.process.wait_for_stderr("far more than any request")


def test_an_event(watch):
    daemon = watch().daemon
    done = daemon.publish_all([{"test-flat:numbers": {"u64": "1" * 655_360}}], status=1)
    assert "u64: makes the event longer" in done.stderr


@pytest.mark.parametrize("compression", ["Gzip", "Deflate"])
def test_a_compressed_request_is_held_to_the_same_size(watch, compression):
    daemon = watch().daemon
    get = daemon.client().channel.unary_unary("/gnmi.gNMI/Get")
    options = {"compression": grpc.Compression[compression], "timeout": PATIENCE}
    request = gnmi.get_request(*[NUMBERS] * 1000).SerializeToString()
    assert gnmi.pb.GetResponse.FromString(get(request, **options)).notification

    before = daemon.process.peak()
    refusal = get.future(bytes(40 * MIB), **options).exception()
    assert refusal.code() == grpc.StatusCode.RESOURCE_EXHAUSTED and "1048576" in refusal.details()
    assert is_sanitized() or daemon.process.peak() < before + 16 * MIB


def test_json_depth(watch):
    daemon = watch(*HTTP).daemon
    assert "nests at most 8 deep" in Web(daemon).post(b"[" * 80 + b"]" * 80).text
    deep = '{"test-flat:numbers": ' + '{"a": ' * 160 + "1" + "}" * 161
    assert "deep" in daemon.yev("publish", "--file", "-", stdin=deep, status=1).stderr


def test_http_requests(watch, connect):
    web = Web(watch(*HTTP).daemon)
    assert web.request("POST", "/", **{"Content-Length": str(640 * 1024)}).status == 413
    connection = connect(web.address)
    with contextlib.suppress(ConnectionError):
        connection.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\nX: " + b"x" * 320 * 1024)
    await_closes([connection], 1)
    for query, refusal in [("(" * 320 + "ip EXISTS" + ")" * 320, " 32 "), ("x" * 40_960, "4096")]:
        assert refusal in web.post(call({"filter": {"query": query}})).text


def test_http_connections(watch, connect):
    web = Web(watch(*HTTP).daemon)
    poll = web.poll(filter={"query": "ip EXISTS"})
    web.wait_for_polls(1)
    still_open = []
    for _ in range(120 if FULL else 20):
        still_open += [connect(web.address) for _ in range(100)]
        while len(still_open) > 1200:
            with still_open.pop(0) as oldest:
                assert oldest.recv(1) == b""
    assert web.get("/healthz").status == 200
    web.daemon.publish("sonic-events-bgp:bgp-state", ip="192.0.2.1", status="up")
    assert "192.0.2.1" in Response.read(poll).text


def test_ring_readers(watch, run_dir):
    watch()
    with contextlib.ExitStack() as cleanup, contextlib.chdir(run_dir):
        for number in range(2560):
            with contextlib.ExitStack() as own:
                reader = (cleanup if number < 256 else own).enter_context(
                    socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET))
                reader.settimeout(PATIENCE)
                reader.connect("ring.sock")
                assert reader.recv(4096)
                assert number < 256 or reader.recv(4096) == b""


def test_an_outbox(watch, make_publisher):
    daemon = watch("--outbox-bytes", 4096).daemon
    publisher = make_publisher("sonic-events-bgp")
    daemon.process.signal(signal.SIGSTOP)
    for _ in range(1000):
        publisher.begin("publish", "bgp-state", "ip", "192.0.2.1", "status", "up")
    assert publisher.result() == EFULL
    daemon.process.signal(signal.SIGCONT)

    taken = publisher.process.stdout.count("\n0\t")
    wait_until(lambda: counters(daemon)["events-published-cnt"] == 1020, "all to be accounted for")
    assert 0 < taken < 100 and counters(daemon)["missed-outbox-full-cnt"] == 1000 - taken


def publisher_frame(name, *records):
    """What a publisher whose outbox has that name sends first."""
    items = b"".join(struct.pack("=IIQq", len(record), 0, number, 0) + record
                     for number, record in enumerate(records, 1))
    return struct.pack("=4sHHQ48s5Q", b"yevf", 1, 0, 0, bytes.fromhex(name), 0, 0, len(records), 0,
                       0) + items


@contextlib.contextmanager
def publish_socket(run_dir):
    zmq = need_module("zmq")
    with zmq.Context() as context, context.socket(zmq.DEALER) as dealer, contextlib.chdir(run_dir):
        dealer.linger, dealer.rcvtimeo = 0, PATIENCE * 1000
        dealer.connect("ipc://publish.sock")
        yield dealer
        dealer.send(b"")  # A greeting, which is answered after all that is before it.
        dealer.recv()


def test_publishers(watch, make_publisher, run_dir):
    """An empty file stands for each one's outbox."""
    daemon = watch().daemon
    early = make_publisher("sonic-events-bgp")
    assert early.publish("bgp-state", ip="192.0.2.1", status="up") == 0
    stream = daemon.client().subscribe("/events/bgp", history=gnmi.history(0))
    stream.sync()
    assert stream.event().params["status"] == "up"

    count = 40_960 if FULL else 4500
    outboxes = [run_dir / "outbox" / f"{number + 1:032x}" for number in range(count)]
    with publish_socket(run_dir) as dealer:
        for outbox in outboxes:
            outbox.touch()
            dealer.send(publisher_frame(outbox.name))
    assert 0 < daemon.stderr.count("4096 publishers, which is the limit") < 10
    assert early.publish("bgp-state", ip="192.0.2.1", status="down") == 0
    assert stream.event().params["status"] == "down"
    for outbox in outboxes:
        outbox.unlink(missing_ok=True)


def test_a_publisher_s_word_is_not_taken(watch, run_dir):
    daemon = watch().daemon
    stream = daemon.client().subscribe("/events[usecache=false]")
    stream.sync()
    string, number = b"\1", b"\2"
    fields = [string + b"a\0\xff\xfe", number + b'a\0001,"b":2', string + b'a":1,"b\0c',
              string + b'a\0"},\\']
    (run_dir / "outbox" / ("f" * 32)).touch()
    with publish_socket(run_dir) as dealer:
        dealer.send(publisher_frame("f" * 32, *(b"s\0t\0" + field + b"\0" for field in fields)))
    missed, sound = stream.events(2)
    assert (missed.params["count"], missed.params["cause"]) == ("3", "outbox-damaged")
    assert sound.params == {"a": '"},\\'}


def test_a_thousand_subscribers_of_which_a_hundred_never_read(make_daemon, connect):
    """The hundred are owed 8 MB each. TCP's flow control stalls ten, and HTTP/2's the rest."""
    daemon = make_daemon("--yang-dir", local.MODELS, wrapper=capped()).start()
    count, readers = 500 if FULL else 100, []
    for number in range(1000):
        stalls = number % 10 == 0
        request = gnmi.subscribe_request("/events/*/tick" if stalls else "/events/test-a")
        window = http2.FIRST_WINDOW if stalls and number >= 100 else http2.WIDEST_WINDOW
        reader = http2.Reader(connect(daemon.address))
        reader.connection.sendall(
            http2.opening("Subscribe", window) + http2.message(request.SerializeToString()))
        while not reader.read():  # Up to sync_response.
            pass
        readers += [] if stalls else [reader]
    daemon.publish_all(local.ticks(range(800), "test-ab", pad="x" * 10_000)
                       + local.ticks(range(count), pad="x" * 1000))

    expected = bytearray()
    while len(responses := http2.messages(expected)) < count:
        expected += readers[0].read()
    events = [gnmi.event(gnmi.pb.SubscribeResponse.FromString(each).update) for each in responses]
    assert [event.params["n"] for event in events] == list(range(count))

    with selectors.DefaultSelector() as selector:
        for reader in readers[1:]:
            selector.register(reader.connection, selectors.EVENT_READ, [reader, 0])
        while selector.get_map():
            ready = selector.select(PATIENCE)
            assert ready, f"{len(selector.get_map())} subscribers lack events"
            for key, _ in ready:
                reader, done = key.data
                data = reader.read()
                assert expected.startswith(data, done)
                key.data[1] += len(data)
                if key.data[1] == len(expected):
                    selector.unregister(key.fileobj)
    assert is_sanitized() or daemon.process.peak() < 256 * MIB
