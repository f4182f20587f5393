"""The daemon: its configuration, its reloading and its end."""

import json
import signal

import pytest

from support import wait_until
from support.process import run, unshared
from support.publisher import EINVAL


def write_model(folder, name, states, revision="2026-01-01"):
    folder.mkdir(exist_ok=True)
    enums = " ".join(f"enum {state};" for state in states)
    (folder / f"{name}.yang").write_text(
        f'module {name} {{ namespace "urn:{name}"; prefix p; revision {revision};\n'
        f"  container change {{ leaf state {{ type enumeration {{ {enums} }} }} }} }}\n")


def versions(daemon):
    return {model.name: model.version for model in daemon.client().capabilities().supported_models}


@pytest.mark.parametrize("validate", [True, False])
def test_sighup_loads_new_and_changed_models(make_daemon, make_publisher, tmp_path, validate):
    models = tmp_path / "models"
    write_model(models, "door", ["open"])
    daemon = make_daemon("--yang-dir", models, config={"validate": validate}).start()
    client, publisher = daemon.client(), make_publisher("door")
    doors, changes = client.subscribe("/events/door"), client.subscribe("/events/*/change")
    assert doors.sync() == changes.sync() == []
    assert publisher.publish("change", state="open") == 0 and publisher("flush", -1) == 0
    assert client.subscribe("/events/lamp").end().code == "UNIMPLEMENTED"

    write_model(models, "door", ["open", "ajar"], "2026-02-02")
    write_model(models, "lamp", ["lit"])
    (models / "broken.yang").write_text('module broken {\n namespace "urn:b"; prefix b;\n lef; }')
    daemon.sighup()
    daemon.process.wait_for_stderr("reloaded")
    assert "broken.yang:3" in daemon.stderr
    assert versions(daemon)["door"] == "2026-02-02"

    wait_until(lambda: publisher.publish("change", state="ajar") == 0, "the new model")
    assert [event.params["state"] for event in doors.events(2)] == ["open", "ajar"]
    daemon.publish("lamp:change", state="lit")
    assert [event.source for event in changes.events(3)] == ["door", "door", "lamp"]
    assert client.get("/events/lamp")[0].params == {"state": "lit"}


def test_a_running_publisher_follows_a_restarted_daemon(make_daemon, make_publisher):
    daemon = make_daemon(config={"validate": True}).start()
    publisher = make_publisher("sonic-events-bgp")
    assert publisher.publish("bgp-state") == EINVAL
    daemon.config["validate"] = False
    daemon.restart()
    wait_until(lambda: publisher.publish("bgp-state") == 0, "validation to be left to the daemon")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_flags_override_the_file(spawn, yev, tmp_path, encoding):
    """Paths in the file start from its folder, and its models come after those of flags."""
    write_model(tmp_path / "filed", "door", ["filed"])
    write_model(tmp_path / "filed", "lamp", ["lit"])
    write_model(tmp_path / "flagged", "door", ["flagged"])
    settings = {"listen": "nowhere", "state_dir": "kept", "yang-dir": ["filed"], "event-bytes": 300}
    (tmp_path / "yevd.json").write_text(json.dumps(settings, indent=1), encoding, newline="\r\n")
    yevd = spawn("yevd", "--listen", "127.0.0.1:0", "--config", tmp_path / "yevd.json",
                 "--yang-dir", tmp_path / "flagged", cwd="/")
    yevd.wait_for_stderr("serving gNMI")
    yev("publish", "door:change", "state=flagged")
    yev("publish", "lamp:change", "state=lit")
    assert "300" in yev("publish", "lamp:change", "state=" + "x" * 300, status=1).stderr
    assert yevd.stop() == 0 and (tmp_path / "kept").is_dir()


@pytest.mark.parametrize("text, parts", [
    ('{\n"listen" "x"}', ["yevd.json:2"]),
    ('{"validate": true, "validate": false}', ["duplicate", "validate"]),
    ('{"ring-bytes": "2MiB", "ring_bytes": "4MiB"}', ["ring-bytes", "twice"]),
    ("[]", ["not an object"]),
    ('{"lisen": "x"}', ["lisen", '"listen"']),
    ('{"validate": "no"}', ["validate", '"no"', "true, false"]),
    ('{"outbox-bytes": 1}', ["outbox-bytes", "4096"]),
    ('{"resend-window": "soon"}', ["resend-window", "500ms"]),
    ('{"subscriptions": null}', ["subscriptions"]),
    ('{"yang-dir": ["absent"]}', ["absent", "No such file"]),
    ('{"state-dir": true}', ["state-dir", "string"]),
    ('{"\\u001b[2J": 1}', ["no setting"]),
    ('{"event-bytes": "512KiB", "ring-bytes": "1MiB"}', ["raise ring-bytes"]),
])
def test_a_bad_file_is_explained(make_daemon, tmp_path, text, parts):
    (tmp_path / "yevd.json").write_text(text)
    said = run(*make_daemon("--config", tmp_path / "yevd.json").command(), status=1).stderr
    assert all(part in said for part in parts) and said.strip().isprintable(), said


@pytest.mark.parametrize("flags, status, part", [
    (["--lisen", "x"], 2, "--lisen"), (["--listen"], 2, "--listen"), (["extra"], 2, "extra"),
    (["--only", "both"], 2, "broker, gnmi"), (["--ring-bytes", "big"], 2, "64KiB"),
    (["--listen", "57400"], 1, "HOST:PORT"), (["--config", "absent.json"], 1, "absent.json"),
])
def test_a_bad_flag_is_explained(make_daemon, flags, status, part):
    assert part in run(*make_daemon(*flags).command(), status=status).stderr


def test_help_has_an_example():
    assert "Example:" in run("yevd", "--help").stdout


def test_listening_beyond_loopback_needs_insecure(make_daemon):
    daemon = make_daemon(wrapper=unshared("net"))
    daemon.address = "0.0.0.0:57400"
    assert "--insecure" in run(*daemon.command(), status=1).stderr
    daemon.args = ["--insecure"]
    assert daemon.start().address == "0.0.0.0:57400"


def test_a_second_daemon_says_what_is_taken(daemon, make_daemon, tmp_path):
    for shared, value, part in [("address", daemon.address, "already in use"),
                                ("run_dir", daemon.run_dir, "another yevd"),
                                ("state_dir", daemon.state_dir, "another yevd")]:
        second = make_daemon(home=tmp_path / shared)
        setattr(second, shared, value)
        said = run(*second.command(), status=1, timeout=10).stderr
        assert part in said and str(value) in said
    daemon.publish("sonic-events-bgp:zebra-no-buff")
    assert len(daemon.client().get("/events")) == 1


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_stop_is_clean_whatever_clients_are_doing(lab, make_publisher, number):
    client, publisher = lab.client(), make_publisher()
    idle, silent = client.subscribe("/events/bgp"), client.open()
    idle.sync()
    lab.client(**{"http2.bdp_probe": 0}).subscribe("/events").sync()
    assert publisher("burst", 0, 10_000) == 10_000 and publisher("flush", -1) == 0

    lab.process.signal(number)
    assert lab.process.wait() == 0
    assert idle.end().code == silent.end().code == "UNAVAILABLE"
    lab.yev("status", status=3)
