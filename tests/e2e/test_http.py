"""The HTTP server: JSON-RPC, its bounds, and the paths beside it."""

import json
import resource
import select
import socket
import time

import pytest

from support import need_program, wait_until
from support.process import run
from support.web import HTTP, Response, Web, call, values

STATE = "sonic-events-bgp:bgp-state"
MODEL = 'module lab { namespace "urn:lab"; prefix l; container note { leaf %s { type string; } } }'


def peers(numbers):
    return [{STATE: {"ip": f"10.0.0.{n}", "status": ["up", "down"][n % 2]}} for n in numbers]


def numbers(result):
    return [int(ip.split(".")[-1]) for ip in values(result, "ip")]


@pytest.fixture
def daemon(make_daemon):
    return make_daemon(*HTTP).start()


@pytest.fixture
def web(daemon):
    return Web(daemon)


def test_the_newest_eligible_items_come_first(daemon, web):
    assert web.events() == {"items": [], "more": False, "oldest_item": "", "newest_item": ""}
    daemon.publish_all(peers(range(10)))

    whole = web.events()
    cursors = [item["cursor"] for item in whole["items"]][::-1]
    assert cursors == sorted(set(cursors))
    assert (whole["oldest_item"], whole["newest_item"]) == (cursors[0], cursors[9])
    data = whole["items"][0]["data"]
    assert data["value"].pop("timestamp")
    assert data == {"type": STATE, "value": {"ip": "10.0.0.9", "status": "down"}}

    for params, wanted, more in [
        ({"max_results": 3}, [9, 8, 7], True),
        ({"max_results": -1, "after_item": "", "before_item": None}, range(9, -1, -1), False),
        ({"max_results": 2, "after_item": cursors[7]}, [9, 8], False),
        ({"max_results": 2, "before_item": cursors[3]}, [2, 1], True),
        ({"after_item": cursors[2], "before_item": cursors[6]}, [5, 4, 3], False),
        ({"after_item": cursors[6], "before_item": cursors[2]}, [], False),
        ({"before_item": cursors[0], "wait_time": "1h"}, [], False),
        ({"after_item": cursors[9]}, [], False),
        ({"query": "status = 'up'", "max_results": 4}, [8, 6, 4, 2], True),
        ({"query": "status = 'down'", "max_results": 5}, [9, 7, 5, 3, 1], False),
    ]:
        result = web.events(**params)
        assert (numbers(result), result["more"]) == (list(wanted), more), params
        assert (result["oldest_item"], result["newest_item"]) == (cursors[0], cursors[9])
        assert web.get("/events", **{k: v or "" for k, v in params.items()}).json == result

    by_position = web.post(call([{"query": "status = 'up'"}, 1])).json["result"]
    assert numbers(by_position) == [8]
    for name in "filter", "filter.query":
        assert web.get("/events", **{name: "status = 'up'"}, max_results=1).json == by_position


def test_results_are_capped_in_count_and_in_bytes(make_daemon, tmp_path):
    (tmp_path / "lab.yang").write_text(MODEL % "text")
    daemon = make_daemon(*HTTP, "--yang-dir", tmp_path).start()
    web = Web(daemon)
    daemon.publish_all(peers([1] * 1100))
    assert len(web.events()["items"]) == 100
    assert [len(page["items"]) for page in web.pages(max_results=10**15)] == [1000, 100]

    daemon.publish_all({"lab:note": {"text": "x" * 60000}} for _ in range(40))
    sizes = [len(page["items"]) for page in web.pages("text EXISTS")]
    assert sum(sizes) == 40 and max(sizes) * 60000 < 1.1 * 2**20


def test_a_poll_waits_for_an_event_that_matches(daemon, web):
    poll = web.poll(filter={"query": "status = 'down'"})
    web.wait_for_polls(1)
    daemon.publish_all(peers([2]))
    assert numbers(web.events()) == [2] and web.metric("yev_http_polls") == 1
    daemon.publish_all(peers([3]))
    assert numbers(Response.read(poll).json["result"]) == [3]


