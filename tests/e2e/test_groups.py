"""Local rights: yevd as an ordinary user, and publishers, readers and administrators as others."""

import json
import os
import shutil
import tempfile
from pathlib import Path

import pytest

from support import need_program, wait_until
from support.delivery import counters, receivers
from support.process import json_lines, run

DAEMON, PUBLISH, READ, ADMIN, STRANGER = range(64001, 64006)
GROUPS = {"publish-group": PUBLISH, "read-group": READ, "admin-group": ADMIN}
BGP = "sonic-events-bgp:bgp-state"
PUBLISHING = "yev", "publish", BGP, "ip=192.0.2.1", "status=up"


def user(number, *groups):
    """The start of a command that runs as `number`, in its own group and in `groups`."""
    return (need_program("setpriv"), "--reuid", number, "--regid", number,
            "--groups", ",".join(map(str, (number, *groups))))


@pytest.fixture
def home(install, monkeypatch):
    """A folder of the daemon's, with the programs. Only root can enter those of pytest."""
    if run(*user(DAEMON), "true", status=None).returncode != 0:
        pytest.skip("only root can run programs as other users")
    with tempfile.TemporaryDirectory() as folder:
        os.chown(folder, DAEMON, DAEMON)
        shutil.copytree(install.prefix, Path(folder, "usr"), symlinks=True)
        run("chmod", "-R", "a+rX", folder)
        monkeypatch.setenv("PATH", f"{folder}/usr/bin", prepend=os.pathsep)
        monkeypatch.setenv("YEV_RUN_DIR", f"{folder}/run")
        yield Path(folder)


@pytest.fixture
def host(home, make_daemon):
    """The daemon has a strict umask, which must keep nobody from a right."""
    strict = "sh", "-c", 'umask 077; exec "$@"', "sh"
    flags = [word for name, group in GROUPS.items() for word in (f"--{name}", group)]
    daemon = make_daemon(*flags, home=home, wrapper=(*user(DAEMON, *GROUPS.values()), *strict))
    yield daemon.start()
    daemon.close()


def denied(*command):
    done = run(*command, status=None)
    return done.returncode != 0 and "Permission denied" in done.stderr and not done.stdout


def connecting(path):
    return ("/usr/bin/python3", "-c",
            "import socket, sys; socket.socket(socket.AF_UNIX).connect(sys.argv[1])", path)


def test_publishing_and_reading_are_separate(host):
    run(*user(STRANGER, PUBLISH), *PUBLISHING)
    assert BGP in run(*user(STRANGER, READ), "yev", "show", "events", "--json").stdout
    for name in "events.sock", "control.sock":
        run(*user(STRANGER, READ), *connecting(host.run_dir / name))

    for groups in (), (READ, ADMIN):
        assert denied(*user(STRANGER, *groups), *PUBLISHING)
        for name in "publish.sock", "express.sock":
            assert denied(*user(STRANGER, *groups), *connecting(host.run_dir / name))
        run(*user(STRANGER, *groups), "yev", "status")
    outsider = user(STRANGER, PUBLISH, ADMIN)
    assert denied(*outsider, "yev", "show", "events")
    for path in host.run_dir / "ring", host.run_dir / "ledger", *host.state_dir.glob("cache.db*"):
        assert denied(*outsider, "cat", path)
        assert denied(*user(STRANGER, READ), "tee", "-a", path)
    for name in "events.sock", "control.sock", "ring.sock":
        assert denied(*outsider, *connecting(host.run_dir / name))


def test_the_store_is_read_and_outboxes_are_collected_across_users(host):
    host.publish(BGP, ip="192.0.2.7", status="up")
    host.stop()
    run(*user(STRANGER, PUBLISH), *PUBLISHING)

    (outbox,) = (host.run_dir / "outbox").iterdir()
    for command in ("ls", outbox.parent), ("tee", "-a", outbox):
        assert denied(*user(PUBLISH), *command)
    run(*user(PUBLISH), "rm", "-f", outbox, status=1)

    (host.run_dir / "ring").unlink()
    host.start()
    wait_until(lambda: not outbox.exists(), "the outbox to be collected")
    shown = run(*user(STRANGER, READ), "yev", "show", "events", "--json").stdout
    assert "192.0.2.7" in shown and "192.0.2.1" in shown


def test_administration_is_separate(host, home, compile_c):
    host.publish(BGP, ip="192.0.2.1", status="up")
    with host.client().subscribe("/events[receiver=old]") as stream:
        stream.sync()
    wait_until(lambda: not receivers(host)["old"]["connected"], "the receiver to go")
    (event,) = json_lines(host.yev("show", "events", "--json").stdout)
    amending = "yev", "log", "amend", event["cursor"], "status=down"
    forgetting = "yev", "receivers", "forget", "old"
    reader = shutil.copy(compile_c("programs/reader.c", "-Wl,--as-needed"), home)
    member, admin = user(STRANGER, PUBLISH, READ), user(STRANGER, READ, ADMIN)

    for command in amending, forgetting:
        assert "only an administrator" in run(*member, *command, status=1).stderr
    assert "registered" in run(*member, reader, 0, 0, 0).stderr
    assert "not permitted" in run(*member, reader, 1000, 0, 0, status=1).stderr

    assert "registered" in run(*admin, reader, 1000, 0, 0).stderr
    run(*admin, *amending)
    run(*admin, *forgetting)
    assert 'no receiver "old"' in run(*admin, *forgetting, status=1).stderr
    assert "old" not in receivers(host)
    shown = json.dumps(json_lines(host.yev("show", "events", "--json").stdout))
    assert '"status": "down"' in shown and f'"uid": "{STRANGER}"' in shown


def test_a_group_that_is_no_longer_named_loses_its_right(host):
    host.args = []
    host.restart()
    assert denied(*user(STRANGER, READ), "yev", "show", "events")
    assert denied(*user(STRANGER, ADMIN), *connecting(host.run_dir / "admin.sock"))
    wait_until(lambda: denied(*user(STRANGER, READ), "cat", host.state_dir / "cache.db"),
               "the store to be taken back")


def test_a_group_that_cannot_be_used_is_named(home, make_daemon):
    for setting, group, message in [("read-group", "no-such", 'there is no group "no-such"'),
                                    ("admin-group", ADMIN, "yevd's user is not in the group")]:
        daemon = make_daemon(f"--{setting}", group, home=home, wrapper=user(DAEMON))
        assert f"{setting}: {message}" in run(*daemon.command(), status=1).stderr


def test_nothing_that_a_publisher_plants_is_followed(make_daemon, tmp_path, run_dir):
    run(*PUBLISHING)
    (outbox,) = (run_dir / "outbox").iterdir()
    elsewhere = outbox.rename(tmp_path / "elsewhere")
    before = elsewhere.read_bytes()
    outbox.symlink_to(elsewhere)
    os.mkfifo(outbox.with_name("a" * 32))
    outbox.with_name("b" * 32).mkdir()

    daemon = make_daemon().start()
    daemon.process.wait_for_stderr(f"cannot open {outbox}")
    daemon.process.wait_for_stderr(f"{'b' * 32} is not a regular file")
    assert counters(daemon)["events-published-cnt"] == 0
    assert elsewhere.read_bytes() == before
