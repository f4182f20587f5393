"""The Python package, and the examples as a user runs them."""

import asyncio
import shutil
import signal
import sys
import threading
from datetime import datetime, timezone
from ipaddress import ip_address

import pytest

from support import PATIENCE, ROOT, need_module, need_program
from support.local import api, receive, start, ticks
from support.process import run

EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The environment of a Python that has the package from pip, by a git URL."""
    home = tmp_path_factory.mktemp("pip")
    for module in ("pip", "wheel"):
        need_module(module)
    checkout = home / "checkout"
    shutil.copytree(ROOT / "python", checkout / "python")
    git = [need_program("git"), "-C", checkout, "-c", "user.name=test", "-c", "user.email=test"]
    run(*git, "init")
    run(*git, "add", ".")
    run(*git, "commit", "--no-gpg-sign", "--message", "Add the package")
    run(sys.executable, "-m", "pip", "install", "--no-index", "--no-build-isolation",
        "--disable-pip-version-check", "--target", home / "site",
        f"git+{checkout.as_uri()}#subdirectory=python")
    assert (home / "site/yev/py.typed").exists()
    return {"PYTHONPATH": home / "site"}


def test_the_examples_see_each_others_events(daemon, site, spawn, compile_c):
    python = spawn(sys.executable, EXAMPLES / "subscribe.py", "sonic-events-bgp", env=site)
    c = spawn(compile_c(EXAMPLES / "subscribe.c"), "sonic-events-bgp")
    watch = spawn(compile_c(EXAMPLES / "watch.c"), "--lossless")
    for program, word in [(python, "subscribed"), (c, "subscribed"), (watch, "watching")]:
        program.wait_for_stderr(word)

    for ip in ("10.0.0.1", "10.0.0.2"):
        publisher = spawn(sys.executable, EXAMPLES / "publish.py", ip, "up", env=site)
        assert publisher.wait() == 0
        python.wait_for_stdout(f"bgp-state {{'ip': '{ip}', 'status': 'up'")
        c.wait_for_stdout(f'{{"sonic-events-bgp:bgp-state":{{"ip":"{ip}","status":"up"')
        watch.wait_for_stdout(f"[{publisher.pid}] sonic-events-bgp:bgp-state ip={ip} status=up")
        daemon.restart()
    python.signal(signal.SIGINT)
    assert python.wait() == 0
    refused = run(sys.executable, EXAMPLES / "publish.py", "10.0.0.1", "Up", env=site, status=1)
    assert '"Up" is not one of: up, down' in refused.stderr


def test_a_library_that_is_missing_is_named(site):
    failed = run(sys.executable, EXAMPLES / "publish.py", status=1,
                 env={**site, "YEV_LIBRARY": "/nonexistent/libyev.so"})
    assert "/nonexistent/libyev.so" in failed.stderr and "Traceback" not in failed.stderr


def test_libyev_links_neither_grpc_nor_sqlite(install):
    (library,) = install.prefix.rglob("libyev.so")
    libraries = run(need_program("ldd"), library).stdout
    assert "libzmq" in libraries and "grpc" not in libraries and "sqlite" not in libraries


def test_python_values_become_parameters(make_daemon):
    make_daemon("--yang-dir", ROOT / "tests/data/models").start()
    with api.Subscriber() as events, api.Publisher("test-tree") as tree:
        tree.publish("defaulted", lane=[3, 4], path=None,
                     since=datetime(2026, 1, 2, tzinfo=timezone.utc))
        tree.publish("route", {"origin": {"protocol": "bgp"}}, hop=[
            {"via": ip_address("::1"), "port": 1, "weight": True}, {"via": "b", "port": 2}])
        first, second = receive(events).params, receive(events).params
    assert first["lane"] == [3, 4] and first["since"].startswith("2026-01-02T00:00:00")
    assert second["origin"]["protocol"] == "bgp"
    assert second["hop"] == [{"via": "::1", "port": 1, "weight": True}, {"via": "b", "port": 2}]


@pytest.mark.parametrize("params, cause", [
    ({"status": "Up"}, '"Up" is not one of: up, down'),
    ({"status": "up\0down"}, "status: it holds a NUL"),
    ({"status": "up", "reason": "\udcff"}, "UTF-8"),
    ({"status": {"up"}}, "status: a set cannot"),
])
def test_an_invalid_event_raises_with_its_cause(params, cause):
    with api.Publisher("sonic-events-bgp") as bgp, pytest.raises(api.Invalid, match=cause):
        bgp.publish("bgp-state", ip="10.0.0.1", **params)


def test_other_failures_carry_the_librarys_message():
    with pytest.raises(api.Error, match="sonic-events-bgp"):
        api.Publisher("sonic-events-bpg")
    with api.Publisher("sonic-events-bgp") as bgp:
        bgp.publish("bgp-state", ip="10.0.0.1", status="up")
        with pytest.raises(TimeoutError, match="no daemon is running"):
            bgp.flush(0.01)
    with pytest.raises(api.Invalid, match="closed"):
        bgp.flush()


def test_other_threads_run_while_one_waits_in_the_library(make_daemon):
    daemon = start(make_daemon, {"outbox-bytes": 4096, "event-bytes": 2048})
    with api.Subscriber(timeout=PATIENCE) as events, \
            api.Publisher("test-a", wait=None) as publisher:
        daemon.stop()
        thread = threading.Thread(
            target=lambda: [publisher.publish("tick", key=n, n=n) for n in range(300)], daemon=True)
        thread.start()
        daemon.start()  # With the GIL held by a wait for room, this would never return.
        assert [next(events).params["n"] for _ in range(300)] == list(range(300))
        thread.join()


def test_iteration_ends_at_the_timeout_or_when_another_thread_closes(daemon):
    with api.Subscriber(timeout=0.01) as events:
        assert list(events) == []
    events = api.Subscriber()
    threading.Timer(0.05, events.close).start()
    assert list(events) == []


def test_a_subscriber_works_in_an_event_loop(make_daemon):
    daemon = start(make_daemon)

    async def first_of(events):
        ready = asyncio.Event()
        asyncio.get_running_loop().add_reader(events, ready.set)
        daemon.publish_all(ticks([7]))
        await asyncio.wait_for(ready.wait(), PATIENCE)
        return events.receive(0)

    with api.Subscriber() as events:
        assert asyncio.run(first_of(events)).params["n"] == 7
