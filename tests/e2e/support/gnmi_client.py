"""A gNMI client that shows just what is on the wire, in its order."""

import contextlib
import queue
import threading
import time

from . import PATIENCE, gnmi, need_module
from .gnmi import pb

grpc = need_module("grpc")


class CallEnded(Exception):
    """The call is over. `code` is the name of its status: "OK", "UNIMPLEMENTED" and so on."""

    def __init__(self, call):
        self.code, self.details = call.code().name, call.details()
        super().__init__(f"{self.code}: {self.details}")


def _serialize(request):
    """Bytes pass as they are, for tests of requests that are malformed."""
    return request if isinstance(request, bytes) else request.SerializeToString()


class Subscription:
    """One Subscribe call. It reads ahead only a little, so one that is not read stalls.

    Each timeout is for the next message. A read past the call's end raises CallEnded.
    """

    def __init__(self, method):
        self._requests = queue.SimpleQueue()
        self._responses = queue.Queue(maxsize=64)
        self._call = method(iter(self._requests.get, None), wait_for_ready=True)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with contextlib.suppress(grpc.RpcError):
            for response in self._call:
                self._responses.put(response)
        self._responses.put(None)

    def send(self, request):
        self._requests.put(request)

    def half_close(self):
        """Tell the server that no more requests come."""
        self._requests.put(None)

    def cancel(self):
        self._call.cancel()
        self.half_close()
        while self._reader.is_alive():  # It may be waiting for room.
            with contextlib.suppress(queue.Empty):
                self._responses.get(timeout=0.005)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.cancel()

    def response_within(self, seconds):
        """The next SubscribeResponse, or None if none comes in time."""
        try:
            response = self._responses.get(timeout=seconds)
        except queue.Empty:
            return None
        if response is None:
            self._responses.put(None)
            raise CallEnded(self._call)
        return response

    def response(self, timeout=PATIENCE):
        response = self.response_within(timeout)
        assert response is not None, f"no response came in {timeout} s"
        return response

    def notification(self, timeout=PATIENCE):
        response = self.response(timeout)
        assert response.HasField("update"), f"expected a notification, not: {response}"
        return response.update

    def event(self, timeout=PATIENCE):
        return gnmi.event(self.notification(timeout))

    def events(self, count, timeout=PATIENCE):
        return [self.event(timeout) for _ in range(count)]

    def events_until(self, is_last, timeout=PATIENCE):
        """Events up to and with the first for which `is_last` holds. The timeout is for all."""
        deadline = time.monotonic() + timeout
        events = [self.event(timeout)]
        while not is_last(events[-1]):
            assert time.monotonic() < deadline, f"not among {len(events)} events in {timeout} s"
            events.append(self.event(timeout))
        return events

    def sync_notifications(self, timeout=PATIENCE):
        """Read through the next sync_response. Returns the Notifications before it."""
        notifications = []
        while not (response := self.response(timeout)).sync_response:
            notifications.append(response.update)
        return notifications

    def sync(self, timeout=PATIENCE):
        """The same, as Events."""
        return [gnmi.event(each) for each in self.sync_notifications(timeout)]

    def poll(self):
        """Ask for another round, which sync() then reads."""
        self.send(pb.SubscribeRequest(poll={}))

    def end(self, timeout=PATIENCE):
        """Check that the call ends with no further response. Returns its CallEnded."""
        try:
            response = self.response(timeout)
        except CallEnded as ended:
            return ended
        raise AssertionError(f"expected the call to end, not: {response}")


class Client:
    """One connection. `keepalive_time_ms=10` stands for the option "grpc.keepalive_time_ms"."""

    def __init__(self, address, **options):
        options = {"enable_http_proxy": 0, "use_local_subchannel_pool": 1,
                   "initial_reconnect_backoff_ms": 100, "max_reconnect_backoff_ms": 200, **options}
        self.channel = grpc.insecure_channel(
            address, [(f"grpc.{name}", value) for name, value in options.items()])
        self._subscriptions = []

    def close(self):
        while self._subscriptions:
            self._subscriptions.pop().cancel()
        self.channel.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def call(self, name, request, response_type):
        """Make a unary call. Any status but OK raises CallEnded."""
        method = self.channel.unary_unary(f"/gnmi.gNMI/{name}", _serialize,
                                          response_type.FromString)
        try:
            return method(request, timeout=PATIENCE, wait_for_ready=True)
        except grpc.RpcError as error:
            raise CallEnded(error) from None

    def capabilities(self):
        return self.call("Capabilities", pb.CapabilityRequest(), pb.CapabilityResponse)

    def set(self):
        return self.call("Set", pb.SetRequest(), pb.SetResponse)

    def get_notifications(self, *paths, **options):
        """Get, with the options of gnmi.get_request()."""
        request = gnmi.get_request(*paths, **options)
        return list(self.call("Get", request, pb.GetResponse).notification)

    def get(self, *paths, **options):
        """The same, as Events."""
        return [gnmi.event(each) for each in self.get_notifications(*paths, **options)]

    def open(self):
        """Start a Subscribe call, and send nothing on it."""
        self._subscriptions.append(Subscription(self.channel.stream_stream(
            "/gnmi.gNMI/Subscribe", _serialize, pb.SubscribeResponse.FromString)))
        return self._subscriptions[-1]

    def subscribe(self, *paths, **options):
        """Subscribe, with the options of gnmi.subscribe_request(). Call sync() to wait for it."""
        subscription = self.open()
        subscription.send(gnmi.subscribe_request(*paths, **options))
        return subscription
