"""published = delivered + duplicates + missed. YEV_ROUNDS makes a longer run."""

import os
import random
import time

import pytest

from support import delivery, wait_until
from support.delivery import MISSED, TICK, counters


@pytest.mark.parametrize("seed", range(int(os.environ.get("YEV_ROUNDS", 6))))
def test_every_event_is_accounted_for_and_the_counters_agree(ticks, make_daemon, seed):
    chance = random.Random(seed)
    daemon = make_daemon(config={
        **delivery.SMALL_RING, "outbox-bytes": "8KiB", "cache-hold": chance.choice(["0s", "60s"]),
        "cache-events": chance.choice([0, 50, 500]), "last-incidences": chance.choice([5, 200]),
    }).start()
    paths = [["/events"], ["/events", "/events/rate-limit/400"], ["/events[qsize=20]"]][seed % 3]

    # With a small window, a client that does not read soon holds the server up.
    client = daemon.client(**{"http2.bdp_probe": 0, "http2.lookahead_bytes": 4096})
    subscription = client.subscribe(*paths)
    subscription.sync()
    counts = [chance.randrange(2000, 6000) for _ in range(3)]
    publishers = [ticks.start(name, count, keys=chance.choice([0, 3, 40]), waits=name == 0,
                              burst=chance.choice([100, 400]))
                  for name, count in enumerate(counts)]
    events = []
    while any(each.running for each in publishers) and len(events) < 20:
        events.append(subscription.event())
        time.sleep(chance.uniform(0, 0.02))
    assert [each.wait() for each in publishers] == [0, 0, 0]

    published = counters(daemon)["events-published-cnt"]
    events += delivery.read_accounts(subscription, published - sum(map(delivery.weight, events)))
    own = [event for event in events if event.name not in (TICK, MISSED)]
    assert published == sum(counts) + sum(map(delivery.weight, own))
    for name in range(3):
        delivery.assert_rising(delivery.numbers(
            event for event in events if event.params.get("publisher") == name))

    delivered = [event for event in events if event.name != MISSED]
    assert len(delivered) < published, "the limits were never reached"
    wait_until(lambda: counters(daemon)["receiver[name=main]/lag"] == 0, "the lag to be 0")
    counted = counters(daemon)
    assert counted["events-sent-cnt"] == len(delivered)
    assert counted["events-suppressed-cnt"] == sum(event.duplicates for event in delivered)
    assert counted["events-missed-cnt"] == delivery.missed(events).total()
    assert counted["events-missed-cnt"] == sum(
        value for name, value in counted.items() if name.startswith("missed-"))
