"""A full, read-only or stalled disk stops nothing live, and caching resumes by itself."""

from pathlib import Path

import pytest

from support import delivery
from support.delivery import follow, is_cache_state, is_tick, numbers, replay
from support.namespace import Namespace

# A ring of 256 entries, which the events of one fault overrun.
CONFIG = {"ring-bytes": "64KiB", "event-bytes": 1024, "last-incidences": 1, "cache-hold": "60s"}


class MountedDisk:
    """A small tmpfs in a mount namespace. It cannot turn read-only while it is being written."""

    def __init__(self, spawn, daemon, fault):
        self._namespace, self._fault = Namespace(spawn, "--mount"), fault
        self._dir = daemon.state_dir
        self._dir.mkdir()
        self._namespace.run("mount", "-t", "tmpfs", "-o", "size=4m", "small", self._dir)
        self.files = Path(f"/proc/{self._namespace.pid}/root{self._dir}")
        daemon.wrapper = self._namespace.wrapper

    def _remount(self, mode):
        self._namespace.run("mount", "-o", f"remount,bind,{mode}", self._dir)

    def fail(self):
        if self._fault == "full":
            with pytest.raises(OSError, match="No space"):
                (self.files / "filler").write_bytes(bytes(5 << 20))
        else:
            self._remount("ro")

    def mend(self):
        if self._fault == "full":
            (self.files / "filler").unlink()
        else:
            self._remount("rw")


class ShimmedDisk:
    """See programs/disk.c."""

    def __init__(self, shim, daemon, fault):
        self.files = daemon.state_dir
        self._flag = daemon.state_dir.with_suffix(f".{fault}")
        if fault == "stalled":
            daemon.config = {**daemon.config, "cache-hold": "2s"}
        daemon.env |= {"LD_PRELOAD": shim, "DISK": daemon.state_dir}

    def fail(self):
        self._flag.touch()

    def mend(self):
        self._flag.unlink(missing_ok=True)


@pytest.fixture
def daemon(ticks, make_daemon):
    return make_daemon(config=CONFIG)


@pytest.fixture
def disk(request, daemon, spawn, compile_c):
    if request.param in ("full", "mounted-read-only"):
        yield MountedDisk(spawn, daemon, request.param)
    else:
        shim = compile_c("programs/disk.c", "-shared", "-fPIC")
        shimmed = ShimmedDisk(shim, daemon, request.param)
        yield shimmed
        shimmed.mend()


def live_through_the_fault(ticks, daemon, disk):
    """Publish while the disk fails, mend it, and check what is kept across a reboot."""
    start = ticks.count
    live = follow(daemon, "/events[receiver=live]")
    states = []

    def publish_and_watch(count):
        ticks.publish(count)
        events = live.events_until(is_tick(ticks.count - 1))
        assert numbers(events)[-count:] == [*range(ticks.count - count, ticks.count)]
        assert not delivery.missed(events)
        states.extend(event for event in events if event.name == delivery.CACHE_STATE)

    for _ in range(8):
        publish_and_watch(100)
    while not states:
        states += filter(lambda event: event.name == delivery.CACHE_STATE, [live.event()])
    assert states[0].params["state"] in ("failing", "stalled")
    assert str(daemon.state_dir) in states[0].params["reason"]
    if start:
        assert numbers(replay(daemon))[:start] == [*range(start)]

    disk.mend()
    live.events_until(is_cache_state("working"))
    for _ in range(4):
        publish_and_watch(100)
    events = replay(delivery.reboot(daemon))
    kept = numbers(events)
    assert kept[:start] == [*range(start)] and kept[-500:] == [*range(start + 700, start + 1200)]
    assert set(delivery.missed(events)) == {"cache-fault"}
    assert not [*disk.files.glob("*damaged*")]


@pytest.mark.parametrize("disk", ["full", "read-only", "stalled"], indirect=True)
def test_a_disk_that_fails_in_mid_run(ticks, daemon, disk):
    daemon.start()
    ticks.publish(100)
    daemon.restart()
    disk.fail()
    live_through_the_fault(ticks, daemon, disk)


@pytest.mark.parametrize("disk", ["full", "mounted-read-only", "stalled"], indirect=True)
def test_a_disk_that_fails_at_the_first_start(ticks, daemon, disk):
    disk.fail()
    live_through_the_fault(ticks, daemon.start(), disk)


@pytest.mark.parametrize("disk, lacks", [
    ("full", ["-shm"]), ("full", ["-shm", "-wal"]), ("mounted-read-only", []),
    ("mounted-read-only", ["-shm"]), ("mounted-read-only", ["-shm", "-wal"]),
], indirect=["disk"], ids="".join)
def test_a_disk_that_fails_at_boot_is_still_read(ticks, daemon, disk, lacks):
    daemon.start()
    ticks.publish(100)
    daemon.stop()
    for suffix in lacks:
        (disk.files / f"cache.db{suffix}").unlink()
    disk.fail()
    live_through_the_fault(ticks, delivery.reboot(daemon), disk)


@pytest.mark.parametrize("disk", ["read-only", "stalled"], indirect=True)
def test_after_a_power_cut_a_failed_disk_still_gives_its_last_commit(ticks, daemon, disk):
    daemon.start()
    ticks.publish(100)
    delivery.await_stored(daemon)
    daemon.kill()
    (disk.files / "cache.db-shm").unlink()
    disk.fail()
    assert delivery.counters(delivery.reboot(daemon))["events-published-cnt"] >= 100
    disk.mend()
    assert numbers(replay(daemon)) == [*range(100)]


@pytest.mark.parametrize("disk", ["full"], indirect=True)
def test_a_small_cache_fits_a_small_disk(ticks, daemon, disk):
    daemon.config = {"cache-bytes": "512KiB", "last-incidences": 100, "cache-hold": "60s"}
    daemon.start()
    ticks.publish(300_000)
    events = delivery.follow(delivery.reboot(daemon)).events_until(is_tick(299_999))
    assert "failing" not in daemon.stderr and set(delivery.missed(events)) == {"cache-overflow"}
