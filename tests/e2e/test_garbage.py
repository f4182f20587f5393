"""Garbage on the daemon's sockets is counted and dropped."""

import contextlib
import random
import socket
import struct

import pytest

from support import PATIENCE, gnmi, need_module, wait_until
from support.gnmi import pb
from support.gnmi_client import CallEnded

MALFORMED = "/EVENT-STATS/frames-malformed-cnt"


def malformed(client):
    return gnmi.values(*client.get_notifications(MALFORMED))[MALFORMED]


def check_it_serves(daemon, client):
    daemon.publish("sonic-events-bgp:zebra-no-buff")
    assert [event.tag for event in client.get("/events")] == ["zebra-no-buff"]


def frame(version=1, after=0, through=0):
    return struct.pack("=4sHHQ48s5Q", b"yevf", version, 0, 0, b"", 0, after, through, 0, 0)


def test_messages_that_are_not_frames(daemon, client, run_dir):
    zmq, chance = need_module("zmq"), random.Random(1)
    messages = [[chance.randbytes(chance.randrange(1, 400))] for _ in range(200)]
    messages += [[frame(version=9)], [frame(after=2, through=1)], [frame(through=2**60)],
                 [frame(through=1) + b"short"], [frame(), frame()]]
    with zmq.Context() as context, context.socket(zmq.DEALER) as dealer, \
            contextlib.chdir(run_dir):
        dealer.linger = 0
        dealer.connect("ipc://publish.sock")
        dealer.send(frame(through=5))  # Well-formed, but from a publisher that has no outbox.
        for message in messages:
            dealer.send_multipart(message)
        wait_until(lambda: malformed(client) == len(messages), "each to be counted")
    check_it_serves(daemon, client)


def test_datagrams_that_are_not_frames(daemon, client, run_dir):
    datagrams = [b"", b"short", frame(version=9), frame(through=1) + b"short", bytes(20000)]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link, contextlib.chdir(run_dir):
        for datagram in frame(through=5), *datagrams:
            link.sendto(datagram, "express.sock")
    wait_until(lambda: malformed(client) == len(datagrams), "each to be counted")
    check_it_serves(daemon, client)


def test_bytes_that_are_not_the_sockets_protocol(daemon, client, run_dir):
    chance = random.Random(2)
    host, port = daemon.address.split(":")
    starts = [b"", b"GET / HTTP/1.1\r\n\r\n", b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n",
              b"\xff" + bytes(8) + b"\x7f\x03\x01NULL" + bytes(48), b"\x16\x03\x01"]
    for family, address in [(socket.AF_UNIX, "publish.sock"), (socket.AF_INET, (host, int(port)))]:
        for start in starts * 10:
            with socket.socket(family) as link, contextlib.chdir(run_dir):
                link.settimeout(PATIENCE)
                link.connect(address)
                with contextlib.suppress(OSError):  # The daemon may hang up at any moment.
                    link.sendall(start + chance.randbytes(4000))
                    link.shutdown(socket.SHUT_WR)
                    while link.recv(4096):
                        pass
    check_it_serves(daemon, client)
    assert malformed(client) > 0


def test_requests_that_are_not_protobuf(daemon, client):
    call = client.open()
    call.send(b"\xff\xff\xff")
    assert call.end().code == "INVALID_ARGUMENT"
    for name in ["Get", "Capabilities"]:
        with pytest.raises(CallEnded, match="INVALID_ARGUMENT"):
            client.call(name, b"\xff\xff\xff", pb.GetResponse)
    assert malformed(client) == 3
    with pytest.raises(CallEnded, match="RESOURCE_EXHAUSTED"):
        client.call("Get", bytes(2 * 2**20), pb.GetResponse)
    check_it_serves(daemon, client)


def test_requests_with_bytes_changed(daemon, client):
    chance = random.Random(3)
    request = gnmi.get_request("/events[qsize=5]/bgp/bgp-state[ip=::1]", "/EVENT-STATS/receiver",
                               pb.Path(element=["events", "*", "*[ip=\\]]"]), target="EVENTS")
    for _ in range(500):
        changed = bytearray(request.SerializeToString())
        changed[chance.randrange(len(changed))] = chance.randrange(256)
        try:
            client.call("Get", bytes(changed), pb.GetResponse)
        except CallEnded as ended:
            assert ended.code in ("INVALID_ARGUMENT", "UNIMPLEMENTED", "NOT_FOUND"), changed
    check_it_serves(daemon, client)
