"""Receiving."""

from __future__ import annotations

import select
import threading
import time
from ctypes import c_char_p

from ._errors import ETIMEDOUT
from ._event import Event, copy_event
from ._handle import Handle
from ._library import CEvent, c_string, check, library, milliseconds

# How many seconds a thread that waits may take to notice that another has closed the subscriber.
TURN = 0.2


class Subscriber:
    """An iterator over the events of `sources`, or of all. It is in force once it is made.

    Iteration ends when no event has come for `timeout` seconds, or the subscriber is closed.
    Under a `receiver` name the daemon keeps its position. `address` is HOST:PORT, for TCP.
    """

    def __init__(self, *sources: str, timeout: float | None = None, receiver: str | None = None,
                 address: str | None = None) -> None:
        names = (c_char_p * len(sources))(*(c_string(each, "source") for each in sources))
        pointer = library().events_init_subscriber_at(
            None if address is None else c_string(address, "address"), names, len(sources), 0,
            None if receiver is None else c_string(receiver, "receiver"))
        self._handle = Handle(pointer, library().events_abandon_subscriber, "subscriber")
        self._fd: int = library().events_subscriber_fd(pointer)
        self._turn = threading.RLock()
        self.timeout = timeout

    def fileno(self) -> int:
        """Readable just while an event waits: for select, selectors and asyncio."""
        with self._handle:
            return self._fd

    def _try(self, subscriber: int) -> Event | None:
        raw = CEvent()
        with self._turn:
            status = library().event_receive(subscriber, raw)
            if status == ETIMEDOUT:
                return None
            check(status)
            return copy_event(raw)

    def receive(self, timeout: float | None = None) -> Event | None:
        """The next event, or None after `timeout` seconds or once another thread closes it."""
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        with self._handle as subscriber:
            while not self._handle.closed:
                event = self._try(subscriber)
                left = deadline - time.monotonic()
                if event or left <= 0:
                    return event
                ready = select.poll()  # Python's own wait, which a KeyboardInterrupt can end.
                ready.register(self._fd, select.POLLIN)
                ready.poll(milliseconds(min(left, TURN)))
        return None

    def __iter__(self) -> Subscriber:
        return self

    def __next__(self) -> Event:
        event = None if self._handle.closed else self.receive(self.timeout)
        if event is None:
            raise StopIteration
        return event

    def close(self) -> None:
        """Save a named receiver's position, after the last event received. Raises if it cannot."""
        check(self._handle.close(library().events_deinit_subscriber))

    def __enter__(self) -> Subscriber:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        """After an exception, a named receiver gets the last event again next time."""
        if kind is None:
            self.close()
        else:
            self._handle.close()
