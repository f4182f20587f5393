"""From a real BGP peering, through rsyslogd and the shipped detector, to gnmic."""

import os
import signal

import pytest
from support import missing, need_program
from support.gnmic import documents
from support.process import run
from support.rsyslog import BGP, make_namespaces, shipped, start_rsyslogd

BGPD = "/usr/lib/frr/bgpd"

CONFIG = """
hostname leaf{number}
{log}
router bgp 6500{number}
 bgp router-id 192.0.2.{number}
 bgp log-neighbor-changes
 no bgp ebgp-requires-policy
 neighbor {other} remote-as external
 neighbor {other} ebgp-multihop
 neighbor {other} update-source {own}
 neighbor {other} timers 1 3
 neighbor {other} timers connect 1
 {passive}
 address-family ipv4 unicast
  neighbor {other} activate
"""


def start_bgpd(spawn, inside, home, number, own, other):
    """Only the first logs, and only the second connects, so there is no collision to report."""
    home = home / f"leaf{number}"
    home.mkdir()
    (home / "bgpd.conf").write_text(CONFIG.format(
        number=number, own=own, other=other,
        log="log syslog informational" if number == 1 else "no log syslog",
        passive=f"neighbor {other} passive" if number == 1 else ""))
    run(*inside, need_program("ip"), "address", "add", own, "dev", "lo")
    return spawn(*inside, BGPD, "-Z", "-n", "-S", "-l", own, "-P", 0, "-f", home / "bgpd.conf",
                 "-i", home / "pid", "--vty_socket", home)


@pytest.mark.parametrize("near, far", [("192.0.2.1", "192.0.2.2"), ("2001:db8::1", "2001:db8::2")])
def test_a_frozen_peer_gives_hold_timer_notification_and_down(install, gnmic_program, make_daemon,
                                                              spawn, tmp_path, near, far):
    if not os.access(BGPD, os.X_OK):
        missing("FRR's bgpd")
    inside = make_namespaces(spawn, tmp_path)
    if ":" in near and "::1" not in run(*inside, need_program("ip"), "address").stdout:
        pytest.skip("the kernel has no IPv6")
    daemon = make_daemon(wrapper=inside).start()
    snippet = run(*shipped(install), "--print-conf", "bgpd,zebra").stdout
    rsyslogd, _ = start_rsyslogd(spawn, inside, tmp_path, snippet)
    gnmic = spawn(*inside, gnmic_program, "-a", daemon.address, "--insecure", "subscribe",
                  "--path", "/events", env={"HOME": tmp_path})

    def events():
        updates = sorted((each for each in documents(gnmic.stdout) if "updates" in each),
                         key=lambda each: each["timestamp"])
        return [(name.rsplit("/", 1)[1], params) for each in updates
                for name, params in each["updates"][0]["values"].items() if BGP in name]

    def wait_for_state(status):
        gnmic.wait_until(lambda: any(params.get("status") == status for _, params in events()),
                         f"the session to be {status}", timeout=60)

    start_bgpd(spawn, inside, tmp_path, 1, near, far)
    peer = start_bgpd(spawn, inside, tmp_path, 2, far, near)
    wait_for_state("up")
    peer.signal(signal.SIGSTOP)
    wait_for_state("down")
    gnmic.wait_until(lambda: len(events()) >= 4, "four events")

    assert all(params["timestamp"].endswith("Z") for _, params in events())
    assert [(tag, {name: value for name, value in params.items() if name != "timestamp"})
            for tag, params in events()[:4]] == [
        ("bgp-state", {"ip": far, "status": "up", "vrf": "default"}),
        ("bgp-hold-timer", {"ip": far}),
        ("notification", {"ip": far, "is_sent": True, "major_code": 4, "minor_code": 0}),
        ("bgp-state", {"ip": far, "status": "down", "vrf": "default",
                       "reason": "BGP Notification send"})]
    assert rsyslogd.stop() == 0
