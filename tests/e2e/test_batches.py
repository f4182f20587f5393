"""Atomic batches: contiguous in the stream, and all or nothing."""

import json
import random
import threading
from collections import defaultdict

import pytest
from support import wait_until
from support.delivery import KNOWS_TICKS, TICK, counters, missed, numbers, replay
from support.local import api
from support.process import json_lines

SIZE = 100


def tick(number):
    return {TICK: {"publisher": 0, "key": 0, "number": number}}


def publish(publisher, *values):
    for number in values:
        publisher.publish("tick", publisher=0, key=0, number=number)


def atomic(daemon, events, **options):
    lines = "".join(json.dumps(event) + "\n" for event in events)
    return daemon.yev("publish", "--atomic", "--file", "-", stdin=lines, **options)


@pytest.fixture
def daemon(make_daemon):
    return make_daemon(config=KNOWS_TICKS).start()


def test_killing_either_side_leaves_each_batch_whole_or_absent(make_daemon, spawn, compile_c):
    """The ring holds little more than two batches, so the proxy makes room all the time."""
    daemon = make_daemon(config={**KNOWS_TICKS, "ring-bytes": "64KiB", "event-bytes": 1024,
                                 "outbox-bytes": "32KiB", "cache-hold": "60s"}).start()
    program, chance = compile_c("programs/batches.c"), random.Random(6)
    running = [spawn(program, publisher, 1000, SIZE) for publisher in range(3)]

    def published():
        return json_lines(daemon.yev("show", "stats", "--json").stdout)[0]["events-published-cnt"]

    for publisher in range(3, 15):
        before = published()
        wait_until(lambda: published() > before, "more batches")
        running.pop(chance.randrange(len(running))).kill()
        if publisher % 2:
            daemon.kill()
            daemon.start()
        running.append(spawn(program, publisher, 1000, SIZE))
    for process in running:
        process.kill()
    daemon.restart()  # It collects every outbox before it answers.

    lines = json_lines(daemon.yev("show", "events", "--json").stdout)
    ticks = [line["event"][TICK] for line in lines]
    assert len(ticks) == published() and len(ticks) % SIZE == 0
    following = defaultdict(int)
    for start in range(0, len(ticks), SIZE):
        publisher = ticks[start]["publisher"]
        assert [(each["publisher"], each["number"]) for each in ticks[start:start + SIZE]] == [
            (publisher, following[publisher] + offset) for offset in range(SIZE)]
        following[publisher] += SIZE
    assert len(following) > 3


def test_a_batch_longer_than_a_frame_is_collected_whole(daemon, spawn, compile_c):
    daemon.stop()
    publisher = spawn(compile_c("programs/batches.c"), 0, 2, 20000)

    def taken():
        return [int.from_bytes(path.read_bytes()[72:80], "little")
                for path in daemon.run_dir.glob("outbox/*")]
    publisher.wait_until(lambda: taken() == [20000], "the first batch to be in the outbox")
    publisher.kill()

    daemon.start()
    assert numbers(replay(daemon)) == list(range(20000))


def test_a_batch_is_its_threads_and_spans_sources(daemon):
    with api.Publisher("test-delivery") as ticks, api.Publisher("sonic-events-bgp") as bgp:
        with ticks.batch():
            publish(ticks, 1)
            other = threading.Thread(target=publish, args=(ticks, 0))
            other.start()
            other.join()
            bgp.publish("zebra-no-buff")
            ticks.bookmark("middle")
            publish(ticks, 2)
        ticks.flush()

    events = replay(daemon)
    assert [event.tag for event in events] == ["tick", "tick", "zebra-no-buff", "bookmark", "tick"]
    assert numbers(events) == [0, 1, 2]


def test_a_batch_that_is_rolled_back_or_has_a_bad_event_leaves_nothing(daemon):
    with api.Publisher("test-delivery") as ticks:
        with pytest.raises(KeyError), ticks.batch():
            publish(ticks, 1)
            ticks.bookmark("gone")
            raise KeyError
        ticks.begin()
        with pytest.raises(api.Invalid, match="already"):
            ticks.begin()
        publish(ticks, 2)
        with pytest.raises(api.Invalid):
            publish(ticks, "x")
        publish(ticks, 3)
        with pytest.raises(api.Invalid, match='nothing of the batch is published: .*"x"'):
            ticks.commit()
        with pytest.raises(api.Invalid, match="no batch"):
            ticks.rollback()
        with ticks.batch():
            pass
        publish(ticks, 4)
        ticks.flush()

    events = replay(daemon)
    assert [event.tag for event in events] == ["invalid-event", "tick"] and numbers(events) == [4]


@pytest.mark.parametrize("value, cause", [(object(), "cannot be a"), ("1\0", "NUL")])
def test_a_value_that_python_refuses_fails_the_batch_too(daemon, value, cause):
    with api.Publisher("test-delivery") as ticks:
        with pytest.raises(api.Invalid, match=f"nothing of the batch.*{cause}"), ticks.batch():
            publish(ticks, 1)
            with pytest.raises(api.Invalid):
                publish(ticks, value)
        with ticks.batch():
            publish(ticks, 2)
        ticks.flush()
    assert numbers(replay(daemon)) == [2]


def test_a_batch_with_no_room_is_dropped_and_counted_whole(make_daemon):
    daemon = make_daemon(config={**KNOWS_TICKS, "outbox-bytes": 4096}).start()
    daemon.stop()
    with api.Publisher("test-delivery") as ticks:
        with ticks.batch():
            publish(ticks, *range(40))
        with pytest.raises(api.Full), ticks.batch():
            publish(ticks, *range(40, 80))
        publish(ticks, 80)

    events = replay(daemon.start())
    assert numbers(events) == [*range(40), 80] and missed(events) == {"outbox-full": 40}


def test_the_daemon_refuses_a_whole_batch_for_one_bad_event(make_daemon):
    daemon = make_daemon(config={**KNOWS_TICKS, "validate": False}).start()
    atomic(daemon, [tick(0), tick("x"), tick(2)])
    atomic(daemon, [tick(3), tick(4)])

    events = replay(daemon)
    assert numbers(events) == [3, 4] and missed(events) == {"invalid": 3}


@pytest.mark.parametrize("lines, cause", [
    ([tick(0), tick(-1), tick(2)], "stdin:2: test-delivery:tick: number"),
    ([tick(0), {"nobody:tick": {}}], 'stdin:2: no source "nobody"'),
    ([tick(number) for number in range(40000)], "the batch is too large"),
])
def test_the_command_publishes_nothing_of_a_bad_batch(daemon, lines, cause):
    said = atomic(daemon, lines, status=1).stderr
    assert cause in said and "none of it is published" in said and len(said.splitlines()) == 2

    atomic(daemon, [tick(7), tick(8)])
    assert numbers(replay(daemon)) == [7, 8] and counters(daemon)["events-missed-cnt"] == 0
