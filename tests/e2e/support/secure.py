"""Certificates, users, and clients that show them."""

import base64
import functools
import http.client
import ssl

from . import PATIENCE, need_program
from .gnmi_client import Client, grpc
from .process import run
from .web import Web

PASSWORD = "open sesame"


class Authority:
    """A CA in the folder `home`. Each certificate that it issues is a (certificate, key) pair."""

    NEW_KEY = "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"

    def __init__(self, home):
        self.home, self.pem = home, home / "ca.pem"
        self._openssl("req", "-x509", *self.NEW_KEY, "-subj", f"/CN={home.name}",
                      "-keyout", "ca.key", "-out", self.pem)

    def _openssl(self, *args, **options):
        return run(need_program("openssl"), *args, cwd=self.home, **options).stdout

    @functools.cache
    def issue(self, name, days=1, extension="subjectAltName=IP:127.0.0.1,DNS:localhost"):
        stem = self.home / str(len(list(self.home.iterdir())))
        pair = stem.with_suffix(".pem"), stem.with_suffix(".key")
        request = self._openssl("req", *self.NEW_KEY, "-keyout", pair[1], "-addext", extension,
                                "-subj", f"/CN={name}" if name else "/O=nameless")
        self._openssl("x509", "-req", "-CA", self.pem, "-CAkey", "ca.key", "-days", days,
                      "-copy_extensions", "copy", "-out", pair[0], stdin=request)
        return pair

    def server_flags(self):
        certificate, key = self.issue("server")
        return "--tls-cert", certificate, "--tls-key", key


def add_user(users, name, *options, password=PASSWORD):
    run("yev", "user", "--users", users, "add", name, *options, stdin=password + "\n")


class _Login:
    """A channel whose calls carry a name and a password, as gnmic's do."""

    def __init__(self, channel, metadata):
        self._channel, self._metadata = channel, metadata

    def __getattr__(self, name):
        if name == "close":
            return self._channel.close
        return lambda *args: functools.partial(getattr(self._channel, name)(*args),
                                               metadata=self._metadata)


class SecureClient(Client):
    """A Client with TLS if `ca` is given, showing the certificate `pair` and `user`, if given."""

    def __init__(self, address, user=None, password=PASSWORD, ca=None, pair=None):
        super().__init__(address)
        if ca:
            shown = [path.read_bytes() for path in reversed(pair or ())]
            self.channel.close()
            self.channel = grpc.secure_channel(
                address, grpc.ssl_channel_credentials(ca.pem.read_bytes(), *shown),
                [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)])
        if user:
            self.channel = _Login(self.channel, [("username", user), ("password", password)])


class SecureWeb(Web):
    """A Web with the options of a SecureClient."""

    def __init__(self, daemon, user=None, password=PASSWORD, ca=None, pair=None):
        super().__init__(daemon)
        basic = base64.b64encode(f"{user}:{password}".encode()).decode()
        self._login = {"Authorization": f"Basic {basic}"} if user else {}
        self._connect = http.client.HTTPConnection
        if ca:
            context = ssl.create_default_context(cafile=ca.pem)
            if pair:
                context.load_cert_chain(*pair)
            self._connect = functools.partial(http.client.HTTPSConnection, context=context)

    def send(self, method, path, body=None, **headers):
        connection = self._connect(self.address, timeout=PATIENCE)
        connection.request(method, path, body, self._login | headers)
        return connection
