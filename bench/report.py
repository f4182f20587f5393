"""The benchmark's table: which figures it shows, and the targets that they are held to."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from growth import CASES
from harness import Figures

NAMES = {"yev": "yev", "grpc": "bare gRPC stream", "zmq": "bare ZeroMQ proxy",
         "nats": "NATS JetStream", "sonic": "SONiC", "quiet": "SONiC, quiet", "grep": "grep -cP",
         "pace": "the driver alone"}

MEASURES = {
    "rate": "Events a second, none lost",
    "replay": "Replay from the cache, events a second",
    "fanout": "To 100 subscribers, events a second in all",
    "call": "Publishing, caller's CPU, ns",
    "p50": "Latency at 10,000 a second, p50, µs",
    "p99": "Latency at 10,000 a second, p99, µs",
    "cpu": "CPU of publisher and daemon at 10,000 a second, µs an event",
    "lines 1%": "Log lines a CPU second, 1% matching",
    "lines 100%": "Log lines a CPU second, all matching",
    "idle": "Daemon's memory, idle, MB",
    "peak": "Daemon's memory, at full rate, MB",
    "idle cpu": "Daemon's CPU, idle, %",
    "ready": "Start with a full cache, ms",
}


@dataclass
class Row:
    label: str
    value: Callable[[Figures], float]
    at_least: float | None = None
    at_most: float | None = None


def ratio(above: str, *below: str) -> Callable[[Figures], float]:
    """To 1, if there is nothing below."""
    return lambda figures: figures[above] / (sum(figures[name] for name in below) or 1)


TARGETS = [
    Row("Rate / bare gRPC", ratio("yev rate", "grpc rate"), at_least=0.5),
    Row("Rate / SONiC", ratio("yev rate", "sonic rate"), at_least=15),
    Row("Rate / JetStream", ratio("yev rate", "nats rate"), at_least=1),
    Row("SONiC's quiet publish / yev's", ratio("quiet call", "yev call"), at_least=40),
    Row("p50 / both bare hops", ratio("yev p50", "zmq p50", "grpc p50"), at_most=1.5),
    Row("p99 / both bare hops", ratio("yev p99", "zmq p99", "grpc p99"), at_most=1.5),
    Row("p50 / SONiC", ratio("yev p50", "sonic p50"), at_most=1),
    Row("p99 / SONiC", ratio("yev p99", "sonic p99"), at_most=1),
    Row("SONiC's CPU / yev's", ratio("sonic cpu", "yev cpu"), at_least=3),
    Row("The same, both less the driver", lambda figures: (
        (figures["sonic cpu"] - figures["pace cpu"]) / (figures["yev cpu"] - figures["pace cpu"]))),
    Row("Replay / bare gRPC", ratio("yev replay", "grpc rate"), at_least=0.7),
    Row("100 subscribers / bare gRPC", ratio("yev fanout", "grpc fanout"), at_least=0.6),
    Row("Log lines, 1% / SONiC", ratio("yev lines 1%", "sonic lines 1%"), at_least=30),
    Row("Memory, idle, MB", ratio("yev idle"), at_most=25),
    Row("Memory, at full rate, MB", ratio("yev peak"), at_most=64),
    Row("CPU, idle, %", ratio("yev idle cpu"), at_most=0.1),
    Row("Start with a full cache, ms", ratio("yev ready"), at_most=200),
]

SECTIONS = {
    **{title: [Row(name, ratio(f"{who} {measure}")) for who, name in NAMES.items()]
       for measure, title in MEASURES.items()},
    "At ten times the size: CPU for each unit of work, as a ratio": [
        Row(case.__name__, ratio(f"{case.__name__} cpu")) for case, _ in CASES],
    "At ten times the size: peak memory, as a ratio": [
        Row(case.__name__, ratio(f"{case.__name__} memory")) for case, _ in CASES],
    "Targets, each from figures of one round": TARGETS,
}


def shown(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def verdict(row: Row, value: float) -> str:
    if row.at_least is not None:
        return f"  at least {row.at_least}: {'met' if value >= row.at_least else 'MISSED'}"
    if row.at_most is not None:
        return f"  at most {row.at_most}: {'met' if value <= row.at_most else 'MISSED'}"
    return ""


def line(row: Row, rounds: Sequence[Figures]) -> str | None:
    try:
        values = [row.value(figures) for figures in rounds]
    except KeyError:
        return None
    summary = statistics.median(values), min(values), max(values)
    columns = "".join(f"{shown(value):>12}" for value in summary)
    return f"  {row.label:32}{columns}{verdict(row, summary[0])}"


def table(rounds: Sequence[Figures]) -> str:
    lines = [f"{'':34}{'median':>12}{'least':>12}{'most':>12}"]
    for title, rows in SECTIONS.items():
        present = [text for row in rows if (text := line(row, rounds))]
        lines += [title, *present] if present else []
    return "\n".join(lines)
