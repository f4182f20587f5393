"""What an identity may see, on every path, and the receivers that are its own."""

import json
import signal

import pytest

from support import gnmi, wait_until
from support.gnmi_client import CallEnded
from support.process import json_lines, run
from support.secure import PASSWORD, SecureWeb, add_user
from support.sonic import next_in_all
from support.web import HTTP, Response

BGP, SWSS = "sonic-events-bgp", "sonic-events-swss"
OPEN = {f"{BGP}:bgp-state": {"ip": "192.0.2.1", "status": "up"}}
SECRET = {f"{SWSS}:if-state": {"ifname": "Ethernet124", "status": "up"}}
TELLTALES = "swss", "if-state", "queue_index", "Ethernet124"


@pytest.fixture(scope="module")
def users(install, tmp_path_factory):
    """`ann` is limited to BGP, and so is `eye`, who also monitors. `bob` and `cat` are not."""
    path = tmp_path_factory.mktemp("users") / "users"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(install.bin), prepend=":")
        for user in [("ann", "--source", BGP), ("eye", "--source", BGP, "--monitor"), ("bob",),
                     ("cat",), ("box", "--subject", "--source", BGP)]:
            add_user(path, *user)
    return path


@pytest.fixture
def guarded(make_daemon, users):
    return make_daemon(*HTTP, "--users", users, "--resend-window", 0).start()


def assert_keeps_secrets(shown):
    assert not [word for word in TELLTALES if word in str(shown)], shown


def stats(daemon):
    return json.loads(daemon.yev("show", "stats", "--json").stdout)


def cursors(daemon):
    return {line["name"]: line["cursor"]
            for line in json_lines(daemon.yev("receivers", "--json").stdout)}


def test_a_limit_holds_live_in_history_and_in_last_incidences(guarded, login):
    ann = login(guarded, "ann")
    paths = ["/events", "/events/*/*", "/events[usecache=false]", "/events[receiver=r]",
             "/events[filter=status = 'up']", "/events/rate-limit/1000", "/..."]
    streams = [ann.subscribe(path) for path in paths]
    sonic = ann.subscribe("all", target="EVENTS")
    sample = ann.subscribe("/events", stream_mode="SAMPLE")
    for stream in *streams, sonic, sample:
        stream.sync_notifications()
    guarded.publish_all([SECRET, OPEN])

    replay = ann.subscribe("/events", history=gnmi.history(0))
    replay.sync()
    sonic_replay = ann.subscribe("all", target="EVENTS", history=gnmi.history(0))
    sonic_replay.sync_notifications()
    for stream in *streams, replay, sample:
        assert stream.event().source == BGP
    assert next_in_all(sonic)[0] in OPEN
    assert next_in_all(sonic_replay)[0] in OPEN
    for events in [ann.get("/events"), ann.subscribe("/events", mode="ONCE").sync(),
                   ann.subscribe("/events", mode="POLL").sync(),
                   ann.subscribe("/events", mode="ONCE",
                                 history=gnmi.history(snapshot=gnmi.FOREVER)).sync()]:
        assert [event.source for event in events] == [BGP]
    assert {event.source for event in login(guarded, "bob").get("/events")} == {BGP, SWSS}

    assert [item["data"]["type"] for item in SecureWeb(guarded, "ann").items()] == [*OPEN]
    assert len(SecureWeb(guarded, "bob").items()) == 2


def test_a_limit_holds_for_what_comes_from_the_cache_or_fills_a_gap(make_daemon, users, login):
    daemon = make_daemon(*HTTP, "--users", users, config={
        "ring-bytes": 8192, "event-bytes": 2048, "cache-events": 100}).start()
    early = {f"{SWSS}:if-state": {"ifname": "Ethernet0", "status": "up"}}
    last = {f"{BGP}:bgp-state": {"ip": "192.0.2.2", "status": "down"}}
    daemon.publish_all([early, *[SECRET, OPEN] * 2000, last])
    wait_until(lambda: len(SecureWeb(daemon, "bob").items()) < 4000, "the cache to be trimmed")
    for options in {}, {"history": gnmi.history(0)}:
        stream = login(daemon, "ann").subscribe("/events", **options)
        stream.sync()
        assert_keeps_secrets(stream.events_until(lambda each: each.params.get("status") == "down"))
    assert_keeps_secrets(SecureWeb(daemon, "ann").items())


