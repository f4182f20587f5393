"""Values as they reach a client, and what their models make of them."""

import json
import re

import pytest

from support import ROOT, need_program, shared
from support.gnmi import pb
from support.gnmi_client import CallEnded
from support.process import json_lines, run
from support.publisher import MODELS

NUMBERS = {"i8": -128, "i64": str(-2**63), "u32": 2**32 - 1, "u64": str(2**53 + 1),
           "high": str(2**64 - 1), "ratio": "-1.25"}
WORDS = {"text": 'a "b" \\ \n é 🙂', "flag": False, "blob": "AP8Q/g==", "marker": [None],
         "mixed": 5}
CHOICES = {"unit": 16, "name": "a/b[c]", "alias": ["x", "y"], "vlan": [7]}
ROUTE = {"origin": {"protocol": "bgp", "distance": 20},
         "hop": [{"via": "a", "port": 1, "label": [16, 17]},
                 {"via": "b", "port": 2, "tunnel": {"id": 9}}]}
GIVEN = [{"test-flat:numbers": NUMBERS}, {"test-flat:words": WORDS},
         {"test-flat:choices": CHOICES}, {"test-tree:route": ROUTE}, {"test-flat:addresses": {}}]
A, B = "hop[port=1][via=a]", "hop[port=2][via=b]"
TYPED = [
    {**NUMBERS, "i64": -2**63, "u64": 2**53 + 1, "high": 2**64 - 1, "ratio": -1.25},
    {**WORDS, "blob": b"\x00\xff\x10\xfe", "marker": True},
    CHOICES,
    {"origin/protocol": "bgp", "origin/distance": 20, f"{A}/via": "a", f"{A}/port": 1,
     f"{A}/label": [16, 17], f"{B}/via": "b", f"{B}/port": 2, f"{B}/tunnel/id": 9},
    {},
]


@pytest.mark.parametrize("validate", [True, False])
def test_values_survive_every_encoding(make_daemon, validate):
    daemon = make_daemon("--yang-dir", MODELS, config={"validate": validate}).start()
    daemon.publish_all(GIVEN)
    client = daemon.client()
    for encoding, field in [("JSON", "json_val"), ("JSON_IETF", "json_ietf_val")]:
        assert [{e.name: e.params} for e in client.get("/events", encoding=encoding)] == GIVEN
        for notification in client.get_notifications("/events", encoding=encoding):
            assert [update.val.WhichOneof("value") for update in notification.update] == [field]
    typed = client.subscribe("/events", mode="ONCE", encoding="PROTO").sync()
    assert [event.params for event in typed] == TYPED
    assert typed[2].keys == {"unit": "16", "name": "a/b[c]"}


def test_no_response_is_longer_than_a_client_takes(make_daemon):
    daemon = make_daemon("--yang-dir", MODELS, "--event-bytes", "512KiB").start()
    texts = [str(number) + '"\n' * 250_000 for number in range(5)]
    daemon.publish_all({"test-flat:words": {"text": text}} for text in texts)
    client = daemon.client()
    for encoding in ["JSON", "PROTO"]:
        once = client.subscribe("/events", mode="ONCE", encoding=encoding)
        assert [event.params["text"] for event in once.sync()] == texts
    with pytest.raises(CallEnded, match="RESOURCE_EXHAUSTED.*ONCE"):
        client.get("/events")


def test_capabilities_list_every_model_with_its_revision(lab):
    answer = lab.client().capabilities()
    versions = {model.name: model.version for model in answer.supported_models}
    for file in [*(ROOT / "yang").glob("*.yang"), *MODELS.glob("*.yang")]:
        revisions = re.findall(r'^\s*revision "?([\d-]{10})', file.read_text(), re.MULTILINE)
        assert versions[file.stem] == max(revisions, default="")
    assert set(answer.supported_encodings) == {pb.JSON, pb.JSON_IETF, pb.PROTO}


def check_with_yanglint(event, folder):
    data = folder / "event.json"
    data.write_text(json.dumps({event.name: event.params}))
    run(need_program("yanglint"), "-t", "data", "-e", "-p", ROOT / "yang",
        ROOT / f"yang/{event.source}.yang", data)


def test_every_shipped_sample_arrives_and_suits_yanglint(daemon, client, tmp_path):
    samples = ROOT / "tests/data/samples.jsonl"
    stream = client.subscribe("/events", encoding="JSON_IETF")
    stream.sync()
    daemon.yev("publish", "--file", samples)
    for sample in json_lines(samples.read_text()):
        event = stream.event()
        assert sample[event.name].items() <= event.params.items()
        check_with_yanglint(event, tmp_path)


def test_the_daemons_own_events_suit_yanglint(make_daemon, make_publisher, tmp_path):
    daemon = make_daemon(config={"validate": False}).start()
    make_publisher("sonic-events-bgp").publish("bgp-state", ip="nowhere")
    daemon.stop()
    for store in daemon.state_dir.iterdir():
        store.write_bytes(b"damage" * 1000)

    stream = daemon.start().client().subscribe("/events[heartbeat=0.02]", encoding="JSON_IETF")
    stream.sync()
    unseen = {"missed", "invalid-event", "cache-state", "heartbeat"}
    for event in stream.events_until(lambda event: unseen.discard(event.tag) or not unseen):
        check_with_yanglint(event, tmp_path)


def test_sonics_cases_get_its_verdicts_and_the_valid_ones_arrive(make_daemon):
    cases = json_lines(shared("sonic/cases/events.jsonl").read_text())
    daemon = make_daemon("--yang-dir", shared("sonic/yang")).start()
    stream = daemon.client().subscribe("/events/bgp", "/events/swss")
    stream.sync()
    done = daemon.publish_all([case["event"] for case in cases], status=1)

    refused = {int(line) for line in re.findall(r":(\d+): sonic-events-", done.stderr)}
    assert len(cases) == 42
    assert refused == {line for line, case in enumerate(cases, 1) if not case["valid"]}
    for case in cases:
        if case["valid"]:
            event = stream.event()
            given = case["event"][event.name]
            assert event.params.pop("timestamp").startswith(given.pop("timestamp")[:-1])
            assert {n: str(v) for n, v in event.params.items()} == {
                n: str(v) for n, v in given.items()}
