"""CURVE for ZeroMQ over TCP, with libyev and with pyzmq as its clients."""

import json
import stat
import sys

import pytest

from support import need_module, need_program
from support.local import api, receive, start_on_tcp, ticks
from support.namespace import Namespace
from support.process import run

# Connect to an endpoint, with the keys in two files if given, and say how the handshake ends.
HANDSHAKE = """
import sys, zmq, zmq.auth, zmq.utils.monitor
kind, endpoint, *files = sys.argv[1:]
socket = zmq.Context().socket(getattr(zmq, kind))
socket.linger = 0
if files:
    socket.curve_publickey, socket.curve_secretkey = zmq.auth.load_certificate(files[0])
    socket.curve_serverkey = zmq.auth.load_certificate(files[1])[0]
monitor = socket.get_monitor_socket(zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED)
socket.connect(endpoint)
event = zmq.utils.monitor.recv_monitor_message(monitor)["event"]
print("in" if event == zmq.EVENT_HANDSHAKE_SUCCEEDED else "out", end="")
"""


@pytest.fixture
def keys(yev, tmp_path):
    """`yev key` makes those of the daemon and of a stranger, and pyzmq those of a friend."""
    for name in "daemon", "stranger":
        yev("key", tmp_path / name)
    need_module("zmq.auth").create_certificates(tmp_path, "friend")
    (tmp_path / "clients").write_text((tmp_path / "friend.key").read_text())
    return {"curve-key": str(tmp_path / "daemon.key_secret"),
            "curve-clients": str(tmp_path / "clients")}


@pytest.fixture
def handshake(tmp_path):
    def outcome(kind, endpoint, who=None, wrapper=()):
        files = [tmp_path / f"{who}.key_secret", tmp_path / "daemon.key"] if who else []
        return run(*wrapper, sys.executable, "-c", HANDSHAKE, kind, endpoint, *files).stdout

    return outcome


def test_a_pair_is_made_once_and_its_secret_is_kept(keys, yev, tmp_path):
    secret = tmp_path / "daemon.key_secret"
    before = secret.read_text()
    assert stat.S_IMODE(secret.stat().st_mode) == 0o600
    assert "secret-key" not in (tmp_path / "daemon.key").read_text()
    assert "File exists" in yev("key", tmp_path / "daemon", status=1).stderr
    assert secret.read_text() == before


def test_libyev_subscribes_with_keys_over_tcp_and_without_on_the_host(
        make_daemon, keys, tmp_path, monkeypatch):
    daemon, address = start_on_tcp(make_daemon, keys)
    daemon.publish_all(ticks([0]))
    monkeypatch.setenv("YEV_CURVE_KEY", str(tmp_path / "friend.key_secret"))
    with pytest.raises(api.Error, match="go together"):
        api.Subscriber("test-a", address=address)

    monkeypatch.setenv("YEV_CURVE_SERVER", str(tmp_path / "daemon.key"))
    with (api.Subscriber("test-a", receiver="far", address=address) as far,
          api.Subscriber("test-a") as near):
        assert receive(far).params["n"] == 0
        daemon.publish_all(ticks([1]))
        assert receive(far).params["n"] == receive(near).params["n"] == 1


def test_only_a_key_that_is_listed_now_gets_in(make_daemon, keys, handshake, tmp_path):
    daemon, address = start_on_tcp(make_daemon, keys)
    host, port = address.split(":")
    live, control = f"tcp://{address}", f"tcp://{host}:{int(port) + 1}"
    for socket in ("SUB", live), ("DEALER", control):
        assert [handshake(*socket, who) for who in ("friend", "stranger", None)] == [
            "in", "out", "out"]
    assert "refused a ZeroMQ client at 127.0.0.1: its key is not in" in daemon.stderr

    with (tmp_path / "clients").open("a") as clients:
        clients.write((tmp_path / "stranger.key").read_text())
    assert handshake("SUB", live, "stranger") == "in"
    (tmp_path / "clients").unlink()
    assert handshake("SUB", live, "friend") == "out"


def test_beyond_loopback_takes_keys(make_daemon, spawn, keys, handshake, tmp_path):
    """The daemon has a network namespace of its own, so nothing else can reach it."""
    inside = Namespace(spawn, "--net").wrapper
    run(*inside, need_program("ip"), "link", "set", "lo", "up")
    (tmp_path / "init_cfg.json").write_text(json.dumps({"events": {
        "xsub_path": "tcp://0.0.0.0:5570", "req_rep_path": "tcp://0.0.0.0:5572"}}))
    exposures = ("--sonic-config", tmp_path / "init_cfg.json"), ("--subscribe-listen", "0.0.0.0:99")
    for flags in exposures:
        refused = run(*make_daemon(*flags, wrapper=inside).command(), status=1)
        assert "add --curve-key and --curve-clients, or --insecure" in refused.stderr

    make_daemon(*exposures[0], *exposures[1], config=keys, wrapper=inside).start()
    for kind, port in ("PUB", 5570), ("REQ", 5572), ("SUB", 99):
        assert [handshake(kind, f"tcp://127.0.0.1:{port}", who, inside)
                for who in ("friend", None)] == ["in", "out"]
    assert handshake("SUB", "tcp://127.0.0.1:5571", None, inside) == "in", "loopback stays plain"


def test_files_that_cannot_serve_are_named_and_not_quoted(make_daemon, keys, tmp_path):
    secret = (tmp_path / "daemon.key_secret").read_text()
    (tmp_path / "cut").write_text(secret[:-5])
    (tmp_path / "two").write_text(secret * 2)
    for own, message in [("daemon.key", "holds no secret-key"), ("cut", "cut:4: a secret-key is"),
                         ("two", "more than one"), ("absent", "No such file")]:
        daemon = make_daemon("--subscribe-listen", "127.0.0.1:21000",
                             config={**keys, "curve-key": own})
        said = run(*daemon.command(), status=1).stderr
        assert message in said and secret[-30:-10] not in said
    assert "go together" in run(*make_daemon("--curve-key", "x").command(), status=1).stderr
