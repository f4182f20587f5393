"""What paths select, and how requests are refused."""

import pytest

from support import gnmi
from support.gnmi import pb
from support.gnmi_client import CallEnded

EVENTS = {
    "a": {"sonic-events-bgp:bgp-state": {"ip": "10.0.0.1", "status": "up"}},
    "b": {"sonic-events-bgp:bgp-state": {"ip": "10.0.0.2", "status": "down"}},
    "z": {"sonic-events-bgp:zebra-no-buff": {}},
    "s": {"sonic-events-syncd:syncd-failure": {"fail_type": "mmu_err"}},
}
BGP = "sonic-events-bgp"


def letters(events):
    def letter(event):
        return next(key for key, given in EVENTS.items() if event.name in given
                    and given[event.name].items() <= event.params.items())
    return "".join(map(letter, events))


SPELLINGS = [
    ("abzs", ["/"], {}), ("abzs", ["/events"], {}), ("abzs", ["/events/*"], {}),
    ("abzs", ["/events/..."], {}), ("abzs", ["/events/*/*"], {}), ("abzs", ["/..."], {}),
    ("abzs", ["/events", "/events/bgp", "/events"], {}),
    ("abzs", ["/"], {"target": "EVENTS"}),
    ("abz", [f"/events/{BGP}"], {}), ("abz", ["/events/bgp"], {}), ("abz", ["/events/BGP"], {}),
    ("abz", ["/events/bgp/*"], {}), ("abz", ["/events/bgp/..."], {}),
    ("abz", ["/bgp"], {"target": "EVENTS"}), ("abz", ["/events/bgp"], {"target": "leaf1"}),
    ("abz", ["/events/bgp"], {"qos": {"marking": 20}}),
    ("ab", [f"/events/{BGP}/bgp-state"], {}), ("ab", [f"/events/{BGP}:bgp-state"], {}),
    ("ab", ["/events/*/bgp-state"], {}), ("ab", ["/events/.../bgp-state"], {}),
    ("ab", ["/events/bgp/bgp-state[ip=*]"], {}), ("ab", ["/events/bgp/bgp-state/..."], {}),
    ("ab", ["/bgp-state"], {"prefix": "/events/bgp"}),
    ("ab", ["/*/bgp-state"], {"target": "EVENTS"}),
    ("ab", [f"/{BGP}:bgp-state"], {}), ("ab", [f"/{BGP}:{BGP}/bgp-state"], {}),
    ("ab", [gnmi.path("/bgp-state", origin=BGP)], {}),
    ("ab", [gnmi.path("/events/bgp/bgp-state", origin="openconfig")], {}),
    ("b", ["/events/bgp/bgp-state[ip=10.0.0.2]"], {}),
    ("b", ["/events/bgp/bgp-state[status=down]"], {}),
    ("b", [pb.Path(element=["events", "bgp", "bgp-state[ip=10.0.0.2]"])], {}),
    ("", ["/events/bgp/bgp-state[ip=10.0.0.2][status=up]"], {}),
    ("as", ["/events/syncd", "/events/bgp/bgp-state[ip=10.0.0.1]"], {}),
    ("abz", ["/events"], {"use_models": [{"name": BGP}]}),
    ("s", ["/events/*", "/events/syncd"], {"use_models": [{"name": "sonic-events-syncd"}]}),
]


def test_every_spelling_selects_the_same_live_and_afterwards(daemon, client):
    """A second path for the last event shows that nothing more was to come."""
    last = {"sonic-events-syncd:alpm-parity-error": {"operation": "insert", "ip_family": "IPv6"}}
    streams = []
    for _, paths, options in SPELLINGS:
        if "prefix" not in options and "use_models" not in options:
            paths = [*paths, "/events/syncd/alpm-parity-error"]
        streams.append(client.subscribe(*paths, **options))
        assert streams[-1].sync() == [], paths

    daemon.publish_all(EVENTS.values())
    for (wanted, paths, options), stream in zip(SPELLINGS, streams):
        assert letters(stream.events(len(wanted))) == wanted, paths
        assert letters(client.subscribe(*paths, mode="ONCE", **options).sync()) == wanted, paths

    daemon.publish_all([last])
    for (_, paths, options), stream in zip(SPELLINGS, streams):
        if "prefix" not in options and "use_models" not in options:
            assert stream.event().name in last, paths


