"""Measure yev beside its floors and its peers. docs/performance.md gives the method."""

import argparse
import json
import sys
from pathlib import Path

from chart import chart
from growth import growth
from harness import ROOT, Bench, Failure, Figures
from jetstream import jetstream
from pipeline import fanout, idle, latency, throughput
from report import table
from rsyslog import plugin
from sonic import sonic

PARTS = {part.__name__: part
         for part in [throughput, latency, fanout, jetstream, sonic, plugin, idle, growth]}
SKIPPED = {"jetstream": "nats-server or libnats is absent", "sonic": "YEV_SONIC_PEERS is not set"}


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS) + "; or all")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--scale", type=float, default=1, help="multiply the numbers of events")
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--json", type=Path, help="for every round's figures (BUILD/bench.json)")
    parser.add_argument("--chart", type=Path, help="write an SVG chart here")
    options = parser.parse_args()
    for name in options.parts:
        if name not in PARTS:
            parser.error(f"{name} is not one of: {', '.join(PARTS)}")
    if options.rounds < 1 or not options.scale > 0:
        parser.error("--rounds and --scale are more than 0")
    return options


def run_round(bench: Bench, parts: list[str], title: str) -> Figures:
    figures: Figures = {}
    for name in parts:
        print(f"{title}: {name}", file=sys.stderr, flush=True)
        if not (added := PARTS[name](bench)):
            print(f"  skipped: {SKIPPED[name]}", file=sys.stderr)
        figures |= added
    return figures


def main() -> None:
    options = read_options()
    bench = Bench(options.build, options.scale)
    try:
        rounds = [run_round(bench, options.parts or list(PARTS), f"Round {number + 1}")
                  for number in range(options.rounds)]
    except Failure as failure:
        sys.exit(str(failure))
    print(table(rounds))
    (options.json or options.build / "bench.json").write_text(
        json.dumps({"version": 1, "rounds": rounds}, indent=1) + "\n")
    if options.chart:
        options.chart.write_text(chart(rounds))


if __name__ == "__main__":
    main()
