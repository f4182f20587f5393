"""An HTTP client that shows just what yevd sends."""

import http.client
import json
import re
import urllib.parse
from dataclasses import dataclass

from . import PATIENCE, wait_until

HTTP = ("--http", "127.0.0.1:0")


@dataclass
class Response:
    status: int
    headers: http.client.HTTPMessage
    text: str

    @classmethod
    def read(cls, connection):
        """Read the response to what was sent on the connection, and close it."""
        try:
            response = connection.getresponse()
            return cls(response.status, response.headers, response.read().decode())
        finally:
            connection.close()

    @property
    def json(self):
        return json.loads(self.text)


def call(params=None, id=1, method="events"):
    return {"jsonrpc": "2.0", "id": id, "method": method, "params": params or {}}


def values(result, name):
    """One parameter of each item of a result."""
    return [item["data"]["value"][name] for item in result["items"]]


class Web:
    """The HTTP side of a Daemon that was started with the arguments HTTP."""

    def __init__(self, daemon):
        self.daemon = daemon

    @property
    def address(self):
        return (self.daemon.run_dir / "http.address").read_text().strip()

    def send(self, method, path, body=None, **headers):
        """Send a request on a connection of its own, for Response.read()."""
        connection = http.client.HTTPConnection(self.address, timeout=PATIENCE)
        connection.request(method, path, body, headers)
        return connection

    def request(self, method, path, body=None, **headers):
        return Response.read(self.send(method, path, body, **headers))

    def get(self, path, **arguments):
        return self.request("GET", f"{path}?{urllib.parse.urlencode(arguments)}".rstrip("?"))

    def post(self, body):
        """`body` is bytes, or else becomes JSON."""
        return self.request("POST", "/", body if isinstance(body, bytes) else json.dumps(body))

    def poll(self, **params):
        """Start a call that waits as long as it may."""
        return self.send("POST", "/", json.dumps(call({"wait_time": "1h", **params})))

    def events(self, query=None, **params):
        """The result of one call."""
        reply = self.post(call({"filter": {"query": query}, **params})).json
        assert "result" in reply, reply
        return reply["result"]

    def pages(self, query=None, **params):
        """Each result, from the newest back."""
        while True:
            yield (result := self.events(query, **params))
            if not result["more"]:
                return
            params["before_item"] = result["items"][-1]["cursor"]

    def items(self, query=None, **params):
        """The items of all pages, oldest first."""
        return [item for page in self.pages(query, **params) for item in page["items"]][::-1]

    def metric(self, name):
        text = self.get("/metrics").text
        return float(re.search(rf"^{re.escape(name)} (\S+)$", text, re.MULTILINE)[1])

    def wait_for_polls(self, count):
        wait_until(lambda: self.metric("yev_http_polls") == count, f"{count} open polls")
