"""The same workload through SONiC's library and eventd, to a local subscriber.

They have fixed addresses and paths, and need Redis and syslog. So this runs itself again in new
network and mount namespaces, and starts those there.
"""

import contextlib
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from harness import PACED_RATE, Bench, Failure, Figures, figures_of, wait_for
from pipeline import PACED_COUNT, paced_figures

FURNISH = """
ip link set lo up
mount -t tmpfs none /run
mkdir -p /run/dev /run/redis/sonic-db
for name in null urandom; do touch /run/dev/$name; mount --bind /dev/$name /run/dev/$name; done
mount --rbind /run/dev /dev
exec "$@"
"""
DATABASES = {
    "INSTANCES": {"redis": {"hostname": "127.0.0.1", "port": 6379,
                            "unix_socket_path": "/run/redis/redis.sock"}},
    "DATABASES": {"COUNTERS_DB": {"id": 2, "separator": ":", "instance": "redis"}},
    "VERSION": "1.0",
}


def peers() -> Path | None:
    name = os.environ.get("YEV_SONIC_PEERS")
    return Path(name).resolve() if name else None


def in_namespaces(*command: object) -> list[str]:
    """Nothing listens there, on the network or at /dev/log."""
    return ["unshare", "--map-root-user", "--net", "--mount", "sh", "-ec", FURNISH, "sh",
            *map(str, command)]


def sonic(bench: Bench) -> Figures:
    if not peers():
        return {}
    command = in_namespaces(sys.executable, __file__, bench.bin.parent, bench.scale)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        return figures_of(process)


@contextlib.contextmanager
def surroundings(bench: Bench) -> Iterator[None]:
    Path("/run/redis/sonic-db/database_config.json").write_text(json.dumps(DATABASES))
    Path("/run/rsyslog.conf").write_text(
        'module(load="imuxsock")\naction(type="omfile" file="/dev/null")\n')
    with (bench.start(shutil.which("redis-server"), "--bind", "127.0.0.1", "--save", "",
                      "--unixsocket", "/run/redis/redis.sock"),
          bench.start("/usr/sbin/rsyslogd", "-n", "-f", "/run/rsyslog.conf", "-i", "NONE")):
        wait_for(Path("/run/redis/redis.sock").exists, "Redis")
        wait_for(Path("/dev/log").exists, "rsyslogd")
        yield


def through_sonic(bench: Bench, home: Path, role: str, count: int, rate: int = 0) -> Figures:
    library = home / "libswsscommon.so"
    with bench.start(home / "eventd") as eventd:
        try:
            wait_for(lambda: ":15C4 " in Path("/proc/net/tcp").read_text(), "eventd")  # Port 5572.
            return bench.carry(["bench-sonic", role, library],
                               [["bench-sonic", "receive", library]], count, rate, [eventd])
        finally:
            eventd.kill()


def without_loss(bench: Bench, home: Path, role: str) -> tuple[float, float]:
    """The most events a second that all arrive, and the caller's CPU for each at full rate."""
    count = bench.count(100_000)
    with contextlib.suppress(Failure):
        full = through_sonic(bench, home, role, count)
        return full["per_second"], full["caller_cpu_ns"]
    alone = bench.carry(["bench-sonic", role, home / "libswsscommon.so"], [], count)
    rate = alone["sent_per_second"]
    while rate > PACED_RATE / 10:
        rate *= 0.8
        with contextlib.suppress(Failure):
            return (through_sonic(bench, home, role, count, int(rate))["per_second"],
                    alone["caller_cpu_ns"])
    raise Failure("SONiC lost events at every rate")


def measure(bench: Bench, home: Path) -> Figures:
    figures: Figures = {}
    with surroundings(bench):
        for name, role in [("sonic", "send"), ("quiet", "send-quietly")]:
            figures[f"{name} rate"], figures[f"{name} call"] = without_loss(bench, home, role)
            figures |= paced_figures(
                name, through_sonic(bench, home, role, bench.count(PACED_COUNT), PACED_RATE))
    return figures


if __name__ == "__main__":
    directory = peers()
    assert directory
    print(json.dumps(measure(Bench(Path(sys.argv[1]), float(sys.argv[2])), directory)))
