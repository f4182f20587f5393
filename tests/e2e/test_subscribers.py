"""The receive API against a real daemon: in order, once, or counted exactly."""

import contextlib
import re
import select
from pathlib import Path

import pytest

from support import need_module, wait_until
from support.local import (SMALL_CACHE, SMALL_RING, api, numbers, receive, receive_through, start,
                           start_on_tcp, ticks)
from support.process import run

PAD = "x" * 1000  # A few thousand such events overflow all that lies between daemon and program.


def test_a_c_subscriber_gets_each_part_of_an_event(make_daemon, spawn, compile_c):
    daemon = start(make_daemon)
    daemon.publish_all(ticks([0]))
    program = spawn(compile_c("programs/subscriber.c"), "-", 2)
    program.wait_for_stderr("subscribed")
    daemon.publish_all(ticks([1, 2]))
    program.close_stdin()
    assert program.wait() == 0, program.stderr
    stamps = [event.stamp for event in daemon.client().get("/events")]
    assert program.stdout.splitlines() == [
        f'{stamps[n]} test-a tick key={n} n={n} {{"test-a:tick":{{"key":{n},"n":{n}}}}}'
        for n in (1, 2)]


def test_the_subscription_is_in_force_when_init_returns(make_daemon):
    start(make_daemon)
    with api.Publisher("test-a") as publisher:
        for n in range(30):
            with api.Subscriber("test-a") as subscriber:
                publisher.publish("tick", key=n, n=n)
                assert receive(subscriber).params["n"] == n


def test_a_filter_matches_whole_names(make_daemon):
    daemon = start(make_daemon)
    with api.Subscriber("test-a") as short, api.Subscriber("test-ab") as long, \
            api.Subscriber("test-ab", "test-a", "test-ab") as both:
        daemon.publish_all(ticks([1], "test-ab") + ticks([2]) + ticks([3], "test-ab"))
        assert numbers(receive_through(short, 2)) == [2]
        assert numbers(receive_through(long, 3)) == [1, 3]
        assert numbers(receive_through(both, 3)) == [1, 2, 3]
        assert select.select([short, long, both], [], [], 0)[0] == []


@pytest.mark.parametrize("sources", [[], ["test-a"]])
def test_a_stalled_subscriber_is_filled_from_the_cache_to_the_end_of_a_burst(make_daemon, sources):
    daemon = start(make_daemon, {"ring-bytes": "256KiB", "cache-hold": "60s"})
    with api.Subscriber(*sources) as subscriber:
        daemon.publish_all(ticks(range(10000), pad=PAD))
        events = receive_through(subscriber, 9999)
    assert [event.params["n"] for event in events] == list(range(10000))


def mixed(count, **options):
    """Every third is of test-a, and the last is too."""
    return [ticks([n], "test-ab" if n % 3 else "test-a", **options)[0] for n in range(count + 1)]


def await_trim(daemon, most):
    def kept():
        return len(daemon.yev("show", "events", "--json").stdout.splitlines())
    wait_until(lambda: kept() < most, "the cache to be trimmed")


@pytest.mark.parametrize("sources, published", [([], 9001), (["test-a"], 3001)])
def test_what_the_cache_has_lost_is_counted_exactly(make_daemon, sources, published):
    daemon = start(make_daemon, {**SMALL_CACHE, "ring-bytes": "256KiB", "cache-hold": "60s"})
    with api.Subscriber(*sources) as subscriber:
        daemon.publish_all(mixed(9000, pad=PAD))
        await_trim(daemon, 1000)
        events = receive_through(subscriber, 9000)
    missed = [event for event in events if event.missed]
    assert missed and not any(event.missed_at_most for event in missed)
    assert all(event.params["count"] == str(event.missed) for event in missed)
    assert len(numbers(events)) + sum(event.missed for event in missed) == published


def test_a_name_that_was_away_gets_last_incidences_and_an_exact_count(make_daemon):
    daemon = start(make_daemon, {**SMALL_CACHE, "last-incidences": 10000, "cache-hold": "60s"})
    daemon.publish_all(mixed(30))
    with api.Subscriber("test-a", receiver="app") as subscriber:
        receive_through(subscriber, 30)
    daemon.restart()
    daemon.publish_all(ticks(range(9000, 9004), keys=1) + ticks([7777]) + mixed(1500, keys=7)[8:])
    await_trim(daemon, 500)
    with api.Subscriber("test-a", receiver="app") as subscriber:
        events = receive_through(subscriber, 1500)
    assert numbers(events)[0] == 7777
    assert not any(event.missed_at_most for event in events)
    assert len(numbers(events)) + sum(event.missed for event in events) == 5 + 498


