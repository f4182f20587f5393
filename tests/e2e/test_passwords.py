"""`yev user`, and passwords over gNMI."""

import os
import pty
import stat
import subprocess

import pytest

from support import need_program
from support.gnmi_client import CallEnded
from support.process import json_lines, run, unshared
from support.secure import PASSWORD, add_user

BGP = "sonic-events-bgp:bgp-state"
PEER = "192.0.2.77"


@pytest.fixture
def users(tmp_path):
    add_user(tmp_path / "users", "ann")
    return tmp_path / "users"


@pytest.fixture
def guarded(make_daemon, users):
    daemon = make_daemon("--users", users).start()
    daemon.publish(BGP, ip=PEER, status="down")
    return daemon


def listed(users):
    lines = json_lines(run("yev", "user", "--users", users, "list", "--json").stdout)
    return {line["name"]: (line["sources"], line["monitor"]) for line in lines}


def test_users_are_added_changed_listed_and_removed(users, yev):
    assert stat.S_IMODE(users.stat().st_mode) == 0o600 and PASSWORD not in users.read_text()
    users.chmod(0o640)
    add_user(users, "bob", "--source", "BGP", "--monitor")
    add_user(users, "bob", password="another")
    add_user(users, "a/b", "--subject")
    assert listed(users) == {"ann": (None, False), "bob": (["sonic-events-bgp"], True),
                             "CN=a%2Fb": (None, False)}
    assert "sonic-events-bgp" in yev("user", "--users", users, "list").stdout

    add_user(users, "bob", "--keep-password", "--all-sources", "--no-monitor")
    yev("user", "--users", users, "remove", "ann")
    yev("user", "--users", users, "remove", "--subject", "a/b")
    assert listed(users) == {"bob": (None, False)}
    assert stat.S_IMODE(users.stat().st_mode) == 0o640


@pytest.mark.parametrize("args, stdin, status, message", [
    (["add", "a b"], "x", 1, "not a user's name"),
    (["add", "bob"], "", 1, "printable ASCII"),
    (["add", "bob", "--hash"], "plain", 1, "sound method"),
    (["add", "bob", "--keep-password"], "", 1, 'no user "bob"'),
    (["remove", "bob"], "", 1, 'no user "bob"'),
    (["remove", "ann", "--source", "bgp"], "", 2, 'with "add"'),
    (["add"], "", 2, "and a name"),
])
def test_a_bad_order_changes_nothing(users, yev, args, stdin, status, message):
    before = users.read_bytes()
    assert message in yev("user", "--users", users, *args, stdin=stdin, status=status).stderr
    assert users.read_bytes() == before


def test_commands_at_once_lose_no_user(users, spawn):
    for process in [spawn("yev", "user", "--users", users, "add", "--subject", f"c{number}")
                    for number in range(8)]:
        assert process.wait() == 0
    assert len(listed(users)) == 9


def test_a_terminal_is_asked_twice_and_shows_no_password(users):
    outer, inner = pty.openpty()
    with subprocess.Popen(["yev", "user", "--users", users, "add", "bob"], stdin=inner,
                          stderr=inner) as process:
        shown = b""
        for prompt in b"Password: ", b"Again: ":
            while prompt not in shown:
                shown += os.read(outer, 100)
            os.write(outer, b"hush\n")
    os.close(outer)
    os.close(inner)
    assert process.returncode == 0 and b"hush" not in shown and "bob" in listed(users)


def test_gnmic_connects_with_a_password(make_daemon, users, ca, gnmic):
    daemon = make_daemon("--users", users, *ca.server_flags()).start()
    daemon.publish(BGP, ip=PEER, status="down")
    get = "--tls-ca", ca.pem, "get", "--path", "/events"
    assert PEER in gnmic.run(daemon, "-u", "ann", "-p", PASSWORD, *get).stdout
    for login in [(), ("-u", "ann", "-p", "hunter2"), ("-u", "hunter2", "-p", PASSWORD)]:
        done = gnmic.run(daemon, *login, *get, status=1)
        assert "Unauthenticated" in done.stderr and PEER not in done.stdout
    assert "refused ann at 127.0.0.1" in daemon.stderr and "an unknown user" in daemon.stderr
    assert "hunter2" not in daemon.stderr and PASSWORD not in daemon.stderr


