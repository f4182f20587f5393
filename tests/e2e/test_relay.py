"""yevd --upstream. YEV_KILLS and YEV_SEED change the run of the chain."""

import itertools
import json
import os
import random
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import delivery, gnmi, wait_until
from support.delivery import KNOWS_TICKS, MISSED, SMALL_RING, TICK, counters, follow, replay
from support.gnmi import pb
from support.gnmi_client import grpc
from support.local import api, receive
from support.process import json_lines, run
from support.resumer import Resumer
from support.secure import PASSWORD, Authority, add_user
from support.web import HTTP, Web

KILLS = int(os.environ.get("YEV_KILLS", 6))
SEED = int(os.environ.get("YEV_SEED", 1))
STATE, HEARTBEAT = "sonic-events-bgp:bgp-state", "yev-events:heartbeat"


@pytest.fixture
def make_relay(make_daemon, tmp_path):
    """make_relay(address, *args, **options) gives a Daemon to start(), in a home of its own."""
    homes = (tmp_path / f"relay-{number}" for number in itertools.count())
    return lambda address, *args, **options: make_daemon("--upstream", address, *args,
                                                         **{"home": next(homes), **options})


def await_status(relay, text):
    wait_until(lambda: text in relay.yev("status").stdout, f"the status '{text}'")


def await_copied(device, relay):
    count = counters(device)["events-published-cnt"]
    wait_until(lambda: counters(relay)["events-published-cnt"] >= count, "the relay to catch up")


def publish_states(device, *hosts, **params):
    device.publish_all({STATE: {"ip": f"10.0.0.{host}", "status": "up", **params}}
                       for host in hosts)


def bundle_items(bundle):
    """The stamp of each item in a bundle, and whether it joins a batch."""
    rest = iter(bundle[4:])

    def number():
        low = next(rest)
        return low if low < 128 else low - 128 + (number() << 7)

    assert (bundle[:4], number()) == (b"yevb", 1)
    number(), number(), number()
    stamp = 0
    for flags in rest:
        stamp += number()
        number(), number()
        bytes(itertools.islice(rest, number()))
        yield stamp, bool(flags & 1)


def batches(daemon, count):
    """The sizes of the batches among the first `count` entries, as a relay is told them."""
    sizes = []
    with follow(daemon, "/events[raw=1]", history=gnmi.history(0)) as call:
        while sum(sizes) < count:
            for _, joins in bundle_items(call.notification().update[0].val.bytes_val):
                sizes.append(sizes.pop() + 1 if joins else 1)
    return sizes


def test_stamps_bookmarks_batches_and_losses_are_kept(make_daemon, make_relay, ticks):
    device = make_daemon(config={**KNOWS_TICKS, "validate": False}).start()
    relay = make_relay(device.address, config={"ring-bytes": "2MiB"}).start()
    ticks.publish(2)
    device.yev("bookmark", "set", "here")
    device.yev("publish", "--atomic", "--file", "-", stdin="".join(
        json.dumps({TICK: {"publisher": 0, "key": 0, "number": number}}) + "\n"
        for number in range(2, 3002)))
    device.publish_all([{TICK: {"number": "many"}}], status=None)
    publish_states(device, 1)
    await_copied(device, relay)

    events = replay(device)
    assert delivery.missed(events) == {"invalid": 1} and len(events) == 3006
    assert replay(relay) == events
    assert counters(relay)["missed-upstream-cnt"] == counters(relay)["events-missed-cnt"] == 1
    assert follow(relay, "/events[from=here]").event() == events[3]
    assert relay.client().get("/events/bgp") == [events[-1]]

    # From the relay's cache now, and with the device gone.
    device.stop()
    assert replay(delivery.reboot(relay)) == events
    assert batches(relay, len(events)) == [1, 1, 1, 3000, 1, 1, 1]
    assert follow(relay, "/events[from=here]").event() == events[3]

    # It has carried ticks with no model of them, but a path cannot name one.
    assert relay.client().subscribe("/events/test-delivery").end().code == "UNIMPLEMENTED"