def test_a_full_outbox_reaches_every_subscriber_as_missed(make_daemon):
    daemon = start(make_daemon, {"outbox-bytes": 4096, "event-bytes": 2048})
    with api.Subscriber() as everything, api.Subscriber("test-ab") as other:
        daemon.stop()
        dropped = 0
        with api.Publisher("test-a") as publisher:
            for n in range(200):
                try:
                    publisher.publish("tick", key=n, n=n)
                except api.Full:
                    dropped += 1
        daemon.start()
        events = [receive(everything) for _ in range(201 - dropped)]
        assert (events[-1].missed, events[-1].missed_at_most) == (dropped, False)
        notice = receive(other)
        assert (notice.missed, notice.missed_at_most) == (dropped, True)


@pytest.mark.parametrize("end", ["stop", "kill"])
def test_a_subscriber_carries_on_across_restarts(make_daemon, end):
    daemon = start(make_daemon, {**SMALL_RING, "cache-hold": "60s"})
    with api.Subscriber("test-a") as subscriber:
        for first in (0, 400):
            daemon.publish_all(ticks(range(first, first + 200)))
            getattr(daemon, end)()
            daemon.publish_all(ticks(range(first + 200, first + 400)))
            daemon.start()
        assert [e.params["n"] for e in receive_through(subscriber, 799)] == list(range(800))


def test_a_name_resumes_after_its_last_event_unless_that_failed(make_daemon):
    daemon = start(make_daemon)
    daemon.publish_all(ticks(range(10)))
    with api.Subscriber(receiver="app") as subscriber:
        assert numbers(receive_through(subscriber, 3)) == [0, 1, 2, 3]
    with contextlib.suppress(ZeroDivisionError), api.Subscriber(receiver="app") as subscriber:
        assert numbers(receive_through(subscriber, 5)) == [4, 5]
        raise ZeroDivisionError
    daemon.restart()
    with api.Subscriber(receiver="app") as subscriber:
        assert numbers(receive_through(subscriber, 9)) == [5, 6, 7, 8, 9]


def is_connected(daemon, name):
    return bool(re.search(rf"^{name} +connected", daemon.yev("receivers").stdout, re.MULTILINE))


def test_a_killed_subscriber_frees_its_name_and_gets_its_last_event_again(make_daemon, spawn,
                                                                          compile_c):
    daemon = start(make_daemon)
    daemon.publish_all(ticks(range(5)))
    program = spawn(compile_c("programs/subscriber.c"), "app", 3)
    program.wait_for_stderr("done")
    assert is_connected(daemon, "app")
    program.kill()
    wait_until(lambda: not is_connected(daemon, "app"), "the name to be free")
    with api.Subscriber(receiver="app") as subscriber:
        assert numbers(receive_through(subscriber, 4))[-3:] == [2, 3, 4]


@pytest.mark.parametrize("is_split", [False, True])
def test_a_name_is_connected_on_one_side_at_a_time(make_daemon, is_split):
    broker = start(make_daemon, only="broker" if is_split else None)
    server = start(make_daemon, only="gnmi") if is_split else broker
    with api.Subscriber(receiver="local"):
        server.restart() if is_split else None
        ended = server.client().subscribe("/events[receiver=local]").end()
        assert ended.code == "FAILED_PRECONDITION" and "through libyev" in ended.details

    server.client().subscribe("/events[receiver=local]").sync()
    broker.restart() if is_split else None
    with pytest.raises(api.Error, match="connected over gNMI"):
        api.Subscriber(receiver="local")
    if is_split:
        server.kill()
        api.Subscriber(receiver="local").close()


@pytest.mark.parametrize("sources, options, cause", [
    (["a,b"], {}, "not the name of a YANG module"),
    ([""], {}, "not the name of a YANG module"),
    ([f"source-{n}" for n in range(1000)], {}, "more than 4096 bytes"),
    ([], {"receiver": "main"}, "gNMI collector"),
    ([], {"receiver": ""}, "empty"),
    ([], {"receiver": "x" * 100000}, "1 to 100 bytes"),
    ([], {"receiver": "one-too-many"}, "the limit"),
    ([], {"address": "nowhere"}, "HOST:PORT"),
])
def test_a_bad_subscription_is_refused_by_cause(make_daemon, sources, options, cause):
    start(make_daemon, {"receivers": 0})
    with pytest.raises(api.Error, match=cause):
        api.Subscriber(*sources, **options)


def test_with_no_daemon_each_call_says_so(run_dir):
    for call in (api.Subscriber, api.cache_start, api.cache_stop):
        with pytest.raises(api.Error, match=f"no daemon is running in {run_dir}"):
            call()


