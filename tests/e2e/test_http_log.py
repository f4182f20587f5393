"""Paging back and polling forward over a log that grows at one end and is pruned at the other."""

import random
import sqlite3
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import wait_until
from support.web import HTTP, Web

MODEL = """module lab { namespace "urn:lab"; prefix l;
  container step { leaf n { type uint32; } leaf lot { type uint8; } leaf pad { type string; } } }"""


@pytest.fixture
def start(make_daemon, tmp_path):
    """start(**config) gives a Web whose ring is so small that most of its log is in the store."""
    (tmp_path / "lab.yang").write_text(MODEL)
    return lambda **config: Web(make_daemon(
        *HTTP, "--yang-dir", tmp_path,
        config={"ring-bytes": "16KiB", "event-bytes": 1024, "cache-hold": "1m", **config}).start())


def publish(web, numbers):
    web.daemon.publish_all({"lab:step": {"n": n, "lot": n % 3, "pad": "x" * (n % 200)}}
                           for n in numbers)


def numbers_of(items):
    return [item["data"]["value"]["n"] for item in items]


def catch_up(web, chance, query, after, wait_time):
    """One poll and its pages. Returns the items, the next cursor and whether any may be lost."""
    pages = list(web.pages(query, after_item=after, wait_time=wait_time,
                           max_results=chance.choice([0, 1, 7, 60, 400])))
    items = [item for page in pages for item in page["items"]][::-1]
    return items, pages[0]["newest_item"], after < pages[-1]["oldest_item"]


@pytest.mark.parametrize("seed, kept", [(1, 100000), (2, 1500), (3, 300)])
def test_each_eligible_event_is_seen_once_or_the_client_can_tell(start, seed, kept):
    total = 4000
    web = start(**{"cache-events": kept})
    publish(web, [0])
    origin = web.events()["newest_item"]

    def write(chance):
        done = 1
        while done < total:
            count = min(chance.choice([1, 5, 90, 700]), total - done)
            publish(web, range(done, done + count))
            done += count

    def follow(chance, query, is_eligible):
        after, last, is_final, may_have_lost = origin, 0, False, False
        while not is_final:
            is_final = writer.done()
            items, after, has_aged_out = catch_up(web, chance, query, after, "20ms")
            seen = numbers_of(items)
            end = total if is_final else max(seen, default=last) + 1
            wanted = list(filter(is_eligible, range(last + 1, end)))

            # Only the oldest can have gone, and never without a sign.
            may_have_lost |= has_aged_out
            assert seen == (wanted[len(wanted) - len(seen):] if may_have_lost else wanted)
            assert kept < total or not has_aged_out
            if seen:
                last, may_have_lost = seen[-1], False

    def page_back(chance):
        while not writer.done():
            pages = list(web.pages(max_results=chance.choice([50, 333, 1000])))
            items = [item for page in pages for item in page["items"]]
            seen = numbers_of(items)
            assert seen == list(range(seen[0], seen[-1] - 1, -1))
            assert items[0]["cursor"] == pages[0]["newest_item"]
            assert items[-1]["cursor"] <= pages[-1]["oldest_item"]

    with ThreadPoolExecutor(4) as pool:
        writer = pool.submit(write, random.Random(seed))
        for task in [writer, pool.submit(page_back, random.Random(seed + 10)),
                     pool.submit(follow, random.Random(seed + 20), None, lambda n: True),
                     pool.submit(follow, random.Random(seed + 30), "lot = 1",
                                 lambda n: n % 3 == 1)]:
            task.result()

    wanted = list(range(max(0, total - kept), total))
    wait_until(lambda: numbers_of(web.items(max_results=1000)) == wanted, "the log to be pruned")
    late = web.events(after_item=origin, max_results=1)
    assert (origin < late["oldest_item"]) == (kept < total)


def damage(web, sql):
    """Stop the daemon, change its store, and start it again."""
    web.daemon.stop()
    store = sqlite3.connect(web.daemon.state_dir / "cache.db")
    with store:
        store.execute(f"{sql} WHERE stamp = (SELECT stamp FROM log ORDER BY stamp LIMIT 2, 1)")
    store.close()
    web.daemon.start()


def test_a_hole_in_the_log_is_counted_under_any_filter_and_page_size(start):
    web = start()
    publish(web, range(600))
    damage(web, "DELETE FROM log")

    items = web.items()
    [hole] = [item for item in items if item["data"]["type"] == "yev-events:missed"]
    assert len(items) - 1 + int(hole["data"]["value"]["count"]) == 600
    assert web.items(max_results=1) == items
    assert web.items("n > 600") == [hole]


def test_a_store_that_cannot_be_read_shortens_the_log(start):
    web = start()
    publish(web, range(600))
    damage(web, "UPDATE log SET checksum = 0")

    result = web.events(max_results=1000)
    assert 0 < len(result["items"]) < 600 and not result["more"]
    assert result["oldest_item"] == result["items"][-1]["cursor"]