def test_a_cursor_moves_between_device_and_relay(make_daemon, make_relay, ticks):
    device = make_daemon().start()
    relay = make_relay(device.address).start()
    cursor, numbers = 0, []

    def visit(daemon, count):
        """Read that many ticks and then a heartbeat."""
        nonlocal cursor
        with follow(daemon, "/events[heartbeat=0.02]", history=gnmi.history(cursor + 1)) as call:
            events = call.events_until(delivery.is_tick(len(numbers) + count - 1)) if count else []
            events += call.events_until(lambda event: event.name == HEARTBEAT)
        assert events[0].stamp >= cursor
        cursor = events[-1].stamp
        numbers.extend(delivery.numbers(events))

    for daemon in device, relay, device, relay:
        ticks.publish(5)
        visit(daemon, 5)

    # A relay that is cut off takes no client past what it lacks, and sets none back.
    relay.stop()
    ticks.publish(5)
    end = time.time_ns()
    device.stop()
    relay.start()
    visit(relay, 0)
    bounded = follow(relay, history=gnmi.history(cursor + 1, end))
    snapshot = relay.client().subscribe("/events", mode="ONCE", history=gnmi.history(snapshot=end))
    assert delivery.numbers(snapshot.sync())[-1] == 19
    assert bounded.response_within(0.1) is None
    device.start()
    assert delivery.numbers(bounded.events(5)) == [20, 21, 22, 23, 24]
    assert bounded.end().code == "OK"
    visit(device, 5)
    visit(relay, 0)
    ticks.publish(1)
    visit(relay, 1)
    assert numbers == list(range(26))


def test_a_gap_upstream_is_an_exact_count_down_the_chain(make_daemon, make_relay, ticks):
    device = make_daemon(config={**SMALL_RING, "cache-events": 50}).start()
    first = make_relay(device.address).start()
    second = make_relay(first.address).start()
    ticks.publish(10, keys=1)
    await_copied(device, second)
    first.stop()
    ticks.publish(1, keys=1)
    inside = replay(device)[-1].stamp
    ticks.publish(489, keys=1)
    delivery.await_stored(device)
    first.start()
    await_copied(device, second)

    events = replay(second)
    assert delivery.numbers(events) == [*range(10), *range(450, 500)]
    assert delivery.missed(events) == {"cache-overflow": 440} and "at_most" not in events[10].params
    assert replay(first) == events

    # The notice's stamp is a cursor for the device. One inside the gap gets a bound from a relay.
    assert follow(device, history=gnmi.history(events[10].stamp + 1)).event() == events[11]
    notice = follow(second, history=gnmi.history(inside + 1)).event()
    assert (notice.name, notice.params["count"], notice.params["at_most"]) == (MISSED, "440", True)


def test_a_chain_delivers_every_event_once_across_kills(make_daemon, make_relay, ticks):
    chance = random.Random(SEED)
    config = {**SMALL_RING, "ring-bytes": "32KiB", "cache-events": 10**9}
    device = make_daemon(config=config).start()
    first = make_relay(device.address, config=config).start()
    second = make_relay(first.address, config=config).start()
    resumer = Resumer(second.client())
    resumer.start()
    publishers = [ticks.start(name, 10**9, burst=burst) for name, burst in enumerate([1, 8])]

    for victim in itertools.islice(itertools.cycle([device, first, second]), KILLS):
        # Each dies while fresh events are going all the way through.
        count = ticks.returned(0) + chance.randrange(1, 50)
        wait_until(lambda: resumer.has(0, count), "events to flow")
        victim.kill()
        if victim is not device and chance.random() < 0.5:
            shutil.rmtree(victim.run_dir)  # As a power cut would.
        victim.start()

    for publisher in publishers:
        assert publisher.running, publisher.stderr
        publisher.kill()
    for name in range(len(publishers)):
        wait_until(lambda: resumer.has(name, ticks.returned(name)), "the last events", 120)
    resumer.stopping = True
    resumer.join()
    assert not resumer.fault, resumer.fault
    assert all(count - ticks.returned(name) in (0, 1) for name, count in resumer.arrived.items())
    print(f"{KILLS} kills, {resumer.arrived.total()} events")