@pytest.mark.parametrize("encoding", ["JSON", "PROTO"])
def test_the_target_and_the_origin_are_echoed(daemon, client, encoding):
    daemon.publish_all([EVENTS["a"]])
    (plain,) = client.get_notifications("/events", encoding=encoding)
    assert (plain.prefix.target, plain.prefix.origin) == ("", "")
    (named,) = client.subscribe(gnmi.path("/events[heartbeat=60]", origin="yev"), target="leaf1",
                                mode="ONCE", encoding=encoding).sync_notifications()
    assert (named.prefix.target, named.prefix.origin) == ("leaf1", "yev")
    assert not [*named.prefix.elem, *named.update[0].path.elem][0].key


REFUSALS = [
    ("UNIMPLEMENTED", BGP, ["/events/sonic-events-bpg"], {}),
    ("UNIMPLEMENTED", "bgp-state", ["/events/bgp/bgp-stat"], {}),
    ("UNIMPLEMENTED", "bgp-state", ["/events/*/bgp-stat"], {}),
    ("UNIMPLEMENTED", "/events", ["/interfaces/interface"], {}),
    ("UNIMPLEMENTED", "events-sent-cnt", ["/EVENT-STATS/events-sent"], {}),
    ("UNIMPLEMENTED", "JSON_IETF", ["/events"], {"encoding": "ASCII"}),
    ("UNIMPLEMENTED", "nothing", ["/events"], {"use_models": [{"name": "nothing"}]}),
    ("INVALID_ARGUMENT", "use_models", ["/events/syncd"], {"use_models": [{"name": BGP}]}),
    ("INVALID_ARGUMENT", "status", ["/events/bgp/bgp-state/status"], {}),
    ("INVALID_ARGUMENT", '"ip"', ["/events/bgp/bgp-state[ipp=1]"], {}),
    ("INVALID_ARGUMENT", "receiver", ["/events[reciever=x]"], {}),
    ("INVALID_ARGUMENT", "colour", ["/EVENT-STATS[colour=red]"], {}),
    ("INVALID_ARGUMENT", "colour", ["/EVENT-STATS/events-sent-cnt[colour=red]"], {}),
    ("INVALID_ARGUMENT", "soon", ["/events[heartbeat=soon]"], {}),
    ("INVALID_ARGUMENT", "16 elements", ["/events" + "/*" * 16], {}),
    ("INVALID_ARGUMENT", "name=value", [pb.Path(element=["events[a"])], {}),
    ("INVALID_ARGUMENT", "1024", ["/events"] * 1025, {}),
]


def test_subscribe_and_get_refuse_alike(client):
    for code, part, paths, options in REFUSALS:
        with pytest.raises(CallEnded) as caught:
            client.get(*paths, **options)
        for ended in [caught.value, client.subscribe(*paths, **options).end()]:
            assert ended.code == code and part in ended.details, (paths[0], ended)


def test_get_of_what_has_not_occurred_is_not_found(daemon, client):
    daemon.publish_all([EVENTS["a"]])
    for path, options in [("/events/syncd", {}), ("/events", {"type": "CONFIG"})]:
        with pytest.raises(CallEnded, match="NOT_FOUND"):
            client.get(path, **options)
    assert letters(client.get("/events", type="STATE")) == "a"


def test_set_is_unimplemented(client):
    with pytest.raises(CallEnded, match="UNIMPLEMENTED.*read-only"):
        client.set()


def test_requests_out_of_turn_end_their_own_call_alone(daemon, client):
    poll, subscribe = pb.SubscribeRequest(poll={}), gnmi.subscribe_request("/events/bgp")
    bystander = client.subscribe("/events/bgp")
    bystander.sync()
    for request in [poll, pb.SubscribeRequest(), gnmi.subscribe_request(),
                    gnmi.subscribe_request("/events", mode=7),
                    gnmi.subscribe_request("/events", stream_mode=7),
                    gnmi.subscribe_request("/events", stream_mode="SAMPLE", sample_interval=5),
                    gnmi.subscribe_request("/events", heartbeat_interval=5), None]:
        call = client.open()
        call.send(request)
        assert call.end().code == "INVALID_ARGUMENT", request
    for request in [poll, subscribe]:
        call = client.subscribe("/events/bgp")
        call.sync()
        call.send(request)
        assert call.end().code == "INVALID_ARGUMENT"
    daemon.publish_all([EVENTS["a"]])
    assert letters([bystander.event()]) == "a"
