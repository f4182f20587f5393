"""libyev, by ctypes, which releases the GIL for the length of every call."""

from __future__ import annotations

import ctypes
import functools
import math
import os
import shutil
from ctypes import POINTER, c_bool, c_char_p, c_int, c_int64, c_size_t, c_uint64, c_void_p
from pathlib import Path
from typing import Any

from ._errors import BY_STATUS, EINVAL, Error, Invalid

SONAME = "libyev.so.0"


class CParam(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("value", c_char_p)]


class CEvent(ctypes.Structure):
    _fields_ = [
        ("source", c_char_p), ("tag", c_char_p), ("params", POINTER(CParam)),
        ("param_count", c_size_t), ("json", c_char_p), ("id", c_int64), ("missed", c_uint64),
        ("missed_at_most", c_bool), ("duplicates", c_uint64),
    ]


# Each function's result, and then its arguments.
SIGNATURES: dict[str, tuple[Any, ...]] = {
    "yev_last_error": (c_char_p,),
    "events_init_publisher": (c_void_p, c_char_p),
    "event_publish": (c_int, c_void_p, c_char_p, POINTER(CParam), c_size_t),
    "events_bookmark": (c_int, c_void_p, c_char_p),
    "events_begin": (c_int, c_void_p),
    "events_commit": (c_int, c_void_p),
    "events_rollback": (c_int, c_void_p),
    "events_set_wait": (c_int, c_void_p, c_int),
    "events_flush": (c_int, c_void_p, c_int),
    "events_deinit_publisher": (c_int, c_void_p),
    "events_init_subscriber_at": (c_void_p, c_char_p, POINTER(c_char_p), c_size_t, c_int, c_char_p),
    "event_receive": (c_int, c_void_p, POINTER(CEvent)),
    "events_subscriber_fd": (c_int, c_void_p),
    "events_deinit_subscriber": (c_int, c_void_p),
    "events_abandon_subscriber": (c_int, c_void_p),
    "cache_service_start": (c_int,),
    "cache_service_stop": (c_void_p,),
    "cache_read": (c_int, c_void_p, POINTER(CEvent)),
    "cache_missed": (c_uint64, c_void_p),
    "cache_check": (c_bool, c_void_p, c_int64),
    "cache_free": (None, c_void_p),
}


def _locate() -> str:
    """YEV_LIBRARY, then the library that is installed with the `yev` command, then the system's."""
    if named := os.environ.get("YEV_LIBRARY"):
        return named
    if command := shutil.which("yev"):
        prefix = Path(command).resolve().parent.parent
        for pattern in ("lib", "lib64", "lib/*-linux-*"):
            for found in prefix.glob(f"{pattern}/{SONAME}"):
                return str(found)
    return SONAME


@functools.cache
def library() -> ctypes.CDLL:
    try:
        loaded = ctypes.CDLL(_locate())
        for name, (result, *arguments) in SIGNATURES.items():
            function = getattr(loaded, name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as cause:
        raise Error(f"cannot load libyev: {cause}; put the yev command on PATH, "
                    "or set YEV_LIBRARY to the library's file") from None
    return loaded


def failure(status: int | None = None) -> Error:
    """The exception for this thread's last failure."""
    return BY_STATUS.get(status or 0, Error)(library().yev_last_error().decode(), status)


def check(status: int) -> int:
    if status < 0:
        raise failure(status)
    return status


def c_string(text: str, what: str) -> bytes:
    """What is not UTF-8 passes, for the library to refuse by name. A NUL would cut it short."""
    if "\0" in text:
        raise Invalid(f"{what}: it holds a NUL character", EINVAL)
    return text.encode(errors="surrogatepass")


def milliseconds(seconds: float | None) -> int:
    """A timeout for the library, where None is without limit."""
    return -1 if seconds is None else math.ceil(min(max(seconds, 0) * 1000, 2**31 - 1))
