"""Marking a span of the cache, and reading it."""

from __future__ import annotations

import threading

from ._errors import ENOENT
from ._event import Event, copy_event
from ._handle import Handle
from ._library import CEvent, check, library


class Span:
    """An iterator over a span's events, with repeats reduced to their last incidence.

    `missed` counts those that are lost. `event.id in span` says whether it covers an event.
    """

    def __init__(self, pointer: int | None) -> None:
        self._handle = Handle(pointer, library().cache_free, "span")
        self._turn = threading.Lock()
        self.missed: int = library().cache_missed(pointer)

    def __contains__(self, event_id: int) -> bool:
        with self._handle as cache:
            return bool(library().cache_check(cache, event_id))

    def __iter__(self) -> Span:
        return self

    def __next__(self) -> Event:
        raw = CEvent()
        with self._handle as cache, self._turn:
            status = library().cache_read(cache, raw)
            if status == ENOENT:
                raise StopIteration
            check(status)
            return copy_event(raw)


def cache_start() -> bool:
    """Start the daemon's span here. Returns False if it has a start, which it keeps."""
    return check(library().cache_service_start()) == 0


def cache_stop() -> Span:
    """End the span, and fetch it."""
    return Span(library().cache_service_stop())
