"""A client that must get every numbered event exactly once, whatever is killed."""

import threading
from collections import Counter

from . import delivery, gnmi
from .gnmi_client import CallEnded


class Resumer(threading.Thread):
    """A client that resumes by History from its last stamp + 1, and checks each event."""

    def __init__(self, client):
        super().__init__(daemon=True)
        self.client, self.last, self.arrived = client, 0, Counter()
        self.fault, self.stopping = None, False

    def take(self, event):
        assert event.stamp > self.last
        self.last = event.stamp
        if event.name != delivery.CACHE_STATE or event.params["state"] in ("damaged", "failing"):
            assert event.name == delivery.TICK and event.duplicates == 0, event
            assert event.params["number"] == self.arrived[event.params["publisher"]], event
            self.arrived[event.params["publisher"]] += 1

    def read_to_the_end(self, subscription):
        while not self.stopping:
            response = subscription.response_within(0.1)
            if response and response.HasField("update"):
                self.take(gnmi.event(response.update))

    def run(self):
        while not self.stopping and not self.fault:
            with self.client.subscribe("/events", history=gnmi.history(self.last + 1)) as call:
                try:
                    self.read_to_the_end(call)
                except (CallEnded, AssertionError) as error:
                    self.fault = None if getattr(error, "code", "") == "UNAVAILABLE" else error

    def has(self, publisher, count):
        assert not self.fault, self.fault
        return self.arrived[publisher] >= count
