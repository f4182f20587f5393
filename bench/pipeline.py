"""Publisher -> yevd -> gNMI client, and the floors under it."""

import contextlib
import tempfile
import time
from pathlib import Path

from harness import (PACED_RATE, Bench, Command, Daemon, Figures, await_ready, cpu_ns, figures_of,
                     go, memory_mb, read_line, slowest, wait_for)

FULL_CACHE = 1_000_000
PACED_COUNT = 3 * PACED_RATE
SUBSCRIBERS = 100


def paced_figures(name: str, figures: Figures) -> Figures:
    cpu_us = (figures["process_cpu_ns"] + figures["middle_cpu_ns"]) / 1000
    return {f"{name} p50": figures["p50_us"], f"{name} p99": figures["p99_us"],
            f"{name} cpu": cpu_us}


def through_yev(bench: Bench, daemon: Daemon, count: int, rate: int = 0,
                streams: int = 1) -> Figures:
    receivers: list[Command] = [["bench-receive", daemon.address, f"/events[receiver=r{number}]"]
                                for number in range(streams)]
    return bench.carry(["bench-publish"], receivers, count, rate, [daemon.process])


def replay(bench: Bench, daemon: Daemon, count: int) -> Figures:
    path = "/events[receiver=late]"
    with bench.start("bench-receive", daemon.address, path, count, 0, 0) as late:
        return figures_of(late)


def through_grpc(bench: Bench, size: float, count: int, rate: int = 0, streams: int = 1) -> Figures:
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(
            bench.start("bench-grpc-floor", int(size), streams, count, rate, "-"))
        address = f"127.0.0.1:{int(read_line(server))}"
        ends = [stack.enter_context(bench.start("bench-receive", address, "/", count, rate, "-"))
                for _ in range(streams)]
        await_ready([server, *ends])
        go([server, *ends])
        figures = slowest(ends)
    return figures


def through_zmq(bench: Bench, count: int, rate: int = 0) -> Figures:
    with (tempfile.TemporaryDirectory() as home,
          bench.start("bench-zmq-floor", "proxy", home) as proxy):
        wait_for(Path(home, "out").exists, "the proxy")
        return bench.carry(["bench-zmq-floor", "send", home],
                           [["bench-zmq-floor", "receive", home]], count, rate, [proxy])


def throughput(bench: Bench) -> Figures:
    """At full rate: live, replayed from the cache, and a start with that cache."""
    count = min(bench.count(FULL_CACHE), FULL_CACHE)
    with bench.on_disk() as state:
        with bench.daemon(state=state) as daemon:
            live = through_yev(bench, daemon, count)
            replayed = replay(bench, daemon, count)
            peak_mb = memory_mb(daemon.process, "VmHWM")
        with bench.daemon(state=state) as restarted:
            ready_ms = restarted.ready_ms
    return {"yev rate": live["per_second"], "yev call": live["caller_cpu_ns"],
            "yev replay": replayed["per_second"], "yev peak": peak_mb, "yev ready": ready_ms,
            "grpc rate": through_grpc(bench, live["bytes"], count)["per_second"],
            "pace call": bench.carry(["bench-pace"], [], count)["caller_cpu_ns"],
            "zmq rate": through_zmq(bench, count)["per_second"]}


def latency(bench: Bench) -> Figures:
    count = bench.count(PACED_COUNT)
    with bench.daemon() as daemon:
        yev = through_yev(bench, daemon, count, PACED_RATE)
    grpc = through_grpc(bench, yev["bytes"], count, PACED_RATE)
    pace = bench.carry(["bench-pace"], [], count, PACED_RATE)
    return (paced_figures("yev", yev) | paced_figures("zmq", through_zmq(bench, count, PACED_RATE))
            | {"grpc p50": grpc["p50_us"], "grpc p99": grpc["p99_us"],
               "pace cpu": pace["process_cpu_ns"] / 1000})


def fanout(bench: Bench) -> Figures:
    count = bench.count(30_000)
    with bench.daemon() as daemon:
        yev = through_yev(bench, daemon, count, streams=SUBSCRIBERS)
    grpc = through_grpc(bench, yev["bytes"], count, streams=SUBSCRIBERS)
    return {"yev fanout": yev["per_second"] * SUBSCRIBERS,
            "grpc fanout": grpc["per_second"] * SUBSCRIBERS}


def idle(bench: Bench) -> Figures:
    seconds = 5 * min(bench.scale, 1)
    with bench.daemon() as daemon:
        time.sleep(seconds / 5)
        before_ns = cpu_ns(daemon.process)
        time.sleep(seconds)
        return {"yev idle cpu": (cpu_ns(daemon.process) - before_ns) / seconds / 1e7,
                "yev idle": memory_mb(daemon.process, "VmRSS")}
