"""`yev schema`."""

import json

import pytest

from support import ROOT
from support.process import json_lines

MODEL = """
module lab {
  yang-version 1.1;
  namespace "urn:lab";
  prefix lab;
  revision 2026-01-02;
  notification door {
    description "A \\"door\\" moved \u009b2J.";
    leaf angle { type uint8 { range "0..90"; } default 45; }
    leaf-list witness { type string; }
  }
}
"""


@pytest.fixture
def models(tmp_path):
    (tmp_path / "lab.yang").write_text(MODEL, encoding="utf-8")
    return tmp_path


def test_both_forms_list_every_event_that_has_a_sample(yev):
    samples = (ROOT / "tests/data/samples.jsonl").read_text().splitlines()
    described = json_lines(yev("schema", "--json").stdout)
    listed = [f"{each['source']}:{each['tag']}" for each in described]
    table = yev("schema")

    assert set(listed) >= {name for sample in samples for name in json.loads(sample)}
    assert [row.split()[0] for row in table.stdout.splitlines()] == ["EVENT", *listed]
    assert table.stderr == ""


def test_a_source_shows_its_parameters(yev):
    text = yev("schema", "sonic-events-bgp").stdout
    state = yev("schema", "sonic-events-bgp:bgp-state").stdout
    rows = {row.split()[0]: row for row in state.splitlines()}

    assert state in text and "sonic-events-bgp:notification\n" in text
    assert "notification" not in state
    assert " key " in rows["ip"]
    assert " required " in rows["status"] and "up, down" in rows["status"]
    assert yev("schema", "BGP").stdout == text


def test_a_users_model_is_described(yev, models):
    (door,) = json_lines(yev("schema", "--json", "--yang-dir", models, "lab").stdout)
    angle, witness = door.pop("params")

    assert door == {"source": "lab", "tag": "door", "revision": "2026-01-02",
                    "description": 'A "door" moved \u009b2J.'}
    assert (angle["name"], angle["default"], angle["repeated"]) == ("angle", "45", False)
    assert "0..90" in angle["allowed"]
    assert witness["repeated"] and "default" not in witness


@pytest.mark.parametrize("form", [[], ["--json"]])
def test_a_models_text_stays_text(yev, models, form):
    assert r"moved \u009b2J." in yev("schema", "lab", *form, env={"YEV_YANG_PATH": models}).stdout


def test_a_broken_model_is_named_and_the_others_are_listed(yev, models):
    (models / "broken.yang").write_text("module broken {\n  prefix b;\n  nonsense;\n}\n")
    done = yev("schema", "--yang-dir", models)
    assert "broken.yang:3:" in done.stderr
    assert "lab:door" in done.stdout


@pytest.mark.parametrize("name, nearest", [("sonic-events-bpg", "sonic-events-bgp"),
                                           ("bgp:bgp-stat", "bgp-state")])
def test_an_unknown_name_gets_the_nearest(yev, name, nearest):
    done = yev("schema", name, status=1)
    assert nearest in done.stderr
    assert done.stdout == ""
