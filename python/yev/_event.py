"""An event as it is received."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ._library import CEvent


@dataclass(frozen=True)
class Event:
    source: str
    tag: str
    json: str
    """`{"source:tag":{params}}`, in RFC 7951 form."""
    id: int
    """Nanoseconds since 1970, unique and rising."""
    missed: int
    """Events lost since the one before: 0, except in a `yev-events:missed`."""
    missed_at_most: bool
    """Some of those may have been of sources that the filter leaves out."""
    duplicates: int
    """In a Span, the earlier repeats that it stands for."""

    @cached_property
    def params(self) -> dict[str, Any]:
        """The parameters as JSON has them: a 64-bit number is a string, a leaf-list a list."""
        params: dict[str, Any] = json.loads(self.json)[f"{self.source}:{self.tag}"]
        return params


def copy_event(raw: CEvent) -> Event:
    return Event(raw.source.decode(), raw.tag.decode(), raw.json.decode(), raw.id, raw.missed,
                 raw.missed_at_most, raw.duplicates)
