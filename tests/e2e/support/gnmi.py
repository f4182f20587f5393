"""gNMI's messages: generated from proto/, built from text, and decoded into plain values."""

import json
import re
import sys
import tempfile
from dataclasses import dataclass
from decimal import Decimal

from . import ROOT, need_module, need_program
from .process import run


def _generate():
    need_module("google.protobuf")
    with tempfile.TemporaryDirectory() as folder:
        run(need_program("protoc"), f"--python_out={folder}", "gnmi.proto", "gnmi_ext.proto",
            cwd=ROOT / "proto")
        sys.path.insert(0, folder)
        try:
            return need_module("gnmi_pb2"), need_module("gnmi_ext_pb2")
        finally:
            sys.path.remove(folder)


pb, ext_pb = _generate()

FOREVER = 2**63 - 1

_KEY = re.compile(r"\[([^=\]]+)=((?:\\.|[^\]\\])*)\]")
_STEP = re.compile(rf"([^/\[]+)((?:{_KEY.pattern})*)(?:/|$)")


def path(text, **fields):
    """The Path for "/a/b[key=value]". A backslash escapes in a value. `fields` go in unchanged."""
    if isinstance(text, pb.Path):
        return text
    result = pb.Path(**fields)
    rest = text.removeprefix("/")
    while rest:
        step = _STEP.match(rest)
        assert step, f"not a path: {text}"
        keys = {name: re.sub(r"\\(.)", r"\1", value) for name, value in _KEY.findall(step[2])}
        result.elem.add(name=step[1], key=keys)
        rest = rest[step.end():]
    return result


def history(start=None, end=FOREVER, snapshot=None):
    """The History extension, for a range of stamps or else a snapshot at one."""
    if snapshot is not None:
        return ext_pb.Extension(history={"snapshot_time": snapshot})
    return ext_pb.Extension(history={"range": {"start": start, "end": end}})


def _prefix(prefix, target):
    return path(prefix or "", target=target) if prefix or target else None


def subscribe_request(*paths, mode="STREAM", encoding="JSON", prefix=None, target=None,
                      history=None, stream_mode="TARGET_DEFINED", sample_interval=0,
                      heartbeat_interval=0, suppress_redundant=False, **list_fields):
    """A SubscribeRequest. Intervals are nanoseconds, and `history` comes from history()."""
    subscriptions = [
        pb.Subscription(path=path(each), mode=stream_mode, sample_interval=sample_interval,
                        heartbeat_interval=heartbeat_interval,
                        suppress_redundant=suppress_redundant) for each in paths]
    return pb.SubscribeRequest(
        subscribe=pb.SubscriptionList(subscription=subscriptions, mode=mode, encoding=encoding,
                                      prefix=_prefix(prefix, target), **list_fields),
        extension=[history] if history else [])


def get_request(*paths, encoding="JSON", prefix=None, target=None, **fields):
    return pb.GetRequest(path=map(path, paths), encoding=encoding,
                         prefix=_prefix(prefix, target), **fields)


def value(typed):
    """A TypedValue as Python's."""
    kind = typed.WhichOneof("value")
    held = getattr(typed, kind)
    if kind in ("json_val", "json_ietf_val"):
        return json.loads(held)
    if kind == "leaflist_val":
        return [value(member) for member in held.element]
    if kind == "decimal_val":
        return Decimal(held.digits).scaleb(-held.precision)
    return held


def _text(steps):
    return "/".join(
        step.name + "".join(f"[{name}={step.key[name]}]" for name in sorted(step.key))
        for step in steps)


def values(notification):
    """Each update's value by its whole path, as in {"/EVENT-STATS/min_latency": 12}."""
    return {"/" + _text([*notification.prefix.elem, *update.path.elem]): value(update.val)
            for update in notification.update}


@dataclass
class Event:
    source: str
    tag: str
    keys: dict
    params: dict  # Under PROTO a nested leaf is named by its path, "a/b".
    stamp: int
    duplicates: int

    @property
    def name(self):
        return f"{self.source}:{self.tag}"


def event(notification):
    """The Event in a Notification at /events/SOURCE/TAG[key=value], under any encoding."""
    updates = notification.update
    steps = [[*notification.prefix.elem, *update.path.elem] for update in updates]
    root, source, tag = head = (steps[0] if steps else notification.prefix.elem)[:3]
    assert root.name == "events", f"not an event: {notification}"

    params = {}
    for update, at in zip(updates, steps):
        assert at[:3] == head, f"more than one event: {notification}"
        params.update({_text(at[3:]): value(update.val)} if at[3:] else value(update.val))
    return Event(source.name, tag.name, dict(tag.key), params, notification.timestamp,
                 max((update.duplicates for update in updates), default=0))
