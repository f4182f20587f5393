"""TLS and client certificates, with real gnmic."""

import http.client
import shutil
import socket
import ssl

import pytest

from support.gnmi_client import CallEnded
from support.process import run
from support.secure import PASSWORD, Authority, SecureWeb, add_user
from support.web import HTTP, Web

BGP = "sonic-events-bgp:bgp-state"
PEER = "192.0.2.77"
ONCE = "subscribe", "--mode", "once", "--path", "/events", "--timeout", "20s"


@pytest.fixture(scope="session")
def other_ca(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("other"))


def started(make_daemon, *flags):
    daemon = make_daemon(*HTTP, *flags).start()
    daemon.publish(BGP, ip=PEER, status="down")
    return daemon


def showing(pair):
    return ("--tls-cert", pair[0], "--tls-key", pair[1]) if pair else ()


def served_certificate(address):
    host, port = address.split(":")
    context = ssl.create_default_context()
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    context.set_alpn_protocols(["h2", "http/1.1"])
    with context.wrap_socket(socket.create_connection((host, port))) as connection:
        return connection.getpeercert(binary_form=True)


def der(path):
    return ssl.PEM_cert_to_DER_cert(path.read_text())


def test_gnmic_connects_with_tls_and_plain_text_does_not(make_daemon, ca, other_ca, gnmic):
    daemon = started(make_daemon, *ca.server_flags())
    assert PEER in gnmic.run(daemon, "--tls-ca", ca.pem, *ONCE).stdout
    assert PEER in daemon.yev("subscribe", "--once", "--tls-ca", ca.pem).stdout
    for flags in [(), ("--tls-ca", other_ca.pem), ("--tls-ca", ca.pem, "--tls-server-name", "x")]:
        assert daemon.yev("subscribe", "--once", *flags, status=3).stdout == ""
    assert PEER in SecureWeb(daemon, ca=ca).request("GET", "/events", Host="switch1").text
    with pytest.raises((OSError, http.client.HTTPException)):
        Web(daemon).get("/events")


def test_only_a_good_client_certificate_gets_an_event(make_daemon, ca, other_ca, gnmic):
    daemon = started(make_daemon, *ca.server_flags(), "--tls-ca", ca.pem)
    good = "--tls-ca", ca.pem, *showing(ca.issue("collector"))
    assert PEER in gnmic.run(daemon, *good, *ONCE).stdout
    assert PEER in daemon.yev("subscribe", "--once", *good).stdout
    assert PEER in SecureWeb(daemon, ca=ca, pair=ca.issue("collector")).get("/events").text

    bad = [None, ca.issue("collector", days=-1), other_ca.issue("collector"),
           ca.issue("collector", extension="extendedKeyUsage=serverAuth")]
    refused = [gnmic.start(daemon, "--tls-ca", ca.pem, *showing(pair), "--timeout", "1s", "get",
                           "--path", "/events") for pair in bad]
    for pair, process in zip(bad, refused):
        assert process.wait() != 0 and PEER not in process.stdout
        done = daemon.yev("subscribe", "--once", "--tls-ca", ca.pem, *showing(pair), status=3)
        assert done.stdout == "" and "UNAVAILABLE" in done.stderr
        with pytest.raises(OSError):
            SecureWeb(daemon, ca=ca, pair=pair).get("/events")


def test_with_users_a_certificate_is_listed_or_comes_with_a_password(
        make_daemon, ca, login, tmp_path):
    users = tmp_path / "users"
    add_user(users, "ann")
    add_user(users, "listed", "--subject")
    add_user(users, "spiffe://example.net/a", "--subject")
    daemon = started(make_daemon, *ca.server_flags(), "--tls-ca", ca.pem, "--users", users)

    nameless = ca.issue("", extension="subjectAltName=URI:spiffe://example.net/a")
    for user, pair in [(None, ca.issue("listed")), (None, nameless), ("ann", ca.issue("other"))]:
        assert login(daemon, user, ca=ca, pair=pair).get("/events")
        assert SecureWeb(daemon, user, ca=ca, pair=pair).items()
    for user, password, name in [(None, "", "other"), (None, "", "ann"), ("ann", "x", "listed"),
                                 ("CN=listed", PASSWORD, "listed")]:
        with pytest.raises(CallEnded, match="UNAUTHENTICATED"):
            login(daemon, user, password, ca=ca, pair=ca.issue(name)).get("/events")
        assert SecureWeb(daemon, user, password, ca, ca.issue(name)).get("/").status == 401


