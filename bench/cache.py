#!/usr/bin/python3
"""How replay time and the daemon's memory grow with the cache.

For each size a new yevd takes that many events, with a cache that just holds them, and a receiver
that was away then reads them all. The client checks that every event arrives, in order. Replay is
linear if the ratios stay near 1.
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

from pipeline import Bench, cpu_ns, figures_of, status_kib


def measure(bench: Bench, count: int) -> tuple[float, float, float]:
    """The replay's wall and daemon CPU nanoseconds an event, and the daemon's peak megabytes."""
    with (tempfile.TemporaryDirectory(dir=bench.bin.parent) as home,
          bench.start("yevd", "--run-dir", home, "--state-dir", home, "--listen", "127.0.0.1:0",
                      "--cache-events", count, "--cache-bytes", 256 * count,
                      "--cache-hold", "60s") as daemon):
        os.environ["YEV_RUN_DIR"] = home
        subprocess.run([bench.bin / "yev", "status", "--wait", "10"], check=True,
                       stdout=subprocess.DEVNULL)
        address = Path(home, "gnmi.address").read_text().strip()
        with bench.start("bench-publish", count, 0, 0) as publisher:
            figures_of(publisher)
        before_ns = cpu_ns(daemon)
        with bench.start("bench-receive", address, "/events", count, 0, 0) as receiver:
            wall_ns = 1e9 / figures_of(receiver)["per_second"]
        return (wall_ns, (cpu_ns(daemon) - before_ns) / count,
                status_kib(daemon, "VmHWM") * 1024 / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path(__file__).parent.parent / "build")
    parser.add_argument("sizes", type=int, nargs="*", default=[250_000, 500_000, 1_000_000],
                        metavar="EVENTS", help="ratios are to the first")
    options = parser.parse_args()

    bench = Bench(options.build)
    first = None
    print(f"{'events':>12}{'ns an event':>13}{'ratio':>7}{'daemon CPU ns':>15}{'ratio':>7}"
          f"{'peak MB':>9}")
    for count in options.sizes:
        wall_ns, daemon_ns, peak_mb = figures = measure(bench, count)
        first = first or figures
        print(f"{count:12,}{wall_ns:13.0f}{wall_ns / first[0]:7.2f}"
              f"{daemon_ns:15.0f}{daemon_ns / first[1]:7.2f}{peak_mb:9.1f}", flush=True)


if __name__ == "__main__":
    main()
