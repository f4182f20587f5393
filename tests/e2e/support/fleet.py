"""The programs of examples/fleet, run from its files on ports of the test's own."""

import base64
import contextlib
import json
import re
import shutil
import socket
import urllib.parse
import urllib.request
from dataclasses import dataclass

from . import PATIENCE, ROOT, need_program, wait_until

EXAMPLES = ROOT / "examples/fleet"
PORTS = {"nats": 4222, "nats-http": 8222, "events": 7890, "replay": 7891, "stats": 9804,
         "prometheus": 9090}


def _reserve_port():
    """A server may still bind this socket's port, but one that asks for any gets another."""
    reserved = socket.socket()
    reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    reserved.bind(("127.0.0.1", 0))
    return reserved


def _get(url):
    """The body, or None while nothing serves it."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with contextlib.suppress(OSError), direct.open(url, timeout=PATIENCE) as response:
        return response.read().decode()
    return None


@dataclass
class Message:
    """An event as JetStream holds it."""
    subject: str
    device: str
    stamp: int
    params: dict

    @classmethod
    def decode(cls, stored):
        body = json.loads(base64.b64decode(stored["data"]))
        (update,) = body["updates"]
        (params,) = update["values"].values()
        return cls(stored["subject"], body["source"], body["timestamp"], params)


class Nats:
    """As much of NATS's text protocol as JetStream's requests need."""

    def __init__(self, address):
        host, port = address.split(":")
        with socket.create_connection((host, int(port)), PATIENCE) as link:
            self._wire = link.makefile("rwb")
        self._wire.write(b'CONNECT {"verbose": false}\r\nSUB reply 1\r\n')

    def close(self):
        self._wire.close()

    def request(self, subject, body):
        payload = json.dumps(body).encode()
        self._wire.write(b"PUB %s reply %d\r\n%s\r\n" % (subject.encode(), len(payload), payload))
        self._wire.flush()
        while not (line := self._wire.readline()).startswith(b"MSG "):
            assert line and not line.startswith(b"-ERR"), f"NATS said {line}"
        return json.loads(self._wire.read(int(line.split()[-1]) + 2))


class Fleet:
    """A copy of examples/fleet that differs in its ports and devices, and samples faster."""

    def __init__(self, home, spawn, gnmic, ca):
        self.folder = home / "fleet"
        self.folder.mkdir()
        self._ports = {name: _reserve_port() for name in PORTS}
        self.addresses = {name: "%s:%d" % port.getsockname() for name, port in self._ports.items()}
        self._spawn, self._gnmic, self._messages = spawn, gnmic, []
        for file in [*EXAMPLES.glob("*.yaml"), EXAMPLES / "nats.conf"]:
            text = file.read_text().replace("interval: 15s", "interval: 500ms")
            for name, port in PORTS.items():
                text = re.sub(rf"127\.0\.0\.1:{port}\b", self.addresses[name], text)
            (self.folder / file.name).write_text(text)
        shutil.copy(ca.pem, self.folder)
        for name in ["device", "collector"]:
            for file in ca.issue(name):
                shutil.copy(file, self.folder / f"{name}{file.suffix}")

    def close(self):
        for port in self._ports.values():
            port.close()

    def device_config(self):
        """yevd.json, less its address: a Daemon listens on loopback."""
        config = json.loads((EXAMPLES / "yevd.json").read_text())
        return {name: str(self.folder / value) if name.startswith("tls-") else value
                for name, value in config.items() if name != "listen"}

    def follow(self, devices):
        """`devices` has each Daemon by its name."""
        (self.folder / "devices.yaml").write_text(
            "".join(f"{name}:\n  address: {each.address}\n" for name, each in devices.items()))

    def start_nats(self):
        nats = self._spawn(need_program("nats-server"), "--config", "nats.conf", cwd=self.folder)
        nats.wait_for_stderr("Server is ready")
        return nats

    def start_gnmic(self, name, *options):
        return self._gnmic.start_configured(self.folder / f"{name}.yaml", "subscribe", *options)

    def start_prometheus(self):
        prometheus = self._spawn(
            need_program("prometheus"), "--config.file", "prometheus.yaml", "--storage.tsdb.path",
            "data", "--web.listen-address", self.addresses["prometheus"], cwd=self.folder)
        prometheus.wait_for_stderr("Server is ready")
        return prometheus

    def messages(self):
        """All that the stream holds, in its order."""
        # nats-server 2.9.10 crashes if it is asked for a message while gnmic creates the stream.
        if not self._messages and not self.gnmic_count("sent_success_total"):
            return []
        with contextlib.closing(Nats(self.addresses["nats"])) as nats:
            while stored := nats.request("$JS.API.STREAM.MSG.GET.yev",
                                         {"seq": len(self._messages) + 1}).get("message"):
                self._messages.append(Message.decode(stored))
        return list(self._messages)

    def gnmic_count(self, suffix):
        """The sum of the counters of the events' gnmic whose name ends so."""
        text = _get(f"http://{self.addresses['events']}/metrics") or ""
        return sum(map(float, re.findall(rf"^gnmic_\w*{suffix}{{.*}} (\S+)$", text, re.MULTILINE)))

    def _ask_prometheus(self, path, **arguments):
        url = (f"http://{self.addresses['prometheus']}/api/v1/{path}?"
               + urllib.parse.urlencode(arguments))
        return json.loads(wait_until(lambda: _get(url), url))["data"]

    def query(self, expression):
        """The value of each series that Prometheus has for it now."""
        return [float(series["value"][1])
                for series in self._ask_prometheus("query", query=expression)["result"]]

    def rules(self):
        return [rule for group in self._ask_prometheus("rules")["groups"]
                for rule in group["rules"]]

    def alerts(self):
        """The name and device of each alert that is firing."""
        return {(alert["labels"]["alertname"], alert["labels"].get("source"))
                for alert in self._ask_prometheus("alerts")["alerts"] if alert["state"] == "firing"}
