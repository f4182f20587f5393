"""What the end-to-end tests are written with. conftest.py makes fixtures of it."""

import importlib
import os
import shutil
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]

# Seconds to wait for what must happen. Only a failing test waits this long.
PATIENCE = 30


def wait_until(condition, what="the condition", timeout=PATIENCE):
    """Call `condition` until it gives something true, and return that."""
    deadline = time.monotonic() + timeout
    pause = 0.002
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {timeout} s for {what}"
        time.sleep(pause)
        pause = min(pause * 2, 0.1)
    return result


def missing(what):
    """Skip the test for want of `what`. CI installs everything, so there it fails."""
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what} is missing", pytrace=False)
    pytest.skip(f"{what} is missing", allow_module_level=True)


def need_program(name):
    """The path of a program that the test cannot do without."""
    path = os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/sbin"])
    return shutil.which(name, path=path) or missing(f"the program {name}")


def need_module(name):
    """A Python module that the test cannot do without."""
    try:
        return importlib.import_module(name)
    except ImportError:
        return missing(f"the Python module {name}")


def shared(relative):
    """A path in the optional `shared` folder beside the checkout. The test skips without it."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"{path} is absent")
    return path