def test_a_forbidden_source_is_denied_by_any_spelling(guarded, login, gnmic):
    guarded.publish_all([SECRET])
    ann = login(guarded, "ann")
    for path, options in [
            (f"/events/{SWSS}", {}), ("/events/SWSS/if-state", {}), ("/events/swss:if-state", {}),
            ("/events/swss/absent", {}), ("/events/absent", {}), ("swss", {"target": "EVENTS"}),
            (gnmi.path("/", origin=SWSS), {}), ("/events", {"use_models": [{"name": SWSS}]}),
            (f"/events[filter=source = '{SWSS}']", {}), ("/EVENT-STATS", {})]:
        assert ann.subscribe("/events/bgp", path, **options).end().code == "PERMISSION_DENIED", path
        with pytest.raises(CallEnded, match="PERMISSION_DENIED"):
            ann.get(path, **options)
    refusal = SecureWeb(guarded, "ann").get("/events", filter=f"source = '{SWSS}'")
    assert refusal.status == 400 and "Ethernet" not in refusal.text
    done = gnmic.run(guarded, "-u", "ann", "-p", PASSWORD, "get", "--path", "/events/swss",
                     status=1)
    assert "PermissionDenied" in done.stderr and "Ethernet" not in done.stdout


def test_models_and_suggestions_name_no_other_source(guarded, login):
    ann, web = login(guarded, "ann"), SecureWeb(guarded, "ann")
    models = [model.name for model in ann.capabilities().supported_models]
    assert {BGP, "sonic-events-common", "yev-events"} <= set(models) and SWSS not in models
    assert [module["name"] for module in web.get("/schema").json["modules"]] == models
    assert web.get(f"/schema/{SWSS}").status == 404
    assert SecureWeb(guarded, "bob").get(f"/schema/{SWSS}").status == 200

    for path in ["/events/sonic-events-sws", "/events/*/if-stat", "/events/*/*[queue_inde=1]",
                 "/events[filter=queue_inde = 1]", "/events[filter=source = 'sonic-events-sws']"]:
        assert_keeps_secrets(ann.subscribe(path).end())
    assert_keeps_secrets(web.get("/schema/sonic-events-sws").text)
    assert_keeps_secrets(web.get("/events", filter="queue_inde = 1").text)


def test_a_submodule_goes_with_its_module(make_daemon, users, tmp_path):
    (tmp_path / "whole.yang").write_text(
        'module whole { namespace "urn:whole"; prefix w; include part; }')
    (tmp_path / "part.yang").write_text(
        "submodule part { belongs-to whole { prefix w; } container e { leaf a { type int8; } } }")
    own = tmp_path / "users"
    own.write_bytes(users.read_bytes())
    add_user(own, "eye", "--keep-password", "--source", "whole")
    daemon = make_daemon(*HTTP, "--users", own, "--yang-dir", tmp_path).start()
    assert {user: SecureWeb(daemon, user).get("/schema/part").status
            for user in ("ann", "eye", "bob")} == {"ann": 404, "eye": 200, "bob": 200}


def test_notices_tell_a_limited_identity_only_of_its_own(make_daemon, users, login, make_publisher):
    daemon = make_daemon(*HTTP, "--users", users, "--outbox-bytes", 4096).start()
    ann, bob = (login(daemon, name).subscribe("/events") for name in ("ann", "bob"))
    ann.sync()
    bob.sync()
    swss = make_publisher(SWSS)
    assert swss.publish("if-state", ifname="Ethernet124", status="sideways") != 0
    assert bob.event().params["source"] == SWSS
    daemon.process.signal(signal.SIGSTOP)
    while swss.publish("if-state", ifname="Ethernet124", status="up") == 0:
        pass
    daemon.process.signal(signal.SIGCONT)
    assert bob.events_until(lambda event: event.tag == "missed")[-1].params["publisher"]
    assert make_publisher(BGP).publish("bgp-state", ip="nowhere") != 0

    missed, invalid = ann.events(2)
    assert set(missed.params) == {"count", "cause", "timestamp"}
    assert invalid.params["source"] == BGP
    for shown in [SecureWeb(daemon, "ann").items(), login(daemon, "ann").get("/events")]:
        assert_keeps_secrets(shown)
        assert "'publisher'" not in str(shown)


def test_bookmarks_are_for_those_who_may_read_yev_s_own_events(guarded, login):
    guarded.yev("bookmark", "set", "swss-upgrade")
    guarded.publish_all([OPEN])
    stream = login(guarded, "bob").subscribe("/events[from=swss-upgrade]")
    stream.sync()
    assert stream.event().source == BGP
    assert SecureWeb(guarded, "bob").get("/events", after_item="swss-upgrade").status == 200

    ann, web = login(guarded, "ann"), SecureWeb(guarded, "ann")
    for name in "swss-upgrade", "absent":
        assert ann.subscribe(f"/events[from={name}]").end().code == "NOT_FOUND"
        assert web.get("/events", after_item=name).status == 400
    assert_keeps_secrets([ann.get("/events"), web.items()])