def test_the_old_pair_serves_until_the_new_pair_is_whole(make_daemon, ca, login, tmp_path):
    old, new = ca.issue("server"), ca.issue("renewed")
    certificate, key = shutil.copy(old[0], tmp_path / "pem"), shutil.copy(old[1], tmp_path / "key")
    daemon = make_daemon(*HTTP, *showing((certificate, key))).start()
    addresses = [daemon.address, Web(daemon).address]
    stream = login(daemon, ca=ca).subscribe("/events")
    stream.sync()

    def check(pair, said):
        daemon.process.wait_for_stderr(said)
        assert [served_certificate(each) for each in addresses] == [der(pair[0])] * len(addresses)
        daemon.publish(BGP, ip=PEER, status="up")
        assert stream.event().name == BGP

    shutil.copy(new[0], certificate)
    check(old, "is not the key of the certificate")
    key.write_text(new[1].read_text()[:100])
    check(old, "is cut short")
    key.unlink()
    check(old, "No such file")
    shutil.copy(new[1], key)
    check(new, "reloaded the certificates")
    assert daemon.stderr.count("is not the key of the certificate") == 1


def test_a_new_ca_takes_the_old_one_s_place(make_daemon, ca, other_ca, tmp_path):
    trusted = shutil.copy(ca.pem, tmp_path / "trusted")
    daemon = started(make_daemon, *ca.server_flags(), "--tls-ca", trusted)
    shutil.copy(other_ca.pem, trusted)
    daemon.process.wait_for_stderr("reloaded the certificates")
    for issuer, status in [(other_ca, 0), (ca, 3)]:
        daemon.yev("subscribe", "--once", "--tls-ca", ca.pem, *showing(issuer.issue("collector")),
                   status=status)
    assert SecureWeb(daemon, ca=ca, pair=other_ca.issue("collector")).get("/").status == 200
    with pytest.raises(OSError):
        SecureWeb(daemon, ca=ca, pair=ca.issue("collector")).get("/")


@pytest.mark.parametrize("encoding, line_end", [("utf-16", "\r\n"), ("utf-8-sig", "\r")])
def test_pem_may_be_saved_by_any_editor(make_daemon, ca, login, tmp_path, encoding, line_end):
    pair = tmp_path / "pem", tmp_path / "key"
    for saved, issued in zip(pair, ca.issue("server")):
        saved.write_text(issued.read_text(), encoding, newline=line_end)
    assert login(make_daemon(*showing(pair)).start(), ca=ca).capabilities()


def test_files_that_cannot_serve_are_named_at_the_start(make_daemon, ca, tmp_path):
    certificate, key = ca.issue("server")
    locked = tmp_path / "locked.key"
    run("openssl", "pkey", "-in", key, "-aes128", "-passout", "pass:secret", "-out", locked)
    for flags, message in [
            (("--tls-cert", certificate), "go together"),
            (("--tls-ca", ca.pem), "tls-ca needs tls-cert"),
            (showing((key, certificate)), "holds no certificate"),
            (showing((certificate, locked)), "has a passphrase"),
            (showing((certificate, ca.issue("renewed")[1])), "is not the key"),
            ((*ca.server_flags(), "--tls-ca", key), "holds no certificate"),
            (("--users", tmp_path / "absent"), "absent: No such file")]:
        assert message in run(*make_daemon(*flags).command(), status=1).stderr