def test_a_poll_with_fewer_than_max_results_waits_for_another(daemon, web):
    daemon.publish_all(peers([1]))
    assert numbers(web.events(wait_time="1h")) == [1]
    assert numbers(web.events(wait_time="1h", max_results=1)) == [1]
    assert numbers(web.events(wait_time="20ms", max_results=5)) == [1]
    poll = web.poll(max_results=5)
    web.wait_for_polls(1)
    web.events()  # Calls take turns, so the poll has now had its first look.
    daemon.publish_all(peers([2]))
    assert numbers(Response.read(poll).json["result"]) == [2, 1]


def test_a_poll_lasts_its_wait_time(web):
    for wait_time in 100_000_000, "100000000", "0.1s":
        start = time.monotonic()
        assert web.events(wait_time=wait_time)["items"] == []
        assert time.monotonic() - start >= 0.1


def test_five_hundred_polls_are_answered_by_one_event(daemon, web):
    web.events(wait_time="1ms")
    threads, heap = daemon.threads(), daemon.process.heap()
    for number in range(3):
        after = web.events()["newest_item"]
        polls = [web.poll(after_item=after, filter={"query": "ip EXISTS"}) for _ in range(500)]
        web.wait_for_polls(500)
        assert daemon.threads() < threads + 5  # gRPC's come and go.
        if "libasan" not in open(f"/proc/{daemon.process.pid}/maps").read():
            assert daemon.process.heap() - heap < 500 * 48 * 1024
        daemon.publish_all(peers([number]))
        assert [numbers(Response.read(poll).json["result"]) for poll in polls] == [[number]] * 500


def test_polls_are_limited_and_end_with_their_clients(web):
    resource.setrlimit(resource.RLIMIT_NOFILE, resource.getrlimit(resource.RLIMIT_NOFILE)[1:] * 2)
    polls = [web.poll() for _ in range(1000)]
    web.wait_for_polls(1000)
    refused = web.get("/events")
    assert (refused.status, refused.headers["Retry-After"]) == (503, "1")
    assert web.get("/healthz").status == 200
    for poll in polls:
        poll.close()
    wait_until(lambda: web.metric("yev_http_polls") == 0, "the polls to end", timeout=20)
    assert web.get("/events").status == 200


def test_a_long_scan_holds_up_nobody_and_ends_with_its_client(daemon, web):
    daemon.publish_all(peers([2] * 20000))
    live = daemon.client().subscribe("/events[usecache=false]")
    live.sync()
    query = " OR ".join(["ip='10.9.9.9'"] * 240)  # All of these take minutes of processor time.
    scans = [web.send("POST", "/", json.dumps([call({"filter": query})] * 15)) for _ in range(40)]
    wait_until(lambda: web.metric("yev_http_polls") >= len(scans), "the scans to start")

    daemon.publish_all(peers([3]))
    assert live.event().params["ip"] == "10.0.0.3"
    assert numbers(web.events(max_results=1)) == [3]
    assert select.select([scan.sock for scan in scans], [], [], 0)[0] == []
    for scan in scans:
        scan.close()
    web.wait_for_polls(0)


def test_the_daemon_stops_with_polls_waiting_and_the_log_outlasts_it(daemon, web):
    daemon.publish_all(peers(range(3)))
    before = web.events()
    polls = [web.poll(after_item=before["newest_item"]) for _ in range(20)]
    web.wait_for_polls(len(polls))
    daemon.stop()
    (daemon.run_dir / "ring").unlink()  # As a reboot would.
    daemon.start()
    assert web.events() == before


