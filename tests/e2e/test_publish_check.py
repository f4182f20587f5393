"""`yev publish --check`, and with it how `yev publish` reads its arguments and files."""

import json
import re

import pytest

from support import ROOT, shared

SAMPLES = ROOT / "tests/data/samples.jsonl"
STATE = "sonic-events-bgp:bgp-state"

MODEL = """
module lab {
  yang-version 1.1;
  namespace "urn:lab";
  prefix lab;
  notification reading {
    leaf count { type uint64 { range "%s"; } }
    leaf flag { type empty; }
    leaf-list port { type uint8; }
    container where { leaf rack { type uint8; } }
    list probe { key id; leaf id { type uint8; } }
  }
}
"""


def state(**changes):
    return {STATE: {"ip": "192.0.2.1", "status": "up", **changes}}


def lines(*events):
    return "".join(json.dumps(event, ensure_ascii=False) + "\n" for event in events)


def refusals(done):
    """Each message that names a line, by its line."""
    return {int(line): why for line, why in re.findall(r"(?m)^yev: \S+:(\d+): (.*)$", done.stderr)}


def lab_dir(folder, count_range="0..max"):
    folder.mkdir()
    (folder / "lab.yang").write_text(MODEL % count_range)
    return folder


@pytest.fixture
def check(yev):
    return lambda *args, **options: yev("publish", "--check", *args, **options)


def test_a_check_leaves_nothing_behind(check, run_dir):
    done = check(STATE, "ip=192.0.2.1", "status=down", "reason=a=b: c")
    assert (done.stdout, done.stderr) == ("1 event is valid\n", "")
    assert not run_dir.exists()


@pytest.mark.parametrize("args, parts", [
    ([STATE, "ip=192.0.2.1", "status=Down"], [STATE, "status", "Down", "up, down"]),
    ([STATE, "ip=192.0.2.1"], ["status"]),
    ([STATE, "ip=192.0.2.1", "status=up", "resaon=x"], ["resaon", "reason"]),
    ([STATE, "ip=192.0.2.1", "status=up", b"reason=\xff"], ["reason", "UTF-8"]),
    (["sonic-events-bgp:bgp-stat"], ["bgp-stat", "bgp-state"]),
    (["sonic-events-bpg:bgp-state"], ["sonic-events-bpg", "sonic-events-bgp"]),
    (["--file", "absent.json"], ["absent.json: No such file"]),
    (["--file", "."], [".: cannot read: Is a directory"]),
    (["--yang-dir", "absent", STATE], ["--yang-dir absent: No such file"]),
])
def test_bad_input_is_named(check, tmp_path, args, parts):
    (message,) = check(*args, status=1, cwd=tmp_path).stderr.splitlines()
    assert all(part in message for part in parts), message


@pytest.mark.parametrize("args, message", [
    ([], "give an event as SOURCE:TAG, or --file"),
    (["bgp-state"], '"bgp-state" is not SOURCE:TAG'),
    ([STATE, "ip"], '"ip" is not NAME=VALUE'),
    (["--file", "-", STATE], "cannot go with --file"),
    (["--timeout", "soon", STATE], '--timeout: "soon" is not a duration'),
])
def test_bad_usage_is_named(check, args, message):
    assert message in check(*args, status=2).stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("layout", [
    lambda events: lines(*events),
    lambda events: lines(*events).replace("\n", "\r\n\r\n"),
    lambda events: "".join(json.dumps(event, indent=2) for event in events),
    lambda events: json.dumps(events),
    lambda events: json.dumps(events, indent="\t"),
    lambda events: lines(*({"cursor": "1", "missed": 0, "event": event} for event in events)),
], ids=["lines", "crlf", "pretty", "array", "pretty-array", "tail"])
def test_every_source_reads_however_the_file_was_saved(check, tmp_path, layout, encoding):
    events = [*map(json.loads, SAMPLES.read_text().splitlines()), state(reason="café 😀")]
    (tmp_path / "events").write_bytes(layout(events).encode(encoding))
    assert check("--file", tmp_path / "events").stdout == f"{len(events)} events are valid\n"


