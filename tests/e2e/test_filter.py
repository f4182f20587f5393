"""One filter language: against a reference evaluator, and the same through every way out."""

import ipaddress
import operator
import random
import re
from datetime import date, datetime, timezone
from decimal import Decimal

import pytest

from support import gnmi
from support.gnmi_client import CallEnded
from support.process import json_lines
from support.web import HTTP, Web

MODEL = """module lab {
  yang-version 1.1; namespace "urn:lab"; prefix l;
  import ietf-inet-types { prefix inet; }
  import ietf-yang-types { prefix yang; }
  grouping all {
    leaf id { type uint32; }
    leaf big { type uint64; }
    leaf low { type int64; }
    leaf ratio { type decimal64 { fraction-digits 2; } }
    leaf text { type string; }
    leaf peer { type inet:ip-address; }
    leaf seen { type yang:date-and-time; }
    leaf-list vlan { type uint16; }
    container link { leaf up { type boolean; } }
  }
  container one { uses all; }
  container two { uses all; }
}"""

TIMES = ["2026-03-01T00:00:00Z", "2026-02-28T23:59:59.999Z", "2026-03-01T01:30:00+02:00",
         "2026-03-01T23:59:59.500Z", "2025-12-31T23:00:00-01:00"]
NUMBERS = {"big": [0, 9, 10, 2**53, 2**53 + 1, 2**64 - 2, 2**64 - 1],
           "low": [-2**63, -2**63 + 1, -10, -9, 0, 2**63 - 1],
           "ratio": ["-0.05", "0.0", "1.5", "1.55", "10.0"],
           "vlan": [2, 10, 100]}
TEXTS = {"text": ["", "a", "ab", "B", "10", "9", "it's", 'a"]\\', "\u00e9", "NOT a"],
         "peer": ["10.0.0.9", "10.0.0.10", "9.0.0.1", "2001:db8::a", "2001:db8::10"]}
VALUES = {**NUMBERS, **TEXTS, "seen": TIMES, "link/up": ["true", "false"]}
OPERATORS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le,
             ">": operator.gt, ">=": operator.ge}


def make_event(chance, number):
    """Each name, `tag` too, with a list of its values."""
    event = {name: chance.sample(values, chance.randint(1, 2) if name == "vlan" else 1)
             for name, values in VALUES.items() if chance.random() < 0.75}
    return {**event, "id": [number], "tag": [chance.choice(["one", "two"])]}


def as_published(event):
    params = {name: values if name == "vlan" else str(values[0]) for name, values in event.items()}
    return {"lab:" + params.pop("tag"): params}


def instant(text):
    return datetime.fromisoformat(text).astimezone(timezone.utc)


def quoted(chance, text):
    quote = chance.choice("'\"")
    return quote + text.replace(quote, 2 * quote) + quote


def make_comparison(chance, name):
    """Its text after the name, and what it makes of one value."""
    spelling, compare = chance.choice(list(OPERATORS.items()))
    if name in NUMBERS:
        number = Decimal(chance.choice(NUMBERS[name])) + chance.choice([0, 0, 1, Decimal("-0.001")])
        return f"{spelling}{number}", lambda value: compare(Decimal(value), number)
    if name == "seen" and chance.random() < 0.5:
        day = chance.choice([date(2026, 3, 1), date(2026, 2, 28), date(2026, 1, 1)])
        return f"{spelling} DATE {day}", lambda value: compare(instant(value).date(), day)
    literal = chance.choice(VALUES.get(name, ["one", "two"]))
    if name == "seen":
        return f"{spelling} TIME {literal}", lambda value: compare(instant(value), instant(literal))
    if name == "peer":
        address = ipaddress.ip_address(literal)
        return f"{spelling} '{address.exploded}'", lambda value: (
            compare(ipaddress.ip_address(value), address) if (":" in value) == (":" in literal)
            else spelling == "!=")
    return f"{spelling} {quoted(chance, literal)}", lambda value: compare(value, literal)