def test_json_rpc_errors(web):
    for body, code, part in [
        (b"", -32700, "line 1"),
        (b'{"jsonrpc": "2.0",', -32700, "column"),
        (b'{"id": "\xff"}', -32700, "0xff"),
        (b"[" * 60000, -32700, "8 deep"),
        ({**call(), "more": [0] * 300}, -32700, "256 values"),
        ([], -32600, "1 to 16"),
        ([call()] * 17, -32600, "1 to 16"),
        (7, -32600, "a call is"),
        ({**call(), "jsonrpc": "1.0"}, -32600, "a call is"),
        ({**call(), "params": "x"}, -32600, "a call is"),
        (call(id={}), -32600, "a call is"),
        (call(method="subscribe"), -32601, '"events"'),
        (call({"maxResults": 1}), -32602, "max_results"),
        (call({"max_results": 1.5}), -32602, "whole number"),
        (call({"after_item": "10 past"}), -32602, "after_item"),
        (call({"before_item": 5}), -32602, "before_item"),
        (call({"wait_time": "soon"}), -32602, '"5s"'),
        (call({"filter": {"qeury": "ip EXISTS"}}), -32602, '"query"'),
        (call({"filter": {"query": "ip = "}}), -32602, "column 6"),
        (call({"filter": {"query": "staus = 'up'"}}), -32602, 'nearest is "status"'),
        (call([None] * 6), -32602, "only 5"),
    ]:
        response = web.post(body)
        reply = response.json
        assert (response.status, reply["error"]["code"]) == (200, code), body
        assert part in reply["error"]["message"] and set(reply) == {"jsonrpc", "id", "error"}


def test_json_rpc_ids_batches_and_notifications(daemon, web):
    daemon.publish_all(peers(range(3)))
    for id in 0, -2**63, "[[[[[[[[[\"\x1b\u00e9", None:
        assert web.post(call(id=id)).json["id"] == id
    assert "result" in web.post(b"\xef\xbb\xbf" + json.dumps(call()).encode() + b"\r\n").json

    notification = {"jsonrpc": "2.0", "method": "events", "params": {"wait_time": "1h"}}
    for body in notification, [notification] * 2:
        response = web.post(body)
        assert (response.status, response.text) == (204, "")
    first, bad, last = web.post([notification, call({"max_results": 1}, "a"), 1,
                                 call({"max_results": 9, "wait_time": "10ms"}, "b")]).json
    assert (first["id"], numbers(first["result"])) == ("a", [2])
    assert (bad["id"], bad["error"]["code"]) == (None, -32600)
    assert (last["id"], numbers(last["result"])) == ("b", [2, 1, 0])


def test_bad_requests_are_told_why(web):
    for method, path, headers, status, part in [
        ("GET", "/events?filter=ip+%3D", {}, 400, "column 5"),
        ("GET", "/events?filter=ip%00", {}, 400, "NUL"),
        ("GET", "/events?filter=%ff", {}, 400, "UTF-8"),
        ("GET", "/events?wait=1s", {}, 400, "wait_time"),
        ("GET", "/events?max_results=1&max_results=2", {}, 400, "twice"),
        ("GET", "/event%1b", {}, 404, "/event\\x1b"),
        ("GET", "/schema/sonic-events-bpg", {}, 404, '"sonic-events-bgp"'),
        ("PUT", "/", {}, 405, "POST"),
        ("POST", "/events", {}, 405, "GET"),
        ("POST", "/", {"Content-Length": "65537"}, 413, "65536"),
        ("GET", "/events", {"Host": "rebound.example:80"}, 403, "rebound.example"),
        ("GET", "/", {"Host": "127.0.0.1.example"}, 403, "localhost"),
    ]:
        response = web.request(method, path, **headers)
        assert response.status == status and part in response.json["error"]["message"], path
    assert web.request("POST", "/", iter([b" " * 40000] * 2)).status == 413
    assert web.request("GET", "/events?filter=" + "x" * 33000).status == 414
    for host in "localhost", "LocalHost:8080", "[::1]:1", "127.0.0.1":
        assert web.request("GET", "/healthz", Host=host).status == 200


def test_every_response_is_locked_down(web):
    for path in "/", "/page.js", "/events", "/schema/yev-events", "/nothing":
        headers = web.get(path).headers
        assert headers["X-Content-Type-Options"] == "nosniff"
        assert headers["Content-Security-Policy"].startswith("default-src 'none'")
        assert "unsafe" not in headers["Content-Security-Policy"]
        assert "Access-Control-Allow-Origin" not in headers
    assert web.request("HEAD", "/").text == ""


