#!/usr/bin/python3
"""What an event and a stream cost in examples/fleet, and what follows for a large fleet.

One yevd stands for every device: gnmic dials it once under each name, so each event goes alone
over its own TLS connection, as on a quiet network. Only CPU time, memory and bytes are measured,
which other work on the machine disturbs little. It prints the two tables of docs/fleet.md.
"""

import argparse
import contextlib
import functools
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import time
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path

from harness import ROOT, Bench, Figures, Process, cpu_ns, memory_mb, wait_for

PORTS = {"nats": 4222, "nats-http": 8222, "events": 7890, "stats": 9804}
PATIENCE_SECONDS = 120

FEW, MANY = 10, 510  # Streams. The cost of one is the slope between these.
BUSY, BUSY_EVENTS, BUSY_RATE = 100, 200, 10
WAITING_EVENTS = 200
SAMPLE_SECONDS = 15  # As in stats.yaml.

DEVICES, SHARDS, KEPT_DAYS, OUTAGE_SECONDS = 10_000, 10, 7, 60
RATES = {"1 a minute": 1 / 60, "1 a second": 1, "10 a second": 10}

wait_until = functools.partial(wait_for, patience=PATIENCE_SECONDS, pause=0.5)


def resident(process: Process) -> float:
    return memory_mb(process, "VmRSS") * 1e6


def make_certificates(folder: Path) -> None:
    """One that is self-signed serves as the CA's, the device's and the collector's."""
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                    "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=collector", "-addext",
                    "subjectAltName=IP:127.0.0.1", "-keyout", "ca.key", "-out", "ca.pem"],
                   cwd=folder, check=True, capture_output=True)
    for name in ["device.pem", "device.key", "collector.pem", "collector.key"]:
        shutil.copy(folder / f"ca{Path(name).suffix}", folder / name)


class Site:
    """A copy of examples/fleet on free ports, whose devices are all one daemon."""

    def __init__(self, folder: Path, gnmic: Path, address: str, devices: int) -> None:
        self.folder, self.gnmic, self.address = folder, gnmic, address
        with contextlib.ExitStack() as held:
            self.ports = {name: held.enter_context(socket.create_server(("127.0.0.1", 0)))
                          .getsockname()[1] for name in PORTS}
        for name in ["nats.conf", "events.yaml", "stats.yaml"]:
            text = (ROOT / "examples/fleet" / name).read_text()
            for user, port in PORTS.items():
                text = re.sub(rf":{port}\b", f":{self.ports[user]}", text)
            (folder / name).write_text(text)
        (folder / "devices.yaml").write_text(
            "".join(f"leaf{i:04}:\n  address: {address}\n" for i in range(devices)))

    @contextlib.contextmanager
    def start(self, *command: str | Path) -> Iterator[Process]:
        with subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL,
                              text=True) as process:
            try:
                yield process
            finally:
                process.kill()

    def collector(self, name: str) -> contextlib.AbstractContextManager[Process]:
        return self.start(self.gnmic, "--config", f"{name}.yaml", "subscribe")

    def get(self, server: str, path: str) -> str:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with (contextlib.suppress(OSError),
              direct.open(f"http://127.0.0.1:{self.ports[server]}{path}", timeout=30) as response):
            return str(response.read().decode())
        return ""

    def received(self) -> float:
        counts = re.findall(r"^gnmic_subscribe_\S+ (\S+)$", self.get("events", "/metrics"), re.M)
        return sum(map(float, counts))

    def stored(self, unit: str) -> int:
        return int(json.loads(self.get("nats-http", "/jsz"))[unit])

    def wire_bytes(self) -> int:
        """What the daemon has sent over TCP, without TCP's and IP's headers."""
        sockets = subprocess.check_output(["ss", "-tinH", "src", self.address], text=True)
        return sum(map(int, re.findall(r"bytes_acked:(\d+)", sockets)))


class FleetBench(Bench):
    def __init__(self, build: Path, gnmic: Path) -> None:
        super().__init__(build)
        self.gnmic = gnmic.resolve()

    @contextlib.contextmanager
    def site(self, devices: int) -> Iterator[tuple[Site, Process]]:
        with self.on_disk() as folder:
            make_certificates(folder)
            config = shutil.copy(ROOT / "examples/fleet/yevd.json", folder)
            with self.daemon("--config", config) as daemon:  # Its --listen wins over the file's.
                yield Site(folder, self.gnmic, daemon.address, devices), daemon.process

    @contextlib.contextmanager
    def streaming(self, devices: int) -> Iterator[tuple[Site, Process, Process, Process]]:
        """The site, yevd, gnmic and nats-server, once every stream has carried some events."""
        with (self.site(devices) as (site, daemon),
              site.start("nats-server", "--config", "nats.conf") as nats):
            wait_until(lambda: site.get("nats-http", "/healthz"), "nats-server")
            with site.collector("events") as gnmic:
                wait_until(lambda: site.received() == devices, "gnmic to subscribe")
                self.publish(8, 1)
                wait_until(lambda: site.stored("messages") == 8 * devices, "the first events")
                yield site, daemon, gnmic, nats

    def publish(self, count: int, rate: int) -> None:
        subprocess.run([self.bin / "bench-publish", *map(str, [count, rate, time.monotonic_ns()])],
                       check=True, stdout=subprocess.DEVNULL)

    def per_event(self) -> Figures:
        with self.streaming(BUSY) as (site, _, gnmic, nats):
            def totals() -> Figures:
                return {"wire": site.wire_bytes(), "stored": site.stored("bytes"),
                        "gnmic_ns": cpu_ns(gnmic), "nats_ns": cpu_ns(nats)}

            before, events = totals(), BUSY * BUSY_EVENTS
            expected = site.stored("messages") + events
            self.publish(BUSY_EVENTS, BUSY_RATE)
            wait_until(lambda: site.stored("messages") == expected, "the events")
            figures = {name: (total - before[name]) / events for name, total in totals().items()}

            nats.send_signal(signal.SIGSTOP)
            memory, received = resident(gnmic), site.received() + BUSY * WAITING_EVENTS
            self.publish(WAITING_EVENTS, 0)
            wait_until(lambda: site.received() == received, "gnmic to take the backlog")
            return figures | {"waiting": (resident(gnmic) - memory) / (BUSY * WAITING_EVENTS)}

    def with_streams(self, devices: int) -> Figures:
        with self.streaming(devices) as (_, daemon, gnmic, _):
            figures: Figures = {"yevd": resident(daemon), "gnmic": resident(gnmic)}
        with self.site(devices) as (site, _), site.collector("stats") as gnmic:
            wait_until(lambda: site.get("stats", "/metrics").count("\nyev_events_published_cnt{")
                       == devices, "every device's counters")
            before_ns = cpu_ns(gnmic)
            time.sleep(SAMPLE_SECONDS)
            series = site.get("stats", "/metrics").count("\nyev_")
            return figures | {"stats": resident(gnmic), "stats_ns": cpu_ns(gnmic) - before_ns,
                              "series": series}

    def per_stream(self) -> Figures:
        few, many = self.with_streams(FEW), self.with_streams(MANY)
        return {name: (many[name] - few[name]) / (MANY - FEW) for name in few} | {
            "gnmic_base": few["gnmic"]}


