"""Whether the daemon's time and memory grow faster than its work.

Each case is run at one size and at ten times that. It gives the daemon's CPU time for each unit of
work, and its peak memory.
"""

import contextlib
import os
from collections.abc import Callable
from unittest import mock

from harness import Bench, Daemon, Figures, await_ready, cpu_ns, figures_of, go, memory_mb
from pipeline import replay, through_yev

MODEL = """module model-%d {
  yang-version 1.1; namespace "urn:example:%d"; prefix m;
  import ietf-inet-types { prefix inet; }
  container state {
    config false;
    leaf ip { type inet:ip-address; }
    leaf status { type enumeration { enum up; enum down; } }
  }
}
"""

Cost = tuple[float, float]


def cost(daemon: Daemon, units: int, before_ns: int = 0) -> Cost:
    return (cpu_ns(daemon.process) - before_ns) / units, memory_mb(daemon.process, "VmHWM")


def events(bench: Bench, count: int) -> Cost:
    """Taken in while nobody listens, kept, and then replayed."""
    count = bench.count(count)
    with bench.daemon("--cache-events", count, "--cache-bytes", max(256 * count, 1 << 28),
                      "--cache-hold", "60s") as daemon:
        before_ns = cpu_ns(daemon.process)
        bench.carry(["bench-publish"], [], count)
        replay(bench, daemon, count)
        return cost(daemon, count, before_ns)


def keys(bench: Bench, neighbors: int) -> Cost:
    count = bench.count(500_000)
    with mock.patch.dict(os.environ, BENCH_NEIGHBORS=str(neighbors)), bench.daemon() as daemon:
        before_ns = cpu_ns(daemon.process)
        through_yev(bench, daemon, count)
        return cost(daemon, count, before_ns)


def publishers(bench: Bench, number: int) -> Cost:
    count = bench.count(1_000_000 // number)
    with bench.daemon() as daemon, contextlib.ExitStack() as stack:
        before_ns = cpu_ns(daemon.process)
        processes = [stack.enter_context(bench.start("bench-publish", count, 0, "-"))
                     for _ in range(number)]
        await_ready(processes)
        go(processes)
        for process in processes:
            figures_of(process)
        spent = cost(daemon, count * number, before_ns)
    return spent


def models(bench: Bench, number: int) -> Cost:
    """The time to start, for each model."""
    with bench.on_disk() as home:
        for each in range(number):
            (home / f"model-{each}.yang").write_text(MODEL % (each, each))
        with bench.daemon("--yang-dir", home) as daemon:
            return cost(daemon, number)


def subscribers(bench: Bench, streams: int) -> Cost:
    count = bench.count(30_000)
    with bench.daemon() as daemon:
        before_ns = cpu_ns(daemon.process)
        through_yev(bench, daemon, count, streams=streams)
        return cost(daemon, count * streams, before_ns)


CASES: list[tuple[Callable[[Bench, int], Cost], int]] = [
    (events, 300_000), (keys, 5_000), (publishers, 10), (models, 20), (subscribers, 10)]


def growth(bench: Bench) -> Figures:
    figures: Figures = {}
    for case, size in CASES:
        (small_ns, small_mb), (large_ns, large_mb) = case(bench, size), case(bench, 10 * size)
        figures |= {f"{case.__name__} cpu": large_ns / small_ns,
                    f"{case.__name__} memory": large_mb / small_mb}
    return figures