def make_test(chance):
    name = chance.choice([*VALUES, "tag"])
    kind = chance.random()
    if kind < 0.1:
        text, passes = "EXISTS", lambda value: True
    elif kind < 0.3 and name != "seen":
        part = chance.choice(["a", "1", "0.", "'", ":", "w"])
        text, passes = f"contains {quoted(chance, part)}", lambda value: part in str(value)
    else:
        text, passes = make_comparison(chance, name)
    return f"{name} {text}", lambda event: any(map(passes, event.get(name, [])))


def make_query(chance, depth=3, tightness=0):
    """A query with few more parentheses than it needs, and the function that it stands for."""
    kind = chance.choice(["OR", "AND", "NOT", "test"]) if depth else "test"
    if kind == "test":
        return make_test(chance)
    own = ["OR", "AND", "NOT"].index(kind)
    texts, parts = zip(*[make_query(chance, depth - 1, own) for _ in range(chance.randint(2, 3))])
    text = f"NOT {texts[0]}" if kind == "NOT" else f" {kind} ".join(texts)
    combine = {"OR": any, "AND": all, "NOT": lambda outcomes: not next(outcomes)}[kind]
    return (f"({text})" if own < tightness or chance.random() < 0.1 else text,
            lambda event: combine(part(event) for part in parts))


def path(query, rest=""):
    escaped = query.replace("\\", "\\\\").replace("]", "\\]")
    return f"/events[filter={escaped}]{rest}"


def ids(events):
    return [event.params["id"] for event in events]


def printed_ids(text):
    return [params["id"] for line in json_lines(text) for params in line["event"].values()]


@pytest.fixture
def daemon(make_daemon, tmp_path):
    (tmp_path / "lab.yang").write_text(MODEL)
    return make_daemon(*HTTP, "--yang-dir", tmp_path).start()


def test_generated_queries_agree_with_the_reference_everywhere(daemon, client):
    chance, web = random.Random(6), Web(daemon)
    events = [make_event(chance, number) for number in range(60)]
    queries = [make_query(chance) for _ in range(600)]
    queries.sort(key=lambda query: not any(map(query[1], events)))  # An empty Get is an error.
    live = [client.subscribe(path(f"id = 60 OR {query}")) for query, _ in queries[:12]]
    assert [each.sync() for each in live] == [[]] * len(live)
    daemon.publish_all(map(as_published, events))
    end = int(web.events()["newest_item"]) + 1

    selective = 0
    for number, (query, holds) in enumerate(queries):
        wanted = [event["id"][0] for event in events if holds(event)]
        selective += 0 < len(wanted) < len(events)
        assert [item["data"]["value"]["id"] for item in web.items(query)] == wanted, query
        if number >= len(live):
            continue
        assert ids(live[number].events(len(wanted))) == wanted, query
        assert ids(client.get(path(query))) == wanted, query
        assert ids(client.subscribe(path(query), mode="ONCE").sync()) == wanted, query
        replay = client.subscribe(path(query), history=gnmi.history(0, end))
        assert (replay.sync(), ids(replay.events(len(wanted)))) == ([], wanted), query
        assert replay.end().code == "OK"
        for command in (["show", "events"], ["show", "events", "--last"],
                        ["tail", "--from", "oldest", "--count", len(wanted)]):
            assert printed_ids(daemon.yev(*command, "--json", "--filter", query).stdout) == wanted
    assert selective > len(queries) / 2

    daemon.publish("lab:one", id=60)
    assert [ids(each.events(1)) for each in live] == [[60]] * len(live)