def rounded(value: float) -> str:
    """To two figures, which is more than these measurements deserve."""
    return f"{float(f'{value:.2g}'):,.10g}"


def size(count: float) -> str:
    units = ["B", "kB", "MB", "GB", "TB"]
    while count >= 995 and len(units) > 1:
        count /= 1000
        units.pop(0)
    return f"{rounded(count)} {units[0]}"


def print_table(head: list[str], rows: list[list[str]]) -> None:
    print(f"| {' | '.join(head)} |\n|{'---|' * len(head)}")
    print("".join(f"| {' | '.join(row)} |\n" for row in rows))


def print_measured(cost: Figures) -> None:
    print_table(["", "Measured", ""], [
        ["W", "An event on the wire, with TLS but not TCP or IP", size(cost["wire"])],
        ["J", "An event in JetStream", size(cost["stored"])],
        ["G", "gnmic's CPU for an event", f"{rounded(cost['gnmic_ns'] / 1000)} µs"],
        ["N", "nats-server's CPU for an event", f"{rounded(cost['nats_ns'] / 1000)} µs"],
        ["B", f"gnmic's memory with {FEW} streams", size(cost["gnmic_base"])],
        ["M", "gnmic's memory for each further stream", size(cost["gnmic"])],
        ["Q", "gnmic's memory for an event that waits for NATS", size(cost["waiting"])],
        ["S", "gnmic's memory for a device's counters", size(cost["stats"])],
        ["C", "gnmic's CPU to sample them and be scraped",
         f"{rounded(cost['stats_ns'] / 1000)} µs"],
        ["P", "Their series in Prometheus, with no receiver", rounded(cost["series"])],
        ["", "yevd's memory for each stream", size(cost["yevd"])]])


def print_calculated(cost: Figures) -> None:
    def row(name: str, formula: str, cell: Callable[[float], str]) -> list[str]:
        return [name, formula, *(cell(rate * DEVICES) for rate in RATES.values())]

    print_table(["Calculated", "Formula", *RATES], [
        row("Events a second, R", f"{DEVICES:,} × rate", rounded),
        row("From the devices, Mbit/s", "R × W", lambda r: rounded(r * cost["wire"] * 8 / 1e6)),
        row("gnmic, cores", "R × G", lambda r: rounded(r * cost["gnmic_ns"] / 1e9)),
        row("nats-server, cores", "R × N", lambda r: rounded(r * cost["nats_ns"] / 1e9)),
        row(f"JetStream, {KEPT_DAYS} days, one replica", f"R × J × {KEPT_DAYS} d",
            lambda r: size(r * cost["stored"] * KEPT_DAYS * 86400)),
        row(f"gnmic's memory, {SHARDS} processes", f"{SHARDS} × B + {DEVICES:,} × M",
            lambda _: size(SHARDS * cost["gnmic_base"] + DEVICES * cost["gnmic"])),
        row("More, for each minute without NATS", f"R × Q × {OUTAGE_SECONDS} s",
            lambda r: size(r * cost["waiting"] * OUTAGE_SECONDS)),
        row("Counters: gnmic, cores", f"{DEVICES:,} × C / {SAMPLE_SECONDS} s",
            lambda _: rounded(DEVICES * cost["stats_ns"] / 1e9 / SAMPLE_SECONDS)),
        row("Counters: gnmic's memory", f"{SHARDS} × B + {DEVICES:,} × S",
            lambda _: size(SHARDS * cost["gnmic_base"] + DEVICES * cost["stats"])),
        row("Counters: series", f"{DEVICES:,} × P", lambda _: rounded(DEVICES * cost["series"]))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--gnmic", type=Path,
                        help="by default that of the tests, which is built without optimisation")
    options = parser.parse_args()

    os.environ["PATH"] += os.pathsep + "/usr/sbin"  # Where Debian has nats-server.
    bench = FleetBench(options.build, options.gnmic or Path(
        subprocess.check_output([ROOT / "tests/gnmic/build"], text=True).strip()))
    cost = bench.per_event() | bench.per_stream()
    print_measured(cost)
    print_calculated(cost)


if __name__ == "__main__":
    main()
