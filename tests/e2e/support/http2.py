"""gRPC over HTTP/2 by hand, for clients that are too many or too odd for a library."""

DATA, HEADERS, SETTINGS, PING, WINDOW_UPDATE = 0, 1, 4, 6, 8
ACK, END_HEADERS = 1, 4
FIRST_WINDOW, WIDEST_WINDOW = 65535, 2**31 - 1


def frame(kind, flags, stream, payload):
    return len(payload).to_bytes(3) + bytes([kind, flags]) + stream.to_bytes(4) + payload


def opening(method, window=FIRST_WINDOW):
    """All that comes before the first message of a call, which is stream 1."""
    headers = {":method": "POST", ":scheme": "http", ":path": f"/gnmi.gNMI/{method}",
               ":authority": "x", "content-type": "application/grpc", "te": "trailers"}
    block = "".join(f"\0{len(n):c}{n}{len(v):c}{v}" for n, v in headers.items()).encode()
    wider = frame(WINDOW_UPDATE, 0, 0, (window - FIRST_WINDOW).to_bytes(4))
    settings = frame(SETTINGS, 0, 0, b"\0\4" + window.to_bytes(4))
    return (b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + settings
            + wider * (window > FIRST_WINDOW) + frame(HEADERS, END_HEADERS, 1, block))


def message(payload):
    return frame(DATA, 0, 1, b"\0" + len(payload).to_bytes(4) + payload)


def messages(data):
    """The whole messages at the start of what a call's DATA frames have brought."""
    found, at = [], 0
    while (end := at + 5 + int.from_bytes(data[at + 1:at + 5])) <= len(data):
        found.append(bytes(data[at + 5:end]))
        at = end
    return found


class Reader:
    """The receiving side of a connection that has one call."""

    def __init__(self, connection):
        self.connection, self._rest = connection, b""

    def read(self):
        """Receive once, answering any ping. Returns the bytes of the DATA frames in it."""
        piece = self.connection.recv(2**18)
        assert piece, "the server has closed the connection"
        received, at, data = self._rest + piece, 0, []
        while (end := at + 9 + int.from_bytes(received[at:at + 3])) <= len(received):
            kind, flags, payload = received[at + 3], received[at + 4], received[at + 9:end]
            if kind == DATA:
                data.append(payload)
            elif kind in (SETTINGS, PING) and not flags & ACK:
                self.connection.sendall(frame(kind, ACK, 0, payload * (kind == PING)))
            at = end
        self._rest = received[at:]
        return b"".join(data)
