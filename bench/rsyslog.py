#!/usr/bin/env python3
"""Lines a second through yev-rsyslog, beside SONiC's rsyslog_plugin and `grep -cP`.

All three get the same messages and the first pattern of one rule file. Rates are lines per second
of CPU time over all of a program's threads, the median of runs that take turns. yev-rsyslog
validates each event and hands it to a running yevd, whose own time is not counted.

SONiC's plugin is run if YEV_SONIC_PEERS names a directory that holds `rsyslog_plugin`. It runs in
namespaces of its own, where its events and its syslog lines reach nothing, which flatters it.
"""

import argparse
import contextlib
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SOURCE = "sonic-events-bgp"
SONIC_RULES = ROOT.parent / "shared/sonic/regex/bgpd_regex.json"
SONIC = "SONiC rsyslog_plugin"

MATCHING = [
    "[HZN6M-XRM1G] %NOTIFICATION: sent to neighbor {ip} 4/0 (Hold Timer Expired) 0 bytes",
    "[HZN6M-XRM1G] %NOTIFICATION: received from neighbor {ip} 6/2 (Cease/Peer De-configured)",
]
OTHER = [
    "[M59KS-A3ZXZ] bgp_update_receive: rcvd End-of-RIB for IPv4 Unicast from {ip} in vrf default",
    "[MJ4D6-VBJKV][EC 33554454] {ip} [Error] bgp_read_packet error: Connection reset by peer",
    "[WVAM7-7ZYKQ][EC 33554499] sendmsg_nexthop: zclient_send_message() failed",
]
ISOLATE = 'ip link set lo up; [ ! -e /dev/log ] || mount --bind /dev/null /dev/log; exec "$@"'


def write_log(path: Path, count: int, one_in: int) -> None:
    """Messages as omprog writes them with SONiC's template."""
    chance = random.Random(1)
    with path.open("w") as log:
        for number in range(count):
            message = chance.choice(OTHER if number % one_in else MATCHING)
            print("", message.format(ip=f"10.0.{chance.randrange(256)}.{number % 256}"), file=log)


def cpu_seconds(command: list[str], log: Path) -> float:
    """Run it on the log. yev-rsyslog fails if it drops an event."""
    # grep stops at the first match if its output is /dev/null.
    with log.open() as lines, tempfile.TemporaryFile() as output:
        child = subprocess.Popen(command, stdin=lines, stdout=output)
        _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    return float(usage.ru_utime + usage.ru_stime)


@contextlib.contextmanager
def daemon(programs: Path, home: Path) -> Iterator[None]:
    os.environ["YEV_RUN_DIR"] = str(home / "run")
    command = [str(programs / "yevd"), "--state-dir", str(home / "state"), "--only", "broker"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as yevd:
        try:
            subprocess.run([programs / "yev", "status", "--wait", "30", "--only", "broker"],
                           stdout=subprocess.DEVNULL, check=True)
            yield
        finally:
            yevd.terminate()


def contenders(programs: Path, rules: Path) -> dict[str, list[str]]:
    options = ["-r", str(rules), "-m", SOURCE]
    commands = {"yev-rsyslog": [str(programs / "yev-rsyslog"), *options],
                "grep -cP": ["grep", "-cP", json.loads(rules.read_text())[0]["regex"]]}
    peers = os.environ.get("YEV_SONIC_PEERS")
    if peers:
        commands[SONIC] = ["unshare", "--map-root-user", "--net", "--mount", "sh", "-ec", ISOLATE,
                           "sh", f"{peers}/rsyslog_plugin", *options]
    else:
        print("Skipping SONiC's plugin: YEV_SONIC_PEERS is not set.")
    return commands


def check_matches(command: list[str], log: Path, expected: int) -> None:
    events = subprocess.run([*command, "--dry-run", str(log)], capture_output=True, check=True)
    count = events.stdout.count(b"\n")
    if count != expected:
        sys.exit(f"the rules gave {count} events, not {expected}")


def compare(commands: dict[str, list[str]], log: Path, count: int, runs: int) -> None:
    times: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(runs):
        for name, command in commands.items():
            times[name].append(cpu_seconds(command, log))
    rates = {name: count / statistics.median(each) for name, each in times.items()}
    for name, rate in rates.items():
        ratio = f"{rate / rates[SONIC]:8.1f} x SONiC" if SONIC in rates else ""
        print(f"  {name:22}{rate:12,.0f} lines/s{ratio}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--bin", type=Path, default=ROOT / "build/bin", help="yev's programs")
    parser.add_argument("--rules", type=Path, default=SONIC_RULES, help="SONiC's bgpd_regex.json")
    parser.add_argument("--lines", type=int, default=500_000, help="with 1%% matching")
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()
    if not args.rules.exists():
        print(f"Skipping: {args.rules} is absent. Name SONiC's bgpd_regex.json with --rules.")
        return

    os.environ["LC_ALL"] = "C"
    commands = contenders(args.bin, args.rules)
    with tempfile.TemporaryDirectory() as home, daemon(args.bin, Path(home)):
        log = Path(home) / "log"
        for one_in, count in [(100, args.lines), (1, args.lines // 5)]:
            write_log(log, count, one_in)
            check_matches(commands["yev-rsyslog"], log, len(range(0, count, one_in)))
            print(f"{count:,} lines, {100 // one_in}% matching")
            compare(commands, log, count, args.runs)


if __name__ == "__main__":
    main()