def test_tls_a_password_and_a_limit_on_sources(make_daemon, make_relay, ticks, tmp_path):
    (tmp_path / "ca").mkdir()
    ca, users, password = Authority(tmp_path / "ca"), tmp_path / "users", tmp_path / "password"
    add_user(users, "relay", "--source", "sonic-events-bgp")
    device = make_daemon(*ca.server_flags(), "--tls-ca", ca.pem, "--users", users).start()
    publish_states(device, 1)
    ticks.publish(3)
    publish_states(device, 2)

    certificate, key = ca.issue("relay")
    password.write_text("wrong")
    relay = make_relay(device.address, "--upstream-ca", ca.pem, "--upstream-cert", certificate,
                       "--upstream-key", key, "--upstream-user", "relay",
                       "--upstream-password-file", password).start()
    await_status(relay, "UNAUTHENTICATED")
    password.write_text(PASSWORD + "\r\n", encoding="utf-16")
    assert [event.keys for event in follow(relay).events(2)] == [{"ip": "10.0.0.1"},
                                                                 {"ip": "10.0.0.2"}]
    assert counters(relay)["events-published-cnt"] == 2
    assert PASSWORD not in relay.stderr

    relay.args += ["--upstream-name", "another.example"]
    await_status(relay.restart(), "not following: UNAVAILABLE")


def test_silence_is_noticed_and_shown(daemon, make_relay):
    relay = make_relay(daemon.address, "--upstream-timeout", "1s", *HTTP).start()
    web = Web(relay)
    await_status(relay, f"upstream       {daemon.address}: following")
    wait_until(lambda: web.get("/healthz").status == 200, "health")

    daemon.process.signal(signal.SIGSTOP)
    try:
        relay.process.wait_for_stderr("not following: it has been silent for 1 s")
        wait_until(lambda: web.get("/healthz").status == 503, "ill health")
        assert "\nyev_upstream_down 1\n" in web.get("/metrics").text
    finally:
        daemon.process.signal(signal.SIGCONT)
    publish_states(daemon, 1)
    assert follow(relay).event().name == STATE
    wait_until(lambda: counters(relay)["upstream-down"] == 0, "the counter")
    assert counters(relay)["upstream-connect-cnt"] >= 2


def test_a_replaced_stream_is_followed_and_another_is_refused(make_daemon, make_relay, tmp_path):
    other = make_daemon(home=tmp_path / "other").start()
    publish_states(other, 9)
    device = make_daemon().start()
    first = make_relay(device.address).start()
    second = make_relay(first.address).start()
    call = follow(second)
    publish_states(device, 1)
    assert call.event().keys == {"ip": "10.0.0.1"}

    device.stop()
    shutil.rmtree(device.state_dir)
    publish_states(delivery.reboot(device), 2)
    assert [event.name for event in call.events(2)] == ["yev-events:stream-replaced", STATE]
    first.process.wait_for_stderr("its stream has been replaced")

    # The last relay may be pointed at the device, but not at another.
    publish_states(other, 9)
    second.args[1] = other.address
    await_status(second.restart(), "it has another stream")
    second.args[1] = device.address
    publish_states(device, 3)
    second.restart()
    wait_until(lambda: counters(second)["events-published-cnt"] == 4, "the event")
    assert replay(second)[2:] == replay(device)


def test_an_amendment_reaches_every_relay(daemon, make_relay):
    secret = "hunter2-hunter2"
    first = make_relay(daemon.address).start()
    broker = make_relay(first.address, only="broker").start()
    server = make_relay(first.address, only="gnmi", home=broker.run_dir.parent).start()
    publish_states(daemon, 1, reason=secret)
    call = follow(server)
    event = call.event()
    assert "is a relay" in first.yev("log", "amend", event.stamp, "reason=x", status=1).stderr

    daemon.yev("log", "amend", event.stamp, "reason=withheld")
    assert call.event().name == "yev-events:amended"
    for relay in first, broker:
        [line] = json_lines(relay.yev("log", "get", "--json", event.stamp).stdout)
        assert line["event"][STATE]["reason"] == "withheld"
        assert not [path for path in relay.run_dir.parent.rglob("*")
                    if path.is_file() and secret.encode() in path.read_bytes()]
    client = server.client()
    wait_until(lambda: client.get("/events/bgp")[0].params["reason"] == "withheld", "gNMI")