def test_tcp_serves_live_and_kept_events(make_daemon, monkeypatch):
    daemon, address = start_on_tcp(make_daemon)
    daemon.publish_all(ticks([0]))
    monkeypatch.setenv("YEV_RUN_DIR", "/nonexistent")
    with api.Subscriber("test-a", receiver="far", address=address) as subscriber:
        assert receive(subscriber).params["n"] == 0
        daemon.publish_all(ticks([1], "test-ab") + ticks([2]))
        assert receive(subscriber).params["n"] == 2


@pytest.mark.parametrize("address, cause", [("0.0.0.0:21000", "--insecure"), ("x", "HOST:PORT")])
def test_a_bad_tcp_address_stops_the_daemon(make_daemon, address, cause):
    command = make_daemon("--subscribe-listen", address).command()
    assert cause in run(*command, status=1).stderr


def test_the_sockets_are_for_the_owner_and_the_group(daemon):
    for name in ("events.sock", "control.sock", "ring.sock"):
        assert (daemon.run_dir / name).stat().st_mode & 0o777 == 0o660


def test_a_run_directory_may_be_too_long_for_a_socket(make_daemon, tmp_path, monkeypatch, compile_c,
                                                      spawn):
    daemon = start(make_daemon, home=tmp_path / ("long" * 30))
    monkeypatch.setenv("YEV_RUN_DIR", str(daemon.run_dir))
    reader = spawn(compile_c("programs/reader.c"), 0, 0, 1)
    reader.wait_for_stderr("registered")
    with api.Subscriber() as subscriber:
        daemon.publish_all(ticks([1]))
        assert receive(subscriber).params["n"] == 1
    assert (reader.wait(), reader.stdout) == (0, "1\n")


def test_a_request_of_another_version_is_refused_and_others_are_served(make_daemon):
    zmq = need_module("zmq")
    daemon = start(make_daemon)
    with zmq.Context() as context, context.socket(zmq.DEALER) as control:
        control.linger, control.rcvtimeo = 0, 30000
        control.connect(f"ipc://{daemon.run_dir}/control.sock")
        for request, cause in [([b"yevs\x02"], b"version 2"), ([b"yevs\x01\x02"], b"malformed"),
                               ([b""], b"protocol"), ([b"a", b"b"], b"protocol")]:
            control.send_multipart(request)
            assert cause in control.recv()
    api.Subscriber().close()


def fanout_sleeps(daemon):
    (task,) = [task for task in Path(f"/proc/{daemon.process.pid}/task").iterdir()
               if (task / "comm").read_text().strip().endswith("fanout")]
    return int(re.search(r"^voluntary_ctxt_switches:\s*(\d+)", (task / "status").read_text(),
                         re.MULTILINE)[1])


def test_subscribers_that_have_gone_cost_no_descriptor_and_no_wake_up(make_daemon):
    daemon = start(make_daemon)
    descriptors = daemon.fds()
    for n in range(50):
        api.Subscriber(f"source-{n}", receiver="app").close()
    wait_until(lambda: daemon.fds() <= descriptors + 3, "descriptors to be closed")

    def sleeps_through_events():
        before = fanout_sleeps(daemon)
        with api.Publisher("test-a") as publisher:
            for n in range(20):
                publisher.publish("tick", key=n)
                publisher.flush()
        return fanout_sleeps(daemon) == before
    wait_until(sleeps_through_events, "the fanout to sleep")


def test_a_span_gives_last_incidences_in_order(make_daemon):
    daemon = start(make_daemon, {**SMALL_RING, "cache-hold": "60s"})
    with pytest.raises(api.Error, match="no span"):
        api.cache_stop()
    with api.Subscriber() as subscriber:
        daemon.publish_all(ticks([9999]))
        assert api.cache_start()
        daemon.publish_all(ticks([8888]) + ticks(range(1500), keys=3, pad="x" * 200))
        daemon.restart()
        assert not api.cache_start()
        span = api.cache_stop()
        daemon.publish_all(ticks([7777]))
        ids = [event.id for event in receive_through(subscriber, 7777)]
    assert [(event.params["n"], event.duplicates) for event in span] == [
        (8888, 0), (1497, 499), (1498, 499), (1499, 499)]
    assert span.missed == 0
    assert [each in span for each in ids] == [False] + [True] * 1501 + [False]
    assert api.cache_start() and list(api.cache_stop()) == []


def test_a_span_counts_what_the_cache_has_lost(make_daemon):
    daemon = start(make_daemon, SMALL_CACHE)
    api.cache_start()
    daemon.publish_all(ticks(range(1500), keys=700))
    await_trim(daemon, 500)
    span = api.cache_stop()
    assert span.missed > 0
    assert sum(1 + event.duplicates for event in span) + span.missed == 1500
