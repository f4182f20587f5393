"""A handle of the library's that no thread can use once it is freed."""

from __future__ import annotations

import atexit
import os
import threading
import weakref
from collections.abc import Callable

from ._errors import EINVAL, Invalid
from ._library import failure

_handles: weakref.WeakSet[Handle] = weakref.WeakSet()


class Handle:
    """`with handle as pointer:` keeps it alive. The last user after close() frees it."""

    def __init__(self, pointer: int | None, free: Callable[[int], int | None], what: str) -> None:
        if not pointer:
            raise failure()
        self._pointer, self._what = pointer, what
        self._free = free
        self._finalizer = weakref.finalize(self, free, pointer)
        self._finalizer.atexit = False  # A daemon thread may still be using it then.
        self._users = 0
        self._lock = threading.RLock()  # A signal's handler may close it.
        self.closed = False
        _handles.add(self)

    def __enter__(self) -> int:
        with self._lock:
            if self.closed:
                raise Invalid(f"the {self._what} is closed", EINVAL)
            self._users += 1
        return self._pointer

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
        if self.closed:
            self.close()

    def close(self, free: Callable[[int], int] | None = None) -> int:
        """Returns the status of freeing it, by `free` if given, or 0 if another user is to."""
        with self._lock:
            self.closed = True
            self._free = free or self._free
            is_mine = self._users == 0 and self._finalizer.detach() is not None
        return (self._free(self._pointer) or 0) if is_mine else 0


def _forget_other_threads() -> None:
    for handle in _handles:
        handle._lock = threading.RLock()


def _close_all() -> None:
    for handle in list(_handles):
        handle.close()


atexit.register(_close_all)
os.register_at_fork(after_in_child=_forget_other_threads)
