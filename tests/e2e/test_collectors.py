"""pygnmi and gnmi_cli get right values with their defaults, and with docs/collectors.md's lines."""

import ast
import json
import re
import shlex
import sys

import pytest

from support import ROOT, gnmi, missing, need_module
from support.gnmic import BUILD_SECONDS, build, documents
from support.process import run

PAGE = (ROOT / "docs/collectors.md").read_text()

STATE = "events/sonic-events-bgp/bgp-state[ip=2001:db8::1]"
DOWN = {"ip": "2001:db8::1", "status": "down", "timestamp": "2026-03-14T09:26:12.589793Z"}
UP = {**DOWN, "status": "up"}
NUMBERS = {"i64": str(-2**53 - 1), "u16": 65535, "u64": str(2**64 - 1), "ratio": "1.25"}
WORDS = {"text": 'a "quoted" é', "flag": False}
LISTS = {"unit": 1, "name": "x", "vlan": [1, 2]}

HISTORY = [(STATE, DOWN), (STATE, UP), ("events/test-flat/numbers", NUMBERS),
           ("events/test-flat/words", WORDS), ("events/test-flat/choices[name=x][unit=1]", LISTS)]
LATEST = dict(HISTORY)


@pytest.fixture
def stamps(lab):
    """Publishes HISTORY, and gives the stamp of each."""
    lab.publish_all({":".join(path.split("[")[0].split("/")[1:]): params}
                    for path, params in HISTORY)
    with lab.client().subscribe("/events", history=gnmi.history(0)) as replay:
        replay.sync()
        return [event.stamp for event in replay.events(len(HISTORY))]


def lines(process, count):
    process.wait_until(lambda: process.stdout.count("\n") >= count, f"{count} lines")
    return process.stdout.splitlines()


@pytest.fixture(scope="session")
def pygnmi_folder():
    for name in ["grpc", "google.protobuf", "cryptography"]:
        need_module(name)
    done = run(ROOT / "tests/gnmic/build", "pygnmi", status=None, timeout=BUILD_SECONDS)
    if done.returncode != 0:
        missing(f"pygnmi, which pip did not install ({done.stderr.strip()[-300:]}),")
    return done.stdout.strip()


@pytest.fixture
def pygnmi(pygnmi_folder, tmp_path):
    """Options for a Python of its own, since its gnmi.proto and the tests' cannot share one."""
    return {"env": {"PYTHONPATH": pygnmi_folder, "PYTHONUNBUFFERED": 1, "no_grpc_proxy": "*"},
            "cwd": tmp_path}


@pytest.fixture
def pygnmicli(pygnmi_folder, lab):
    return [sys.executable, f"{pygnmi_folder}/bin/pygnmicli", "--target", lab.address,
            "--insecure", "--user", "nobody", "--pass", "nothing"]


def printed(text):
    """What pygnmicli prints after its line of greeting."""
    return documents(text[text.index("{"):]) if "{" in text else []


def values(notifications):
    return [(update["path"], update["val"]) for each in notifications for update in each["update"]]


def test_pygnmi_as_the_page_shows_it(lab, stamps, pygnmi, spawn):
    (script,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    script = script.replace('("localhost", 57400)', repr(tuple(lab.address.split(":"))))
    follower = spawn(sys.executable, "-c", script, **pygnmi)
    lines(follower, len(HISTORY))
    lab.publish("sonic-events-bgp:bgp-state", **DOWN)

    got = [line.split(" ", 2) for line in lines(follower, len(HISTORY) + 1)]
    assert [(path, ast.literal_eval(params)) for _, path, params in got] == [*HISTORY, HISTORY[0]]
    assert [int(stamp) for stamp, _, _ in got[:-1]] == stamps


def test_pygnmi_capabilities_get_and_once(stamps, pygnmi, pygnmicli):
    (capabilities,) = printed(run(*pygnmicli, **pygnmi).stdout)
    assert capabilities["gnmi_version"] == "0.10.0"
    assert "sonic-events-bgp" in [model["name"] for model in capabilities["supported_models"]]

    (got,) = printed(run(*pygnmicli, "-o", "get", "-x", "/events", "/EVENT-STATS", **pygnmi).stdout)
    found = dict(values(got["notification"]))
    assert found["EVENT-STATS/events-published-cnt"] == len(HISTORY)
    assert {path: found[path] for path in found if path.startswith("events/")} == LATEST

    *events, last = printed(run(*pygnmicli, "-o", "subscribe-once", "-x", STATE, **pygnmi).stdout)
    assert last == {"sync_response": True}
    assert [(each["update"]["timestamp"], values([each["update"]])) for each in events] == [
        (stamps[1], [(STATE, UP)])]


def test_pygnmi_replays_a_range(stamps, pygnmi, pygnmicli, spawn):
    replay = spawn(*pygnmicli, "-o", "subscribe-stream", "-x", "/events",
                   "--ext-history-range-start", stamps[0] + 1,
                   "--ext-history-range-end", stamps[3], **pygnmi)
    replay.wait_until(lambda: len(printed(replay.stdout)) >= 3, "the range")
    assert values(each["update"] for each in printed(replay.stdout)[1:]) == HISTORY[1:3]


@pytest.fixture(scope="session")
def gnmi_cli_program():
    return build("gnmi_cli")


@pytest.fixture
def gnmi_cli(gnmi_cli_program, lab):
    """The page's commands: for the events, for the counters, and for a stream."""
    return [[gnmi_cli_program, *shlex.split(line.replace("localhost:57400", lab.address))]
            for line in re.findall(r"^gnmi_cli (.*)$", PAGE, re.MULTILINE)]


def as_go_prints(value):
    if isinstance(value, dict):
        return f"map[{' '.join(f'{name}:{as_go_prints(value[name])}' for name in sorted(value))}]"
    if isinstance(value, list):
        return f"[{' '.join(map(as_go_prints, value))}]"
    return value if isinstance(value, str) else json.dumps(value)


def shown(text):
    """The JSON values in what gnmi_cli has printed."""
    return re.findall(r"{Deprecated TypedValue_JsonVal (.*)},?$", text, re.MULTILINE)


def test_gnmi_cli_once(stamps, gnmi_cli):
    events, counters, _ = gnmi_cli
    tree = run(*events).stdout
    assert sorted(shown(tree)) == sorted(map(as_go_prints, LATEST.values()))
    assert re.search(r'"events": {\s+"sonic-events-bgp": {\s+"bgp-state": {\s+"2001:db8::1"', tree)
    assert json.loads(run(*counters).stdout)["EVENT-STATS"]["events-published-cnt"] == len(HISTORY)


def test_gnmi_cli_streaming(lab, stamps, gnmi_cli, spawn):
    follower = spawn(*gnmi_cli[2])
    follower.wait_until(lambda: len(shown(follower.stdout)) == len(HISTORY), "what is kept")
    lab.publish("sonic-events-bgp:bgp-state", **DOWN)
    follower.wait_until(lambda: len(shown(follower.stdout)) > len(HISTORY), "a live event")
    assert shown(follower.stdout) == [as_go_prints(each) for _, each in [*HISTORY, HISTORY[0]]]
