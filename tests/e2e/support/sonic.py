"""SONiC's side of eventd's endpoints, on pyzmq. It shares no code with yev's."""

import json
import re
import time
import uuid

from . import PATIENCE, gnmi, need_module

zmq = need_module("zmq")

HEADER = b"22 serialization::archive 18"
INIT, START, STOP, READ, ECHO, OPTIONS, EXIT = range(7)
HEARTBEAT = "sonic-events-eventd:heartbeat"


def _string(data):
    data = data if isinstance(data, bytes) else str(data).encode()
    return b" %d %s" % (len(data), data)


def _strings(rest):
    found = []
    while rest:
        head = re.match(rb" (\d+) ", rest)
        end = head.end() + int(head[1])
        found.append(rest[head.end():end])
        rest = rest[end:]
    return found


def _body(frame):
    return frame[re.match(rb"22 serialization::archive \d+", frame).end():]


def envelope(data, runtime_id, sequence, time_ns):
    pairs = ("d", data, "r", runtime_id, "s", sequence, "t", time_ns)
    return HEADER + b" 0 0 4 0 0 0" + b"".join(map(_string, pairs))


def read_envelope(frame):
    """Its values by key, as text."""
    body = _body(frame)
    assert body.startswith(b" 0 0 4 0 0 0"), frame
    strings = [each.decode() for each in _strings(body[12:])]
    return dict(zip(strings[::2], strings[1::2]))


def event_in(frame):
    return json.loads(read_envelope(frame)["d"])


def next_in_all(subscription):
    """The next event of a gNMI subscription to `all`, as (name, params), but for heartbeats."""
    while True:
        (update,) = subscription.notification().update
        assert update.val.WhichOneof("value") == "json_ietf_val"
        ((name, params),) = gnmi.value(update.val).items()
        if name != HEARTBEAT:
            return name, params


class Publisher:
    """Its socket is an XPUB, which shows when the daemon has subscribed, and it never drops."""

    def __init__(self, socket):
        self.socket, self.runtime_id, self.sequence = socket, str(uuid.uuid4()), 0
        self.await_subscription()

    def await_subscription(self):
        while self.socket.recv() != b"\x01":
            pass

    def send(self, data, source="sonic-events-bgp", time_ns=None):
        self.sequence = (self.sequence + 1) % 2**32
        second = envelope(data, self.runtime_id, self.sequence, time_ns or time.time_ns())
        self.socket.send_multipart([HEADER + _string(source), second])

    def publish(self, name, /, **params):
        self.send(json.dumps({name: params}), name.split(":")[0])


class Switch:
    """The three endpoints, and an init_cfg.json that names them."""

    def __init__(self, config, xsub, xpub, control):
        self.config, self.xsub, self.xpub, self.control = config, xsub, xpub, control
        config.write_text(json.dumps({"DEVICE_METADATA": {}, "events": {
            "xsub_path": xsub, "xpub_path": xpub, "req_rep_path": control, "cache_max_cnt": ""}}))
        self._context = zmq.Context()
        self._sockets = []

    def close(self):
        self._context.destroy(linger=0)

    def connect(self, kind, endpoint, **options):
        socket = self._context.socket(kind)
        self._sockets.append(socket)
        socket.rcvtimeo = socket.sndtimeo = PATIENCE * 1000
        for name, value in options.items():
            setattr(socket, name, value)
        socket.connect(endpoint)
        return socket

    def publisher(self):
        return Publisher(self.connect(zmq.XPUB, self.xsub, xpub_nodrop=1, xpub_verbose=1))

    def subscriber(self, topic=b"", **options):
        return self.connect(zmq.SUB, self.xpub, subscribe=topic, **options)

    def live_subscriber(self, **options):
        """One that is sure to be heard, since it has had a heartbeat. No more of those come."""
        subscriber = self.subscriber(**options)
        self.replay()
        self.set_heartbeat(0)
        subscriber.recv_multipart()
        self.set_heartbeat(-1)
        return subscriber

    def send_request(self, frames):
        """Returns the reply's code and strings."""
        with self.connect(zmq.REQ, self.control) as socket:
            socket.send_multipart(frames)
            code, *rest = socket.recv_multipart()
        strings = _strings(re.sub(rb"^ 0 0 \d+ 0", b"", _body(rest[0]))) if rest else []
        return int(_body(code)), strings

    def request(self, code, *strings):
        listed = HEADER + b" 0 0 %d 0" % len(strings) + b"".join(map(_string, strings))
        return self.send_request([HEADER + b" %d" % code] + [listed] * bool(strings))

    def set_heartbeat(self, seconds):
        assert self.request(OPTIONS, json.dumps({"HEARTBEAT_INTERVAL": seconds})) == (0, [])

    def replay(self):
        """Stop the cache and read all of it."""
        self.request(STOP)
        frames = []
        while batch := self.request(READ)[1]:
            frames += batch
        return frames


def receive(subscriber):
    """The frames of the next event that is not a heartbeat."""
    while HEARTBEAT.encode() in (frames := subscriber.recv_multipart())[1]:
        pass
    return frames
