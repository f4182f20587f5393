"""The mirror, against a redis-server of the test's own."""

import json
import signal
import socket
import tempfile
from pathlib import Path

import pytest

from support import need_program, wait_until
from support.process import run
from support.sonic import Switch

STATE = "sonic-events-bgp:bgp-state"
TIME = "2022-08-17T02:39:21.286611Z"
STATE_DB, COUNTERS_DB, EVENTS_DB = 6, 2, 19


class Redis:
    def __init__(self, spawn, folder):
        self.folder, self.socket, self._spawn = folder, folder / "redis.sock", spawn

    def start(self, port=0, databases=20):
        self.process = self._spawn(
            need_program("redis-server"), "--port", port, "--bind", "127.0.0.1", "--save", "",
            "--unixsocket", self.socket, "--dir", self.folder, "--databases", databases)
        self.process.wait_until(lambda: self._cli("ping", status=None) == '"PONG"\n', "Redis")
        return self

    def _cli(self, *words, **options):
        return run(need_program("redis-cli"), "-s", self.socket, "--json", *words, **options).stdout

    def ask(self, database, *command):
        return json.loads(self._cli("-n", database, *command))

    def await_answer(self, expected, database, *command):
        wait_until(lambda: self.ask(database, *command) == expected, f"{command} to be {expected}")


@pytest.fixture
def redis(spawn):
    with tempfile.TemporaryDirectory() as short:  # A socket's path has a limit.
        yield Redis(spawn, Path(short))


@pytest.fixture
def start(make_daemon, redis):
    return lambda *args: make_daemon("--redis", redis.socket, "--redis-interval", "20ms",
                                     *args).start()


def publish_peers(daemon, numbers):
    daemon.publish_all({STATE: {"ip": f"10.0.{n >> 8}.{n & 255}", "status": "up"}} for n in numbers)


def test_counters_and_last_incidences_are_mirrored(start, redis):
    redis.start()
    daemon = start()
    for status in "up", "down":
        daemon.publish(STATE, ip="10.0.0.1", status=status, timestamp=TIME)
    redis.await_answer({"ip": "10.0.0.1", "status": "down", "timestamp": TIME},
                       EVENTS_DB, "hgetall", "sonic-events-bgp|bgp-state|10.0.0.1")
    redis.await_answer("2", STATE_DB, "hget", "EVENT-STATS|events-published-cnt", "value")
    redis.await_answer("2", COUNTERS_DB, "hget", "COUNTERS_EVENTS:published", "value")
    assert sorted(redis.ask(COUNTERS_DB, "keys", "*")) == [f"COUNTERS_EVENTS:{name}" for name in (
        "latency_in_ms", "missed_by_slow_receiver", "missed_internal", "missed_to_cache",
        "published")]


def test_keys_are_sorted_by_name_and_an_old_parameter_goes(start, redis, tmp_path):
    (tmp_path / "pair.yang").write_text(
        'module pair { namespace "urn:pair"; prefix p; container link { config false;'
        ' list entry { key "zone name"; leaf zone { type string; } leaf name { type string; }'
        " leaf note { type string; } } } }")
    redis.start()
    daemon = start("--yang-dir", tmp_path)
    daemon.publish("pair:link", zone="1", name="two words", note="first")
    key = "pair|link|two words|1"
    redis.await_answer("first", EVENTS_DB, "hget", key, "note")
    daemon.publish("pair:link", zone="1", name="two words")
    redis.await_answer(["name", "timestamp", "zone"], EVENTS_DB, "hkeys", key)


def test_sonics_losses_are_mirrored_and_its_invalid_events_are_not(start, redis, tmp_path):
    redis.start()
    switch = Switch(tmp_path / "init_cfg.json", *(f"ipc://{redis.folder}/{n}" for n in "abc"))
    start("--sonic-config", switch.config)
    publisher = switch.publisher()
    publisher.publish(STATE, ip="10.0.0.1", status="sideways")
    publisher.sequence += 3
    publisher.publish(STATE, ip="10.0.0.2", status="up")
    redis.await_answer(["sonic-events-bgp|bgp-state|10.0.0.2"], EVENTS_DB, "keys", "sonic*")
    redis.await_answer("3", COUNTERS_DB, "hget", "COUNTERS_EVENTS:missed_internal", "value")
    switch.close()


def test_it_catches_up_after_an_absence_a_restart_and_a_flush(start, redis):
    daemon = start()
    publish_peers(daemon, range(1000))
    daemon.process.wait_for_stderr("is falling behind: No such file or directory")
    redis.start().await_answer(1000, EVENTS_DB, "dbsize")
    daemon.process.wait_for_stderr("has caught up")
    assert daemon.stderr.count("is falling behind") == 1

    redis.process.kill()
    redis.start().await_answer(1000, EVENTS_DB, "dbsize")
    redis.ask(0, "flushall")
    redis.await_answer(1000, EVENTS_DB, "dbsize")
    redis.await_answer(5, COUNTERS_DB, "dbsize")


def test_an_amendment_reaches_the_mirror(start, redis):
    redis.start()
    daemon = start()
    daemon.publish(STATE, ip="10.0.0.1", status="down", reason="hunter2")
    asking = EVENTS_DB, "hget", "sonic-events-bgp|bgp-state|10.0.0.1", "reason"
    redis.await_answer("hunter2", *asking)
    cursor = json.loads(daemon.yev("show", "events", "--json").stdout)["cursor"]
    for reason in "withheld", "withheld again":
        daemon.yev("log", "amend", cursor, f"reason={reason}")
        redis.await_answer(reason, *asking)


def test_a_stalled_redis_holds_up_no_event(start, redis):
    redis.start().process.signal(signal.SIGSTOP)
    daemon = start()
    subscription = daemon.client().subscribe("/events")
    subscription.sync()
    publish_peers(daemon, range(500))
    subscription.events(500)
    daemon.process.wait_for_stderr("is falling behind: no answer in 2 s")
    redis.process.signal(signal.SIGCONT)
    redis.await_answer(500, EVENTS_DB, "dbsize")


def test_a_missing_database_is_named_and_nothing_lands_in_another(start, redis):
    redis.start(databases=16)
    daemon = start()
    publish_peers(daemon, [1])
    daemon.process.wait_for_stderr("database 19: ERR DB index is out of range")
    daemon.stop()
    assert redis.ask(COUNTERS_DB, "hget", "COUNTERS_EVENTS:published", "value") == "1"
    assert redis.ask(COUNTERS_DB, "dbsize") == 5


def test_tcp_other_databases_and_a_last_round_at_the_end(make_daemon, redis):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    redis.start(port)
    daemon = make_daemon(config={
        "redis": f"127.0.0.1:{port}", "redis-interval": "1h", "redis-state-db": 1,
        "redis-counters-db": 3, "redis-events-db": 0}).start()
    redis.await_answer(5, 3, "dbsize")
    publish_peers(daemon, [1])
    daemon.stop()
    assert redis.ask(0, "keys", "*") == ["sonic-events-bgp|bgp-state|10.0.0.1"]
    assert redis.ask(1, "hget", "EVENT-STATS|events-published-cnt", "value") == "1"


@pytest.mark.parametrize("flag, value, complaint", [
    ("--redis", "127.0.0.1:99999", "is neither HOST:PORT nor"),
    ("--redis-interval", "0", "the least is 10ms"),
    ("--sonic-invalid", "drop", "is not one of: forward, reject")])
def test_a_bad_setting_is_named(make_daemon, flag, value, complaint):
    assert complaint in run(*make_daemon(flag, value).command(), status=1).stderr
