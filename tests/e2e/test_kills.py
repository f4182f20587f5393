"""Exactly once and in order, whatever is killed. YEV_KILLS and YEV_SEED change the run."""

import itertools
import os
import random
import time

from support import delivery, wait_until
from support.resumer import Resumer

KILLS = int(os.environ.get("YEV_KILLS", 20))
SEED = int(os.environ.get("YEV_SEED", 1))
PUBLISHERS = 4


def test_every_event_arrives_once_and_in_order_across_kills(ticks, make_daemon):
    chance = random.Random(SEED)
    config = {**delivery.SMALL_RING, "ring-bytes": "32KiB", "cache-events": 10**9}
    whole, broker, server = (make_daemon(config=config, only=only)
                             for only in (None, "broker", "gnmi"))
    server.address = whole.start().address
    resumer = Resumer(whole.client())
    resumer.start()
    names = itertools.count()
    publishers = {}

    def add_publisher():
        name = next(names)
        publishers[name] = ticks.start(name, 10**9, burst=chance.choice([1, 2, 8]))

    def kill_publisher(name):
        assert publishers[name].running, publishers[name].stderr
        publishers.pop(name).kill()

    for _ in range(PUBLISHERS):
        add_publisher()
    for _ in range(KILLS):
        time.sleep(chance.uniform(0, 0.2))
        running = [each for each in (whole, broker, server) if each.process]
        victims = chance.choice([[], running, running, [chance.choice(running)]])
        for victim in victims:
            victim.kill()
        if not victims or chance.random() < 0.3:
            kill_publisher(chance.choice(sorted(publishers)))
            add_publisher()
        if victims == running:
            victims = chance.choice([[whole], [broker, server], [server, broker]])
        for victim in victims:
            victim.start()
        assert not resumer.fault, resumer.fault

    for name in sorted(publishers):
        kill_publisher(name)
    returned = {name: ticks.returned(name) for name in range(next(names))}
    for name, count in returned.items():
        wait_until(lambda: resumer.has(name, count), f"{count} events of publisher {name}", 120)
    resumer.stopping = True
    resumer.join()
    assert not resumer.fault, resumer.fault

    # A publisher may die after an event has entered its outbox, and before the call returns.
    assert all(resumer.arrived[name] - count in (0, 1) for name, count in returned.items())
    assert sum(returned.values()) > KILLS
    print(f"{KILLS} kills, {len(returned)} publishers, {resumer.arrived.total()} events")
