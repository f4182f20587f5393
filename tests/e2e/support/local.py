"""For the tests of local consumers: the Python package on the installed library, and its events."""

import contextlib
import socket
import sys

from . import PATIENCE, ROOT

sys.path.insert(0, str(ROOT / "python"))

import yev as api  # noqa: E402

MODELS = ROOT / "tests/data/local"

# The ring holds 32 events, and the cache not many more.
SMALL_RING = {"ring-bytes": 8192, "event-bytes": 2048}
SMALL_CACHE = {**SMALL_RING, "cache-events": 200, "last-incidences": 20}


def start(make_daemon, config=None, **options):
    return make_daemon("--yang-dir", MODELS, config=config, **options).start()


def start_on_tcp(make_daemon, config=None):
    """A daemon needs two ports in a row, and another program may take either."""
    for port in range(21000, 32000, 2):
        with socket.socket() as first, socket.socket() as second, contextlib.suppress(OSError):
            first.bind(("127.0.0.1", port))
            second.bind(("127.0.0.1", port + 1))
            break
    address = f"127.0.0.1:{port}"
    return start(make_daemon, {"subscribe-listen": address, **(config or {})}), address


def ticks(numbers, source="test-a", keys=2**32, **params):
    return [{f"{source}:tick": {"key": n % keys, "n": n, **params}} for n in numbers]


def receive(subscriber):
    event = subscriber.receive(PATIENCE)
    assert event, f"no event came in {PATIENCE} s"
    return event


def receive_through(subscriber, last):
    """The events up to and with the tick numbered `last`, checked to be in order."""
    events = [receive(subscriber)]
    while events[-1].params.get("n") != last:
        events.append(receive(subscriber))
        assert events[-1].id > events[-2].id
    return events


def numbers(events):
    return [event.params["n"] for event in events if not event.missed]


def status_rows(daemon):
    """The rows of `yev status`, by their first word."""
    lines = daemon.yev("status").stdout.splitlines()
    return {line.split()[0]: line.split()[1:] for line in lines if line}


__all__ = ["api"]
