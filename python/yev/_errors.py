"""The exceptions, each of which carries the library's message."""

from __future__ import annotations


class Error(Exception):
    """A call failed. `status` is the library's YEV_E… number, where it gave one."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Invalid(Error, ValueError):
    """The event does not fit its model, or an argument is not valid."""


class Full(Error):
    """The outbox has no room. The event is dropped, and subscribers are told."""


class Timeout(Error, TimeoutError):
    """The daemon did not answer in time, or is not running."""


class NotFound(Error, LookupError):
    """What was named does not exist."""


class Busy(Error):
    """Another process is using it."""


EINVAL, EFULL, ETIMEDOUT, ENOENT, EBUSY = -1, -2, -3, -6, -7

BY_STATUS: dict[int, type[Error]] = {
    EINVAL: Invalid, EFULL: Full, ETIMEDOUT: Timeout, ENOENT: NotFound, EBUSY: Busy,
}
