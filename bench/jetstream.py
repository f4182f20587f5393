"""The same workload through NATS JetStream."""

import json
import shutil

from harness import PACED_RATE, Bench, Figures, memory_mb, wait_for
from pipeline import PACED_COUNT, paced_figures


def through_jetstream(bench: Bench, server: str, count: int, rate: int = 0) -> Figures:
    with (bench.on_disk() as home,
          bench.start(server, "--addr", "127.0.0.1", "--port", "-1", "--jetstream", "--store_dir",
                      home, "--ports_file_dir", home, quiet=True) as process):
        wait_for(lambda: any(path.stat().st_size for path in home.glob("*.ports")), "nats-server")
        url = json.loads(next(home.glob("*.ports")).read_text())["nats"][0]
        figures = bench.carry(["bench-jetstream", "send", url],
                              [["bench-jetstream", "receive", url]], count, rate, [process])
        return figures | {"peak_mb": memory_mb(process, "VmHWM")}


def jetstream(bench: Bench) -> Figures:
    server = shutil.which("nats-server") or shutil.which("/usr/sbin/nats-server")
    if not server or not (bench.bin / "bench-jetstream").exists():
        return {}
    full = through_jetstream(bench, server, bench.count(300_000))
    paced = through_jetstream(bench, server, bench.count(PACED_COUNT), PACED_RATE)
    return paced_figures("nats", paced) | {"nats rate": full["per_second"],
                                           "nats call": full["caller_cpu_ns"],
                                           "nats peak": full["peak_mb"]}
