"""SONiC's gNMI path `all`, which needs no --sonic."""

import pytest

from support import gnmi
from support.sonic import HEARTBEAT, next_in_all

STATE = "sonic-events-bgp:bgp-state"
TIME = "2022-08-17T02:39:21.286611Z"


def subscribe(daemon, path, **options):
    subscription = daemon.client().subscribe(path, target="EVENTS", **options)
    assert subscription.sync_notifications() == []
    return subscription


@pytest.mark.parametrize("encoding", ["JSON", "PROTO", "ASCII"])
def test_the_request_is_echoed_and_every_value_is_a_string(daemon, encoding):
    path = "all[heartbeat=9999][qsize=1][usecache=maybe][other=x]"
    daemon.publish("sonic-events-bgp:notification", major_code=6, minor_code=2, ip="10.0.0.1",
                   is_sent=True, timestamp=TIME)
    notification = subscribe(daemon, path, encoding=encoding).notification()
    (update,) = notification.update
    assert notification.prefix == gnmi.pb.Path(target="EVENTS")
    assert update.path == gnmi.path(path)
    assert update.val.json_ietf_val.decode() == (
        '{"sonic-events-bgp:notification":{"ip":"10.0.0.1","is_sent":"true","major_code":"6",'
        f'"minor_code":"2","timestamp":"{TIME}"}}}}')


def test_it_is_the_main_receiver_unless_it_does_without_the_cache(make_daemon):
    daemon = make_daemon("--resend-window", "0").start()
    daemon.publish(STATE, ip="10.0.0.1", status="up")
    live = subscribe(daemon, "all[usecache=False]")
    daemon.publish(STATE, ip="10.0.0.2", status="up")
    assert next_in_all(live)[1]["ip"] == "10.0.0.2"

    main = subscribe(daemon, "all")
    assert [next_in_all(main)[1]["ip"] for _ in range(2)] == ["10.0.0.1", "10.0.0.2"]
    counters = gnmi.values(daemon.client().get_notifications("/EVENT-STATS")[0])
    assert counters["/EVENT-STATS/events-sent-cnt"] == 2
    assert counters["/EVENT-STATS/receiver_connect_cnt"] == 1
    assert next_in_all(subscribe(daemon, "all[receiver=other]"))[1]["ip"] == "10.0.0.1"


def test_heartbeats_are_eventds_and_come_unless_turned_off(daemon):
    silent = subscribe(daemon, "all[heartbeat=-1]")
    for subscription in [subscribe(daemon, path) for path in ("all[heartbeat=0]", "all")]:
        (update,) = subscription.notification().update
        assert list(gnmi.value(update.val)[HEARTBEAT]) == ["timestamp"]
    assert silent.response_within(0.05) is None


def test_qsize_suppresses_repeats_from_its_least_size_up(daemon):
    repeat = {STATE: {"ip": "10.0.0.1", "status": "up"}}
    daemon.publish_all([repeat] * 1000)
    assert subscribe(daemon, "all[qsize=1][receiver=a]").notification().update[0].duplicates == 0
    daemon.publish_all([repeat] * 1000)
    assert subscribe(daemon, "all[qsize=1]").notification().update[0].duplicates == 1999


def test_nested_leaves_and_leaf_lists_are_flat(make_daemon, tmp_path):
    (tmp_path / "deep.yang").write_text(
        'module deep { namespace "urn:deep"; prefix d; container e { config false;'
        " leaf-list z { type uint8; } container a { leaf b { type boolean; } } } }")
    daemon = make_daemon("--yang-dir", tmp_path).start()
    daemon.publish("deep:e", z=[3, 1], a={"b": True})
    name, params = next_in_all(subscribe(daemon, "all"))
    assert (name, list(params)) == ("deep:e", ["a/b", "timestamp", "z"])
    assert (params["a/b"], params["z"]) == ("true", "3,1")


def test_it_stands_alone(client):
    ended = client.subscribe("/events", "all", target="EVENTS").end()
    assert ended.code == "INVALID_ARGUMENT" and "stands alone" in ended.details