def test_every_method_needs_it(guarded, login):
    client = login(guarded, "ann", "wrong")
    for call in [client.capabilities, lambda: client.get("/EVENT-STATS"),
                 client.subscribe("/events").sync]:
        with pytest.raises(CallEnded, match="UNAUTHENTICATED"):
            call()


def test_yev_subscribe_logs_in(guarded, tmp_path):
    (tmp_path / "secret").write_text(f"\ufeff{PASSWORD}\r\n")
    once = "subscribe", "--once", "-u", "ann"
    assert PEER in guarded.yev(*once, stdin=PASSWORD).stdout
    assert PEER in guarded.yev(*once, env={"YEV_PASSWORD": PASSWORD}).stdout
    assert PEER in guarded.yev(*once, "--password-file", tmp_path / "secret").stdout
    (tmp_path / "secret").write_text("")
    refusal = guarded.yev(*once, "--password-file", tmp_path / "secret", status=1).stderr
    assert "has no password on its first line" in refusal
    assert "UNAUTHENTICATED" in guarded.yev(*once, stdin="wrong", status=1).stderr
    assert "ASCII" in guarded.yev(*once, stdin="grüezi", status=1).stderr
    assert "plain text" in run(*unshared("net"), "yev", *once, "-a", "192.0.2.1:57400",
                               stdin=PASSWORD, status=1).stderr


def test_guesses_are_throttled_and_so_is_their_log(guarded, login):
    stream = login(guarded, "ann").subscribe("/events")
    stream.sync()
    stream.event()
    guesses = [login(guarded, "ann", f"guess {number}").subscribe("/events")
               for number in range(100)]
    codes = [guess.end().code for guess in guesses]
    assert set(codes) == {"UNAUTHENTICATED", "RESOURCE_EXHAUSTED"}
    assert 0 < guarded.stderr.count("refused ann") < len(guesses)
    guarded.publish(BGP, ip=PEER, status="up")
    assert stream.event().params["status"] == "up"


def test_a_slow_hash_holds_up_no_stream(guarded, users, login):
    slow = f"$6$rounds=999999999$pepper${'x' * 86}"  # Minutes of work.
    stream = login(guarded, "ann").subscribe("/events", updates_only=True)
    stream.sync()
    stream.event()
    add_user(users, "snail", "--hash", password=slow)
    guarded.process.wait_for_stderr("reloaded the users")

    waiting = login(guarded, "snail").subscribe("/events")
    assert waiting.response_within(0.2) is None
    guarded.publish(BGP, ip=PEER, status="up")
    assert stream.event().params["status"] == "up"
    guarded.kill()


def test_a_changed_account_ends_its_streams_and_no_other(guarded, users, login):
    add_user(users, "bob")
    guarded.process.wait_for_stderr("reloaded the users")
    ann, bob = (login(guarded, name).subscribe("/events/bgp") for name in ("ann", "bob"))
    ann.sync()
    bob.sync()

    add_user(users, "ann", password="changed")
    assert ann.end().code == "UNAUTHENTICATED"
    with pytest.raises(CallEnded, match="UNAUTHENTICATED"):
        login(guarded, "ann").capabilities()

    users.write_text("{")
    guarded.process.wait_for_stderr("the users stay as they were")
    assert login(guarded, "ann", "changed").capabilities()
    guarded.publish(BGP, ip=PEER, status="up")
    assert bob.event().params["status"] == "up"


@pytest.mark.parametrize("flag", ["--listen", "--http"])
def test_beyond_loopback_takes_tls_and_authentication(make_daemon, spawn, users, ca, flag):
    """The daemon has a network namespace of its own, so nothing can reach it."""
    wrapper = *unshared("net"), "sh", "-c", '"$0" link set lo up && exec "$@"', need_program("ip")
    tls = ca.server_flags()

    def command(*flags):
        return make_daemon(flag, "0.0.0.0:0", *flags, wrapper=wrapper).command()

    for flags, advice in [((), "add --tls-cert and --tls-key, with --users or --tls-ca"),
                          (tls, "add --users or --tls-ca"),
                          (("--users", users, "--insecure"), "passwords would travel")]:
        assert advice in run(*command(*flags), status=1).stderr
    for flags in [("--insecure",), (*tls, "--users", users), (*tls, "--tls-ca", ca.pem)]:
        process = spawn(*command(*flags))
        process.wait_for_stderr("serving gNMI")
        assert process.stop() == 0
