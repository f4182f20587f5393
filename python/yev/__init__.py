"""Publish and receive YANG-validated events, through libyev.

    with yev.Publisher("sonic-events-bgp") as bgp:
        bgp.publish("bgp-state", ip="192.0.2.1", status="down")

    with yev.Subscriber("sonic-events-bgp") as events:
        for event in events:
            print(event.tag, event.params)
"""

from ._cache import Span, cache_start, cache_stop
from ._errors import Busy, Error, Full, Invalid, NotFound, Timeout
from ._event import Event
from ._publisher import Publisher, Value
from ._subscriber import Subscriber

__all__ = [
    "Busy", "Error", "Event", "Full", "Invalid", "NotFound", "Publisher", "Span", "Subscriber",
    "Timeout", "Value", "cache_start", "cache_stop",
]