def test_a_filter_belongs_to_its_path(daemon, client):
    daemon.publish_all({f"lab:{tag}": {"id": number}}
                       for number, tag in enumerate(["one", "two"] * 3))
    for paths, options, wanted in [
        ([path("id < 3", "/lab/one"), "/events/lab/two"], {}, [0, 1, 2, 3, 5]),
        ([path("id < 2"), "/events/lab[filter=id < 3]"], {}, [0, 1, 2]),
        (["/events/lab/two[filter=id > 1][id=3]", "/events/lab/one[filter=id > 3]"], {}, [3, 4]),
        (["lab/one", "lab/two"], {"prefix": path("id > 3")}, [4, 5]),
        ([path("id = 1", "/rate-limit/1000")], {}, [1]),
        ([path("id = 2")], {"use_models": [{"name": "lab"}]}, [2]),
    ]:
        assert ids(client.subscribe(*paths, mode="ONCE", **options).sync()) == wanted, paths
    shown = daemon.yev("show", "events", "lab:two", "--filter", "id > 1", "--json")
    assert printed_ids(shown.stdout) == [3, 5]


def test_gnmic_takes_a_filter_as_it_is_typed(daemon, gnmic):
    daemon.publish_all({"lab:one": {"id": number, "link/up": True}} for number in range(3))
    shown = gnmic.run(daemon, "subscribe", "--mode", "once", "--path",
                      "/events[filter=source = 'lab' AND (id >= 2 AND link/up != false)]").stdout
    assert re.findall(r'"id": (\d+)', shown) == ["2"]


def test_a_filtered_subscription_is_a_receiver_only_by_name(daemon, client):
    daemon.publish_all({"lab:one": {"id": number}} for number in range(3))
    assert ids(client.subscribe(path("id = 1")).sync()) == [1]
    named = client.subscribe(path("id = 2", "[receiver=picky]"))
    assert (named.sync(), ids(named.events(1))) == ([], [2])
    assert "main" not in daemon.yev("receivers").stdout


def test_a_missed_notice_passes_every_filter(make_daemon):
    daemon = make_daemon(*HTTP, "--validate", "false").start()
    query = "source = 'bgp'"
    live = daemon.client().subscribe(path(query))
    live.sync()
    daemon.publish_all([{"sonic-events-bgp:bgp-state": {"status": "sideways"}}], status=None)
    assert live.event().name == "yev-events:missed"
    assert [item["data"]["type"] for item in Web(daemon).items(query)] == ["yev-events:missed"]
    [line] = json_lines(daemon.yev("show", "events", "--json", "--filter", query).stdout)
    assert line["missed"] == 1


def test_a_bad_filter_is_refused_in_the_same_words_everywhere(daemon, client):
    for query, words in [("id = 1 AND", "filter: column 11: expected source, tag or"),
                         ("ratoi > 1", 'the parameter "ratoi"; the nearest is "ratio"')]:
        ended = client.subscribe(path(query)).end()
        assert ended.code == "INVALID_ARGUMENT" and words in ended.details
        assert words in Web(daemon).get("/events", filter=query).json["error"]["message"]
        for command in ["tail"], ["show", "events"]:
            assert words in daemon.yev(*command, "--filter", query, status=1).stderr

    for paths, words in [([path("id = 1", "/lab[filter=id = 2]")], "one filter"),
                         (["/EVENT-STATS[filter=id = 1]"], "not counters"),
                         ([path("id = 1".ljust(4000))] * 9, "together")]:
        with pytest.raises(CallEnded, match=words):
            client.get(*paths)
    twice = daemon.yev("tail", "--filter", "id = 1", "--filter", "id = 2", status=2)
    assert "--filter" in twice.stderr


def test_markup_and_escapes_stay_text_in_a_terminal(daemon):
    daemon.publish("lab:one", text="<script>\u009b2J\u202e\r\n")
    for command in ["show", "events"], ["tail", "--from", "oldest", "--count", 1]:
        shown = daemon.yev(*command, "--filter", "text CONTAINS '<script>'").stdout
        assert shown.endswith('text="<script>\\u009b2J\\u202e\\r\\n"\n')
