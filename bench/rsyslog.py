"""Lines through yev-rsyslog, beside SONiC's rsyslog_plugin and `grep -cP`.

All three get the same messages and the same pattern. Rates are lines per second of CPU time over
all of a program's threads. yev-rsyslog validates each event and hands it to a running yevd, whose
own time is not counted. The events and syslog lines of SONiC's plugin reach nothing, which flatters
it.
"""

import json
import os
import random
import subprocess
import tempfile
from pathlib import Path

from harness import Bench, Failure, Figures
from sonic import in_namespaces, peers

SOURCE = "sonic-events-bgp"
PATTERN = r".*%NOTIFICATION: (sent|received) \S+ neighbor (\S+) (\d+)/(\d+) .*"
RULE = {"tag": "notification", "regex": PATTERN,
        "params": ["is_sent:ret = tostring(arg == 'sent')", "ip", "major_code", "minor_code"]}

MATCHING = [
    "[HZN6M-XRM1G] %NOTIFICATION: sent to neighbor {ip} 4/0 (Hold Timer Expired) 0 bytes",
    "[HZN6M-XRM1G] %NOTIFICATION: received from neighbor {ip} 6/2 (Cease/Peer De-configured)",
]
OTHER = [
    "[M59KS-A3ZXZ] bgp_update_receive: rcvd End-of-RIB for IPv4 Unicast from {ip} in vrf default",
    "[MJ4D6-VBJKV][EC 33554454] {ip} [Error] bgp_read_packet error: Connection reset by peer",
    "[WVAM7-7ZYKQ][EC 33554499] sendmsg_nexthop: zclient_send_message() failed",
]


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
        raise Failure(f"{' '.join(command)} failed")
    return float(usage.ru_utime + usage.ru_stime)


def rules_text() -> str:
    """SONiC's own file, if it lies beside its programs, and else a rule like the one in it."""
    home = peers()
    if home and (home / "bgpd_regex.json").exists():
        return (home / "bgpd_regex.json").read_text()
    return json.dumps([RULE])


def contenders(bench: Bench, rules: Path) -> dict[str, list[str]]:
    options = ["-r", str(rules), "-m", SOURCE]
    pattern = json.loads(rules.read_text())[0]["regex"]
    commands = {"yev": [str(bench.bin / "yev-rsyslog"), *options],
                "grep": ["env", "LC_ALL=C", "grep", "-cP", pattern]}
    if home := peers():
        commands["sonic"] = in_namespaces(home / "rsyslog_plugin", *options)
    return commands


def check_matches(command: list[str], log: Path, expected: int) -> None:
    events = subprocess.run([*command, "--dry-run", str(log)], capture_output=True, check=True)
    count = events.stdout.count(b"\n")
    if count != expected:
        raise Failure(f"the rule gave {count} events, not {expected}")


def plugin(bench: Bench) -> Figures:
    figures = {}
    with bench.on_disk() as home, bench.daemon():
        log, rules = home / "log", home / "rules.json"
        rules.write_text(rules_text())
        commands = contenders(bench, rules)
        for one_in, count in [(100, bench.count(300_000)), (1, bench.count(50_000))]:
            write_log(log, count, one_in)
            check_matches(commands["yev"], log, len(range(0, count, one_in)))
            for name, command in commands.items():
                figures[f"{name} lines {100 // one_in}%"] = count / cpu_seconds(command, log)
    return figures
