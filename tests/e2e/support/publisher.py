"""A C program that publishes as it is told, and numbered events to check order with."""

import os

from . import ROOT

MODELS = ROOT / "tests/data/models"
NUMBERS = "/events/test-flat/numbers"
EINVAL, EFULL, ETIMEDOUT = -1, -2, -3

# With YEV_TEST_FULL=1, the tests that CI runs at a smaller count run at their full one.
FULL = os.environ.get("YEV_TEST_FULL") == "1"


def numbered(*numbers):
    return [{"test-flat:numbers": {"u64": number}} for number in numbers]


def numbers(events):
    return [int(event.params["u64"]) for event in events]


def command_line(*words):
    return b"\t".join(w if isinstance(w, bytes) else str(w).encode() for w in words) + b"\n"


class Publisher:
    """Drives programs/publisher.c. `error` is the library's message after the last command."""

    def __init__(self, process):
        self.process, self.error = process, ""
        self._sent = 0

    def begin(self, *words):
        self.process.write(command_line(*words))
        self._sent += 1

    def result(self, **options):
        self.process.wait_until(lambda: self.process.stdout.count("\n") >= self._sent,
                                "the publisher's answer", **options)
        number, self.error = self.process.stdout.split("\n")[self._sent - 1].split("\t")
        return int(number)

    def __call__(self, *words, **options):
        self.begin(*words)
        return self.result(**options)

    def publish(self, tag, /, **params):
        return self("publish", tag, *(word for pair in params.items() for word in pair))