def test_bad_events_are_named_by_line_and_the_good_ones_count(check):
    good = lines(state())
    text = (good + good[:-10] + "\n" + good + lines(state(status="Down"), state(reason="a\0b"))
            + "\n" + lines({"nowhere:x": {}}, {"nowhere:x": {}}) + "\x1b[2J\n" + good)
    done = check("--file", "-", stdin=text, status=1)

    expected = {2: "not JSON", 4: '"Down"', 5: r"reason: holds \u0000", 7: "nowhere", 8: "nowhere",
                9: r"\x1b[2J"}
    assert refusals(done).keys() == expected.keys()
    assert all(expected[line] in why for line, why in refusals(done).items()), done.stderr
    assert done.stdout == "3 events are valid\n"
    assert done.stderr.endswith("yev: 6 events are refused\n")


def test_a_file_that_is_absent_does_not_stop_the_next(check, tmp_path):
    (tmp_path / "second").write_text(lines(state(), state(ip="x")))
    done = check("-f", "first", "-f", "second", cwd=tmp_path, status=1)
    assert "first: No such file" in done.stderr
    assert f"second:2: {STATE}: ip" in done.stderr


def test_a_pipe_is_read_as_it_comes(spawn):
    process = spawn("yev", "publish", "--check", "--file", "-")
    process.write(json.dumps(state(status="sideways")))
    process.wait_for_stderr("stdin:1:")
    process.write("\n" + lines(state()))
    process.close_stdin()
    assert process.wait() == 1
    assert process.stdout == "1 event is valid\n"


@pytest.mark.parametrize("size, limit", [(70_000, "65536"), (600_000, "limit"),
                                         (20_000_000, "4194304")])
def test_an_event_too_large_is_refused_and_the_next_is_read(check, size, limit):
    done = check("--file", "-", stdin=lines(state(reason="x" * size), state()), status=1)
    assert limit in refusals(done)[1]
    assert len(done.stderr) < 500
    assert done.stdout == "1 event is valid\n"


def test_structure_and_exact_numbers_reach_the_model(check, tmp_path):
    models = lab_dir(tmp_path / "models", f"{2**53 + 1} | {2**64 - 1}")
    good = {"count": 2**53 + 1, "flag": [None], "port": [1, "2"], "where": {"rack": 3},
            "probe": [{"id": 4}, {"id": 5}]}
    changes = [{}, {"count": 2**64 - 1}, {"count": 2**53}, {"port": [1, 256]},
               {"where": {"rack": -1}}, {"probe": [{"id": 1}, {"id": 300}]}]
    text = lines(*({"lab:reading": {**good, **change}} for change in changes))
    text += '{"lab:reading": {"where": {"rack": 1, "rack": 2}}}'

    done = check("--yang-dir", models, "--file", "-", stdin=text, status=1)
    assert refusals(done).keys() == {3, 4, 5, 6, 7}, done.stderr


def test_the_first_directory_wins_and_the_variable_comes_after(check, tmp_path):
    one, two, three = (lab_dir(tmp_path / name, name) for name in "123")
    variable = {"YEV_YANG_PATH": three}
    check("--yang-dir", one, "--yang-dir", two, "lab:reading", "count=1", env=variable)
    check("--yang-dir", tmp_path, "lab:reading", "count=3", env=variable)


def test_sonics_cases_get_sonics_verdict(check):
    cases = shared("sonic/cases/events.jsonl")
    done = check("--yang-dir", shared("sonic/yang"), "--file", cases, status=1)
    assert list(refusals(done)) == [
        number for number, line in enumerate(cases.read_text().splitlines(), 1)
        if not json.loads(line)["valid"]]