def test_an_amendment_drops_what_only_the_relays_ring_has(daemon, make_relay):
    relay = make_relay(daemon.address, config={"cache-events": 0}).start()
    publish_states(daemon, 1, 1, reason="hunter2")
    call = follow(relay)
    daemon.yev("log", "amend", call.events(2)[0].stamp, "reason=withheld")
    assert call.event().name == "yev-events:amended"
    assert (relay.run_dir / "ring").read_bytes().count(b"hunter2") == 1


def test_local_consumers_are_served(daemon, make_relay, spawn, compile_c, monkeypatch):
    relay = make_relay(daemon.address, *HTTP).start()
    monkeypatch.setenv("YEV_RUN_DIR", str(relay.run_dir))
    with api.Subscriber() as subscriber:
        publish_states(daemon, 1)
        assert receive(subscriber).id == replay(daemon)[0].stamp
    assert len(Web(relay).events()["items"]) == 1
    assert relay.yev("show", "events").stdout == daemon.yev("show", "events").stdout

    reader = spawn(compile_c("programs/reader.c"), 60000, 0, 100)
    reader.wait_for_stderr("registered")
    reader.kill()
    relay.process.wait_for_stderr("reader-evicted: {")
    assert counters(relay)["events-published-cnt"] == 1


def test_an_upstream_that_is_no_yevd_is_named_so(make_relay):
    calls = []

    def subscribe(_, context):
        calls.append(context)
        if len(calls) == 1:
            context.abort(grpc.StatusCode.NOT_FOUND, "no such path")
        yield pb.SubscribeResponse(update={"update": [{"val": {"string_val": "up"}}]})

    with ThreadPoolExecutor(2) as pool:
        server = grpc.server(pool, [grpc.method_handlers_generic_handler("gnmi.gNMI", {
            "Subscribe": grpc.stream_stream_rpc_method_handler(
                subscribe, response_serializer=pb.SubscribeResponse.SerializeToString)})])
        port = server.add_insecure_port("127.0.0.1:0")
        server.start()
        try:
            relay = make_relay(f"127.0.0.1:{port}").start()
            wait_until(lambda: len(calls) >= 4, "it to try again")
            faults = [line.partition("it is not a yevd that can be relayed: ")[2]
                      for line in relay.stderr.splitlines() if "upstream" in line]
        finally:
            server.stop(0).wait()
    assert faults == ["NOT_FOUND: no such path",
                      "it sent a notification with no bundle of records"]


def test_a_relay_takes_nothing_else(daemon, make_relay, client):
    relay = make_relay(daemon.address).start()
    for command in ["publish", STATE, "ip=10.0.0.1", "status=up"], ["bookmark", "set", "here"]:
        assert "is a relay" in relay.yev(*command, status=3).stderr
    for paths in ["/events[raw=1]"], ["/events[raw=1][from=2][qsize=5]"]:
        assert client.subscribe(*paths).end().code == "INVALID_ARGUMENT"

    relay.stop()
    daemon.stop()
    relay.args, daemon.args = daemon.args, relay.args
    for _ in "with its ring", "with its store alone":
        assert "there is no --upstream" in run(*relay.command(), status=1).stderr
        assert "this host's own events" in run(*daemon.command(), status=1).stderr
        shutil.rmtree(relay.run_dir)
        shutil.rmtree(daemon.run_dir)


@pytest.mark.parametrize("flags, cause", [
    ("--upstream 127.0.0.1", "is not HOST:PORT"),
    ("--upstream 127.0.0.1:1 --sonic", "SONiC's eventd"),
    ("--upstream-tls", "but no upstream"),
    ("--upstream 127.0.0.1:1 --upstream-user u", "go together"),
    ("--upstream 127.0.0.1:1 --upstream-key k", "go together"),
    ("--upstream 127.0.0.1:1 --upstream-ca absent.pem", "absent.pem"),
    ("--upstream 0.0.0.0:1 --upstream-user u --upstream-password-file absent", "in plain text"),
])
def test_bad_settings_are_refused(make_daemon, flags, cause):
    assert cause in run(*make_daemon(*flags.split()).command(), status=1).stderr