def test_metrics_pass_promtool(daemon, web):
    receiver = daemon.client().subscribe('/events[receiver=a "b" \\\\c]')
    receiver.sync()
    daemon.publish_all(peers(range(7)))
    receiver.events(7)
    run(need_program("promtool"), "check", "metrics", stdin=web.get("/metrics").text)
    assert web.metric("yev_events_published_total") == 7
    assert web.metric('yev_events_missed_total{cause="outbox-full"}') == 0
    assert web.metric('yev_receiver_connected{receiver="a \\"b\\" \\\\c"}') == 1


def test_health_follows_the_broker(make_daemon):
    web = Web(make_daemon(*HTTP, only="gnmi").start())
    alone = web.get("/healthz")
    assert (alone.status, alone.text) == (503, "the broker is not running\n")
    poll = web.poll()
    broker = make_daemon(only="broker").start()
    assert web.get("/healthz").text == "ok\n"
    broker.publish_all(peers([4]))
    assert numbers(Response.read(poll).json["result"]) == [4]


def test_the_schema_is_enough_to_validate_an_event(daemon, web, tmp_path):
    modules = {module["name"]: module for module in web.get("/schema").json["modules"]}
    for name, module in modules.items():
        assert web.get(f"/schema/{name}.yang").text == module["yang"]
        (tmp_path / f"{name}.yang").write_text(module["yang"])
    assert "typedef ip-address" in modules["ietf-inet-types"]["yang"]
    assert {"tag": "heartbeat", "params": ["timestamp"]} in modules["yev-events"]["events"]

    daemon.publish_all(peers([1]))
    data = web.events()["items"][0]["data"]
    (tmp_path / "event.json").write_text(json.dumps({data["type"]: data["value"]}))
    run(need_program("yanglint"), "-t", "data", "sonic-events-bgp.yang", "event.json", cwd=tmp_path)


def test_the_schema_has_submodules(make_daemon, tmp_path):
    part = "submodule part { belongs-to lab { prefix l; } typedef word { type string; } }"
    (tmp_path / "part.yang").write_text(part)
    (tmp_path / "lab.yang").write_text((MODEL % "text").replace("l;", "l; include part;"))
    web = Web(make_daemon(*HTTP, "--yang-dir", tmp_path).start())
    assert {"name": "part", "yang": part} in web.get("/schema").json["modules"]


def test_a_reload_changes_the_models_under_a_waiting_poll(make_daemon, tmp_path):
    (tmp_path / "lab.yang").write_text(MODEL % "old")
    daemon = make_daemon(*HTTP, "--yang-dir", tmp_path).start()
    web = Web(daemon)
    poll = web.poll(filter={"query": "old EXISTS OR source = 'lab'"})
    web.wait_for_polls(1)

    (tmp_path / "lab.yang").write_text(MODEL % "new")
    daemon.sighup()
    daemon.process.wait_for_stderr("reloaded")
    assert web.get("/schema/lab").text == MODEL % "new"
    assert web.get("/events", filter="old EXISTS").status == 400
    daemon.publish("lab:note", new="yes")
    assert values(Response.read(poll).json["result"], "new") == ["yes"]
    assert values(web.events("new = 'yes'"), "new") == ["yes"]


def test_http_is_off_until_asked_for_and_stays_on_loopback(daemon, make_daemon):
    daemon.stop()
    plain = make_daemon().start()
    assert not (plain.run_dir / "http.address").exists()
    plain.stop()

    with socket.create_server(("127.0.0.1", 0)) as taken:
        for address, part in [("0.0.0.0:0", "--insecure"), ("8080", "HOST:PORT"),
                              (f"127.0.0.1:{taken.getsockname()[1]}", "in use")]:
            assert part in run(*make_daemon("--http", address).command(), status=1).stderr
