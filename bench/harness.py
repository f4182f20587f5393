"""Starting the benchmark's processes, and reading what they and the kernel say of them."""

import contextlib
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACED_RATE = 10_000
LEAD_NS = 100_000_000  # From when all are ready until the first event is due.

Figures = dict[str, float]
Process = subprocess.Popen[str]
Command = Sequence[object]


class Failure(Exception):
    """A process has failed, and has said why on stderr."""


@dataclass
class Daemon:
    process: Process
    address: str
    ready_ms: float
    """From its start until it answers a subscription's first request."""


class Bench:
    def __init__(self, build: Path, scale: float = 1) -> None:
        self.bin = build.resolve() / "bin"
        self.scale = scale

    def count(self, usual: int) -> int:
        return max(int(usual * self.scale), 100)

    @contextlib.contextmanager
    def start(self, program: object, *args: object, quiet: bool = False) -> Iterator[Process]:
        """Run one of the build's programs, or one with an absolute path, until the block ends."""
        with subprocess.Popen([self.bin / str(program), *map(str, args)], text=True,
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                              stderr=subprocess.DEVNULL if quiet else None) as process:
            try:
                yield process
            finally:
                process.terminate()

    @contextlib.contextmanager
    def on_disk(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(dir=self.bin.parent) as directory:
            yield Path(directory)

    @contextlib.contextmanager
    def daemon(self, *options: object, state: Path | None = None) -> Iterator[Daemon]:
        """A yevd with a new run directory in memory, and its cache on disk."""
        with tempfile.TemporaryDirectory(dir="/dev/shm") as run_dir, self.on_disk() as new_state:
            os.environ["YEV_RUN_DIR"] = run_dir
            address = Path(run_dir, "gnmi.address")
            started = time.monotonic()
            with self.start("yevd", "--state-dir", state or new_state, "--listen", "127.0.0.1:0",
                            *options, quiet=True) as process:
                wait_for(lambda: address.exists() or process.poll() is not None, "yevd")
                ready_ms = (time.monotonic() - started) * 1000
                subprocess.run([self.bin / "yev", "status", "--wait", "10"], check=True,
                               stdout=subprocess.DEVNULL)
                yield Daemon(process, address.read_text().strip(), ready_ms)

    def carry(self, sender: Command, receivers: Sequence[Command], count: int, rate: int = 0,
              middle: Sequence[Process] = ()) -> Figures:
        """Send the workload. `middle` are the processes between the ends, whose CPU counts too."""
        with contextlib.ExitStack() as stack:
            ends = [stack.enter_context(self.start(*command, count, rate, "-"))
                    for command in receivers]
            await_ready(ends)
            source = stack.enter_context(self.start(*sender, count, rate, "-"))
            await_ready([source])
            before_ns = sum(map(cpu_ns, middle))
            go([source, *ends])
            figures = figures_of(source) | slowest(ends)
            figures["middle_cpu_ns"] = (sum(map(cpu_ns, middle)) - before_ns) / count
        return figures


def wait_for(condition: Callable[[], object], what: str, patience: float = 30,
             pause: float = 0.001) -> None:
    deadline = time.monotonic() + patience
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit(f"waited {patience} s for {what}")
        time.sleep(pause)


def read_line(process: Process) -> str:
    assert process.stdout
    line = process.stdout.readline()
    if not line:
        raise Failure(f"{process.args!r} failed")
    return line


def await_ready(processes: Sequence[Process]) -> None:
    for process in processes:
        read_line(process)


def go(processes: Sequence[Process]) -> None:
    start_ns = time.monotonic_ns() + LEAD_NS
    for process in processes:
        print(start_ns, file=process.stdin, flush=True)


def figures_of(process: Process) -> Figures:
    output, _ = process.communicate()
    if process.returncode != 0:
        raise Failure(f"{process.args!r} failed")
    figures: Figures = json.loads(output.splitlines()[-1])
    return figures


def slowest(receivers: Sequence[Process]) -> Figures:
    return min(map(figures_of, receivers), key=lambda figures: figures["per_second"], default={})


def memory_mb(process: Process, name: str) -> float:
    """VmRSS is what is resident now, and VmHWM the most that has been."""
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(name + ":")) * 1024 / 1e6


def cpu_ns(process: Process) -> int:
    """Of all its threads, those that have ended too."""
    return time.clock_gettime_ns((~process.pid << 3) | 2)  # As clock_getcpuclockid(3) makes it.
