"""Publishing."""

from __future__ import annotations

import base64
import contextlib
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network
from typing import Union

from ._errors import EINVAL, ETIMEDOUT, Invalid
from ._handle import Handle
from ._library import CParam, c_string, check, library, milliseconds

Value = Union[None, str, bool, int, float, Decimal, bytes, datetime, IPv4Address, IPv6Address,
              IPv4Network, IPv6Network, Sequence["Value"], Mapping[str, "Value"]]

# A wait in the library is cut into turns of this many seconds, between which signals are handled.
TURN = 0.2

# `refusal` is the first failure since begin(). The library does not see those raised before it.
_thread = threading.local()


def _fail_batch(refusal: Exception) -> None:
    _thread.refusal = getattr(_thread, "refusal", None) or str(refusal) or repr(refusal)


def _text(name: str, value: Value) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        return value
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, (float, Decimal)):
        return format(Decimal(str(value)), "f")
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, (IPv4Address, IPv6Address, IPv4Network, IPv6Network)):
        return str(value)
    raise Invalid(f"{name}: a {type(value).__name__} cannot be a parameter's value", EINVAL)


def _leaves(name: str, value: Value) -> Iterator[tuple[bytes, bytes]]:
    """Flatten a value into the library's names: `a/b`, `a[2]/b`, and a leaf-list's repeated one."""
    if isinstance(value, Mapping):
        for inner, each in value.items():
            yield from _leaves(f"{name}/{inner}", each)
    elif isinstance(value, Sequence) and not isinstance(value, (str, bytes)):
        for number, each in enumerate(value, 1):
            yield from _leaves(f"{name}[{number}]" if isinstance(each, Mapping) else name,
                               "" if each is None else each)
    elif value is not None:
        yield c_string(name, "a parameter's name"), c_string(_text(name, value), name)


class Publisher:
    """Publishes the events of one YANG module. Threads may share it, and it survives a fork.

    `wait` is how many seconds publish() waits for room in a full outbox, or None for no limit.
    It is shared by all of a process's publishers of one source.
    """

    def __init__(self, source: str, *, wait: float | None = 0) -> None:
        self.source = source
        self._handle = Handle(library().events_init_publisher(c_string(source, "source")),
                              library().events_deinit_publisher, "publisher")
        if wait != 0:
            with self._handle as publisher:
                check(library().events_set_wait(publisher, milliseconds(wait)))

    def publish(self, tag: str, params: Mapping[str, Value] | None = None, /,
                **keywords: Value) -> None:
        """Validate an event and hand it over. Once this returns, it survives a crash.

        Names that are not Python identifiers go in `params`. A value of None is left out.
        Raises Invalid or Full.
        """
        try:
            leaves = [CParam(*leaf) for name, value in {**(params or {}), **keywords}.items()
                      for leaf in _leaves(name, value)]
            array = (CParam * len(leaves))(*leaves)
            with self._handle as publisher:
                check(library().event_publish(publisher, c_string(tag, "tag"), array, len(leaves)))
        except Exception as refusal:
            _fail_batch(refusal)
            raise

    def bookmark(self, name: str) -> None:
        """Name the place in the stream after this process's events so far."""
        try:
            with self._handle as publisher:
                check(library().events_bookmark(publisher, c_string(name, "bookmark")))
        except Exception as refusal:
            _fail_batch(refusal)
            raise

    def begin(self) -> None:
        """Hold back what this thread publishes, through any publisher, until commit()."""
        with self._handle as publisher:
            check(library().events_begin(publisher))
        _thread.refusal = None

    def commit(self) -> None:
        """Publish this thread's batch, whole and with no other event within it.

        Raises Invalid if any of it was refused, or Full. None of it is then published.
        """
        if refusal := getattr(_thread, "refusal", None):
            self.rollback()
            raise Invalid(f"nothing of the batch is published: {refusal}", EINVAL)
        with self._handle as publisher:
            check(library().events_commit(publisher))

    def rollback(self) -> None:
        """Drop this thread's batch."""
        with self._handle as publisher:
            check(library().events_rollback(publisher))

    @contextlib.contextmanager
    def batch(self) -> Iterator[None]:
        """A batch that is committed at the end of the block, and rolled back by an exception."""
        self.begin()
        try:
            yield
        except BaseException:
            self.rollback()
            raise
        self.commit()

    def flush(self, timeout: float | None = None) -> None:
        """Wait until the daemon holds all that this process has published. Raises Timeout."""
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        with self._handle as publisher:
            while True:
                left = deadline - time.monotonic()
                status = library().events_flush(publisher, milliseconds(min(left, TURN)))
                if status != ETIMEDOUT or left <= TURN:
                    check(status)
                    return

    def close(self) -> None:
        """Flush briefly. What is not acknowledged stays in the outbox, for the daemon."""
        self._handle.close()

    def __enter__(self) -> Publisher:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