def test_a_subject_s_limit_holds_whoever_logs_in_with_it(make_daemon, users, ca, login):
    daemon = make_daemon("--users", users, *ca.server_flags(), "--tls-ca", ca.pem).start()
    daemon.publish_all([SECRET, OPEN])
    for user in None, "bob":
        events = login(daemon, user, ca=ca, pair=ca.issue("box")).get("/events")
        assert [event.source for event in events] == [BGP]


@pytest.mark.parametrize("path, name", [("/events", "main"), ("/events[receiver=r]", "r")])
def test_no_client_moves_another_s_position(guarded, login, path, name):
    guarded.publish_all([OPEN])
    with login(guarded, "bob").subscribe(path) as stream:
        stream.sync()
        stamp = stream.event().stamp
        wait_until(lambda: str(stamp) in cursors(guarded)[f"bob/{name}"], "bob's position")
    before = cursors(guarded)[f"bob/{name}"]

    guarded.publish_all([SECRET])
    for borrowed in path, f"/events[receiver=bob/{name}]":
        stream = login(guarded, "cat").subscribe(borrowed)
        stream.sync()
        last = stream.events(2)[-1].stamp
    wait_until(lambda: str(last) in cursors(guarded)[f"cat/bob/{name}"], "cat's position")
    assert cursors(guarded)[f"bob/{name}"] == before


def test_receivers_are_shown_to_their_owners_and_to_monitors(guarded, login):
    for user in "ann", "bob":
        login(guarded, user).subscribe(f"/events[receiver=of-{user}]").sync()
    for user, names in [("ann", ["of-ann"]), ("bob", ["of-bob"]),
                        ("eye", ["ann/of-ann", "bob/of-bob"])]:
        (lags,) = login(guarded, user).get_notifications("/EVENT-STATS/receiver")
        assert [*gnmi.values(lags)] == [f"/EVENT-STATS/receiver[name={n}]/lag" for n in names]
    assert SecureWeb(guarded, "ann").get("/metrics").status == 403
    assert "of-ann" not in SecureWeb(guarded, "bob").get("/metrics").text
    assert 'receiver="ann/of-ann"' in SecureWeb(guarded, "eye").get("/metrics").text


def test_the_counters_follow_the_first_collector_with_no_limit(make_daemon, users, login):
    daemon = make_daemon("--resend-window", 0).start()
    daemon.publish_all([OPEN])
    with daemon.client().subscribe("/events") as stream:
        stream.sync()
        stamp = stream.event().stamp
        wait_until(lambda: str(stamp) in cursors(daemon)["main"], "the position")
    daemon.args += ["--users", users]
    daemon.restart()

    streams = []
    for user in "ann", "bob", "cat":
        streams.append(login(daemon, user).subscribe("/events"))
        streams[-1].sync()
    ann, bob, cat = streams
    daemon.publish_all([SECRET, OPEN])
    assert bob.event().source == SWSS, "bob goes on from where `main` was"
    assert (len(ann.events(2)), len(bob.events(1)), len(cat.events(3))) == (2, 1, 3)
    assert (stats(daemon)["events-sent-cnt"], stats(daemon)["receiver_connect_cnt"]) == (3, 2)

    bob.cancel()
    wait_until(lambda: run("yev", "receivers", "forget", "bob/main", status=None).returncode == 0)
    login(daemon, "cat").subscribe("/events").sync()
    assert stats(daemon)["receiver_connect_cnt"] == 3


def test_http_asks_for_a_password_on_every_path(guarded):
    for path in "/", "/events", "/metrics", "/schema", "/healthz", "/absent":
        for web in SecureWeb(guarded), SecureWeb(guarded, "bob", "wrong"):
            response = web.get(path)
            assert response.status == 401
            assert response.headers["WWW-Authenticate"].startswith("Basic ")
    assert SecureWeb(guarded, "bob").get("/").status == 200
    wait_until(lambda guesses=iter(range(1000)): SecureWeb(
        guarded, "bob", str(next(guesses))).get("/").status == 429, "the throttle")


def test_a_poll_that_outlives_its_account_gets_nothing(make_daemon, users, tmp_path):
    own = tmp_path / "users"
    own.write_bytes(users.read_bytes())
    daemon = make_daemon(*HTTP, "--users", own).start()
    poll = SecureWeb(daemon, "cat").poll()
    SecureWeb(daemon, "bob").wait_for_polls(1)
    run("yev", "user", "--users", own, "remove", "cat")
    daemon.process.wait_for_stderr("reloaded the users")
    daemon.publish_all([SECRET])
    response = Response.read(poll)
    assert response.status == 401
    assert_keeps_secrets(response.text)
