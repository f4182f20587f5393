#!/usr/bin/python3
"""Load one yevd for long, with clients and publishers coming and going, and see it stay level.

It serves TLS and checks passwords. One collector stays connected and counts what it gets. Memory,
descriptors and threads are read at rest, after a fifth of the time and at the end. The exit status
is 1 unless they are level, the counters balance, and the collector got what was published.
"""

import argparse
import contextlib
import functools
import itertools
import json
import os
import re
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness import wait_for

Process = subprocess.Popen[bytes]

STEPS_A_SECOND = 100
STEPS_A_PUBLISHER, PUBLISHERS = 200, 3  # One comes this often, and so many stay.
STEPS_A_VISIT, GUESTS = 50, 6
PATIENCE = 120
MIB = 2**20

# How far each may rise, as a share and an amount. gRPC starts and ends threads by itself.
LEEWAY = {"memory": (0.1, 4 * MIB), "descriptors": (0, 2), "threads": (0, 4)}

wait_until = functools.partial(wait_for, patience=PATIENCE, pause=0.1)


def event_lines() -> Iterator[bytes]:
    for number in range(4096):
        peer, status = f"10.0.{number // 256}.{number % 256}", "up" if number % 3 else "down"
        event: dict[str, Any] = {"sonic-events-bgp:bgp-state": {"ip": peer, "status": status}}
        if number % 8 == 3:
            event = {"sonic-events-bgp:notification": {
                "ip": peer, "is_sent": "true", "major_code": 4, "minor_code": 0}}
        elif number % 8 == 7:
            event = {"sonic-events-swss:if-state": {
                "ifname": f"Ethernet{number % 128}", "status": status}}
        yield json.dumps(event).encode() + b"\n"


