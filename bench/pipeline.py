#!/usr/bin/python3
"""Publisher -> yevd -> gNMI client, beside a bare gRPC stream of messages of the same size.

Every part is a process of its own, with default settings: validation and the cache are on. The
client checks that every event arrives, in order.
"""

import argparse
import contextlib
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

Figures = dict[str, float]
Process = subprocess.Popen[str]

PACED_RATE = 10_000
PACED_SECONDS = 2
LEAD_NS = 400_000_000  # For the processes to start and connect before the first event is due.


class Bench:
    def __init__(self, build: Path) -> None:
        self.bin = build.resolve() / "bin"

    @contextlib.contextmanager
    def start(self, program: str, *args: object) -> Iterator[Process]:
        with subprocess.Popen([self.bin / program, *map(str, args)], stdout=subprocess.PIPE,
                              text=True) as process:
            try:
                yield process
            finally:
                process.terminate()

    @contextlib.contextmanager
    def daemon(self) -> Iterator[tuple[Process, str]]:
        """A yevd with its run directory in memory and its cache on disk, and its address."""
        with (tempfile.TemporaryDirectory(dir="/dev/shm") as run_dir,
              tempfile.TemporaryDirectory(dir=self.bin.parent) as state_dir):
            os.environ["YEV_RUN_DIR"] = run_dir
            with subprocess.Popen([self.bin / "yevd", "--state-dir", state_dir, "--listen",
                                   "127.0.0.1:0"], stderr=subprocess.DEVNULL, text=True) as daemon:
                try:
                    subprocess.run([self.bin / "yev", "status", "--wait", "10"], check=True,
                                   stdout=subprocess.DEVNULL)
                    yield daemon, Path(run_dir, "gnmi.address").read_text().strip()
                finally:
                    daemon.terminate()

    def through_yev(self, address: str, count: int, rate: int) -> Figures:
        start = time.monotonic_ns() + LEAD_NS
        with (self.start("bench-receive", address, "/events", count, rate, start) as client,
              self.start("bench-publish", count, rate, start) as publisher):
            return figures_of(publisher) | figures_of(client)

    def through_floor(self, size: float, count: int, rate: int) -> Figures:
        start = time.monotonic_ns() + LEAD_NS
        with self.start("bench-grpc-floor", int(size), count, rate, start) as server:
            assert server.stdout
            address = f"127.0.0.1:{int(server.stdout.readline())}"
            with self.start("bench-receive", address, "/events", count, rate, start) as client:
                return figures_of(client)

    def round(self, count: int) -> Figures:
        with self.daemon() as (daemon, address):
            idle_kib = status_kib(daemon, "VmRSS")
            live = self.through_yev(address, count, 0)
            peak_kib = status_kib(daemon, "VmHWM")
            with self.start("bench-receive", address, "/events[receiver=new]", count, 0, 0) as late:
                replay = figures_of(late)
        floor = self.through_floor(live["bytes"], count, 0)

        paced_count = min(count, PACED_RATE * PACED_SECONDS)
        with self.daemon() as (daemon, address):
            before_ns = cpu_ns(daemon)
            paced = self.through_yev(address, paced_count, PACED_RATE)
            daemon_ns = (cpu_ns(daemon) - before_ns) / paced_count
        paced_floor = self.through_floor(live["bytes"], paced_count, PACED_RATE)

        return {
            "bare gRPC stream, messages/s": floor["per_second"],
            "publisher to gNMI client, events/s": live["per_second"],
            "  as a ratio to the bare stream": live["per_second"] / floor["per_second"],
            "replay from the cache, events/s": replay["per_second"],
            "  replay as a ratio to the bare stream": replay["per_second"] / floor["per_second"],
            "message size, bytes": live["bytes"],
            "event_publish, caller's CPU, ns": live["caller_cpu_ns"],
            "latency at 10k/s, p50, us": paced["p50_us"],
            "latency at 10k/s, p99, us": paced["p99_us"],
            "  bare gRPC hop, p50, us": paced_floor["p50_us"],
            "  bare gRPC hop, p99, us": paced_floor["p99_us"],
            "CPU an event at 10k/s, publisher, us": paced["process_cpu_ns"] / 1000,
            "CPU an event at 10k/s, daemon, us": daemon_ns / 1000,
            "daemon's memory, idle, MB": idle_kib * 1024 / 1e6,
            "daemon's memory, peak, MB": peak_kib * 1024 / 1e6,
        }


def figures_of(process: Process) -> Figures:
    output, _ = process.communicate()
    if process.returncode != 0:
        raise SystemExit(f"{process.args!r} failed")
    figures: Figures = json.loads(output.splitlines()[-1])
    return figures


def status_kib(process: Process, name: str) -> int:
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(name + ":"))


def cpu_ns(process: Process) -> int:
    threads = Path(f"/proc/{process.pid}/task").iterdir()
    return sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads)


def shown(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path(__file__).parent.parent / "build")
    parser.add_argument("--events", type=int, default=1_000_000,
                        help="in each round; the cache must hold them for the replay")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--json", type=Path, help="write every round's figures here")
    options = parser.parse_args()

    bench = Bench(options.build)
    rounds = [bench.round(options.events) for _ in range(options.rounds)]
    print(f"{'':42}{'median':>11}{'least':>11}{'most':>11}")
    for name in rounds[0]:
        values = [each[name] for each in rounds]
        summary = statistics.median(values), min(values), max(values)
        print(f"{name:42}" + "".join(f"{shown(value):>11}" for value in summary))
    if options.json:
        options.json.write_text(json.dumps(
            {name.strip(): [each[name] for each in rounds] for name in rounds[0]}, indent=1))


if __name__ == "__main__":
    main()
