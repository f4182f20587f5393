"""The C example, built as a user would build it, from a prefix that has been moved."""

import re

import pytest

from support import ROOT, need_program
from support.install import Install
from support.process import run

EXAMPLE = ROOT / "examples/publish.c"


@pytest.fixture(scope="module")
def moved(tmp_path_factory):
    home = tmp_path_factory.mktemp("moved")
    install = Install(home / "first")
    install.prefix = install.prefix.rename(home / "second")
    return install


@pytest.mark.parametrize("is_static", [False, True])
def test_the_example_publishes(moved, client, tmp_path, is_static):
    flags = moved.pkg_config("--cflags", "--libs", *["--static"] * is_static)
    if is_static:
        flags[flags.index("-lyev")] = "-l:libyev.a"
    program = tmp_path / "publish"
    run(need_program("cc"), "-std=c99", "-Wall", "-Werror", EXAMPLE, "-o", program, *flags)

    libraries = run(need_program("ldd"), program).stdout
    assert (str(moved.prefix) in libraries) != is_static
    assert "grpc" not in libraries and "protobuf" not in libraries

    run(program, "10.0.0.1", "up")
    (event,) = client.get("/events/bgp")
    assert (event.params["ip"], event.params["status"]) == ("10.0.0.1", "up")
    assert '"Down" is not one of: up, down' in run(program, "10.0.0.1", "Down", status=1).stderr


def test_the_example_is_short():
    assert len(EXAMPLE.read_text().splitlines()) < 30


@pytest.mark.parametrize("name, option", [("libyev.so.0", "--dynamic"), ("libyev.a", "-g")])
def test_only_the_api_is_exported(moved, name, option):
    (library,) = moved.prefix.rglob(name)
    listing = run(need_program("nm"), option, "--defined-only", library).stdout
    exported = set(re.findall(r"^\w+ [^A] (\w+)", listing, re.MULTILINE))
    headers = "".join(header.read_text() for header in moved.prefix.glob("include/yev/*.h"))
    assert "event_publish" in exported
    assert exported == set(re.findall(r"^YEV_API [^(]*?(\w+)\(", headers, re.MULTILINE))