class Soak:
    def __init__(self, home: Path, cleanup: contextlib.ExitStack) -> None:
        self.home = home
        self.running: list[Process] = []
        self.published = self.visits = self.publishers = 0
        cleanup.callback(self.end_all)

        self.run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                 "-nodes", "-subj", "/CN=soak", "-addext", "subjectAltName=IP:127.0.0.1",
                 "-keyout", "key", "-out", "pem")
        for user in ["collector"], ["guest", "--source", "swss"]:
            self.run("yev", "user", "--users", "users", "add", *user,
                     input=os.environ["YEV_PASSWORD"].encode())
        with (home / "log").open("wb") as log:
            self.daemon = self.start("yevd", "--state-dir", "state", "--listen", "127.0.0.1:0",
                                     "--tls-cert", "pem", "--tls-key", "key", "--users", "users",
                                     stderr=log)
        self.run("yev", "status", "--wait", 30)
        self.collector = self.subscribe("collector", "/events", stdout=subprocess.PIPE)
        self.counter = self.start("grep", "-c", "sonic-events-", stdin=self.collector.stdout,
                                  stdout=subprocess.PIPE)
        wait_until(lambda: self.counters()["receiver_connect_cnt"] == 1, "the collector")

    def run(self, *command: object, **options: Any) -> bytes:
        done = subprocess.run(list(map(str, command)), cwd=self.home, capture_output=True,
                              **options)
        if done.returncode != 0:
            raise SystemExit(f"{command[0]} failed: {done.stderr.decode()}")
        return bytes(done.stdout)

    def start(self, *command: object, **options: Any) -> Process:
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **options}
        self.running.append(
            subprocess.Popen(list(map(str, command)), cwd=self.home, **options))
        return self.running[-1]

    def end(self, process: Process) -> None:
        process.kill()
        process.wait()
        self.running.remove(process)

    def end_all(self) -> None:
        while self.running:
            self.end(self.running[-1])

    def subscribe(self, user: str, *args: str, **options: Any) -> Process:
        return self.start("yev", "subscribe", "--tls-ca", "pem", "-u", user, *args, **options)

    def counters(self) -> dict[str, int]:
        shown: dict[str, int] = json.loads(self.run("yev", "show", "stats", "--json"))
        return shown

    def visitors(self) -> Iterator[Process]:
        """Each kind of client in turn. All are killed, so none says goodbye."""
        host, port = Path(os.environ["YEV_RUN_DIR"], "gnmi.address").read_text().split(":")
        while True:
            yield self.subscribe("guest", "/events")
            yield self.subscribe("guest", "--once", "/events")
            yield self.subscribe("nobody", "/events")
            yield self.subscribe("collector", "--from", "1s", "/events/bgp/notification")
            yield self.subscribe("collector", "/EVENT-STATS")
            # Nobody reads this one's pipe, so it stalls.
            yield self.subscribe("collector", "/events[receiver=stalled]", stdout=subprocess.PIPE)
            with socket.create_connection((host, int(port))) as stranger:
                stranger.sendall(b"not TLS")
            self.run("yev", "publish", "sonic-events-bgp:bgp-state", "ip=192.0.2.1", "status=up")
            self.published += 1
            self.publishers += 1
            if self.visits % 10 == 0:
                self.daemon.send_signal(signal.SIGHUP)

    def retire(self, publisher: Process) -> None:
        """End its input, after which it waits for the daemon to have all."""
        publisher.communicate()
        if publisher.returncode != 0:
            raise SystemExit("a publisher failed\n" + (self.home / "log").read_text()[-2000:])
        self.running.remove(publisher)

    def load(self, seconds: float, rate: int) -> None:
        """Feed the publishers in turn on a fixed schedule, and make up for any delay."""
        start = time.monotonic()
        publishers: list[Process] = []
        guests: list[Process] = []
        visitors, lines = self.visitors(), itertools.cycle(event_lines())
        count = max(1, rate // STEPS_A_SECOND)
        for step in range(round(seconds * STEPS_A_SECOND)):
            time.sleep(max(0, start + step / STEPS_A_SECOND - time.monotonic()))
            if step % STEPS_A_PUBLISHER == 0:
                publishers.append(
                    self.start("yev", "publish", "--file", "-", stdin=subprocess.PIPE))
                self.publishers += 1
            if len(publishers) > PUBLISHERS:
                self.retire(publishers.pop(0))
            pipe = publishers[step % len(publishers)].stdin
            assert pipe
            pipe.write(b"".join(itertools.islice(lines, count)))
            pipe.flush()
            self.published += count
            if step % STEPS_A_VISIT == 0:
                guests.append(next(visitors))
                self.visits += 1
            if len(guests) > GUESTS:
                self.end(guests.pop(0))
        for process in publishers:
            self.retire(process)
        for process in guests:
            self.end(process)

    def is_balanced(self) -> bool:
        counters = self.counters()
        return self.published == counters["events-published-cnt"] == sum(
            counters[f"events-{kind}-cnt"] for kind in ("sent", "suppressed", "missed"))

    def status(self, field: str) -> int:
        found = re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{self.daemon.pid}/status").read_text())
        assert found
        return int(found[1])

    def levels(self) -> dict[str, int]:
        """The least of each over two seconds, once the collector has caught up."""
        wait_until(self.is_balanced, "the counters to balance")
        samples = []
        for _ in range(8):
            time.sleep(0.25)
            samples.append({"memory": self.status("RssAnon") * 1024,
                            "descriptors": len(os.listdir(f"/proc/{self.daemon.pid}/fd")),
                            "threads": self.status("Threads")})
        return {name: min(sample[name] for sample in samples) for name in LEEWAY}

    def received(self) -> int:
        self.end(self.collector)
        return int(self.counter.communicate()[0])


def measure(soak: Soak, seconds: float, rate: int) -> list[str]:
    """Print the figures. Returns what is wrong."""
    levels, spent = [], 0.0
    for share in 0.2, 0.8:
        start = time.monotonic()
        soak.load(seconds * share, rate)
        spent += time.monotonic() - start
        levels.append(soak.levels())
    counters, received = soak.counters(), soak.received()

    print(f"{soak.published:,} events in {spent:.0f} s, {soak.published / spent:,.0f} a second; "
          f"{soak.publishers} publishers and {soak.visits} clients came and went")
    print(f"received {received:,}; " + ", ".join(
        f"{kind} {counters[f'events-{kind}-cnt']:,}" for kind in ("sent", "suppressed", "missed")))
    for name, count in counters.items():
        if count and "missed" in name and name != "events-missed-cnt":
            print(f"  {name} {count:,}")
    print(f"peak memory {soak.status('VmHWM') * 1024:,}, with mapped files")
    faults = [] if received == counters["events-sent-cnt"] else ["sent and received differ"]
    for name, (share, amount) in LEEWAY.items():
        before, after = levels[0][name], levels[1][name]
        print(f"{name} {before:,} -> {after:,}")
        if after > before * (1 + share) + amount:
            faults.append(f"{name} rose")
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path(__file__).parent.parent / "build")
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--rate", type=int, default=50_000, help="events a second")
    options = parser.parse_args()

    build = options.build.resolve()
    with contextlib.ExitStack() as cleanup:
        home = Path(cleanup.enter_context(tempfile.TemporaryDirectory(dir=build)))
        os.environ.update(
            YEV_RUN_DIR=cleanup.enter_context(tempfile.TemporaryDirectory(dir="/dev/shm")),
            YEV_PASSWORD=os.urandom(12).hex(), PATH=f"{build}/bin:{os.environ['PATH']}")
        faults = measure(Soak(home, cleanup), options.seconds, options.rate)
    if faults:
        raise SystemExit("failed: " + ", ".join(faults))
    print("level and balanced")


if __name__ == "__main__":
    main()
