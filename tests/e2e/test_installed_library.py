"""The C example, built as a user would build it, from a prefix that has been moved."""

import re
import shutil

import pytest

from support import ROOT, need_program
from support.install import BUILD_DIR, Install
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


def test_the_exported_symbols_are_those_of_the_committed_list(moved):
    (library,) = moved.prefix.rglob("libyev.so.0")
    listing = run(need_program("nm"), "--dynamic", "--defined-only", library).stdout
    exported = set(re.findall(r"^\w+ [^A] (\S+)", listing.replace("@@", "@"), re.MULTILINE))
    listed = re.findall(r"^ ((?!YEV_)\S+)", (ROOT / "debian/libyev0.symbols").read_text(),
                        re.MULTILINE)
    assert exported == set(listed)


def test_a_cmake_project_finds_the_package(moved, client, tmp_path):
    shutil.copy(EXAMPLE, tmp_path)
    (lists,) = re.findall(r"```cmake\n(.*?)```", (ROOT / "docs/install.md").read_text(), re.DOTALL)
    (tmp_path / "CMakeLists.txt").write_text(lists)
    run("cmake", "-S", tmp_path, "-B", tmp_path / "build", f"-DCMAKE_PREFIX_PATH={moved.prefix}")
    run("cmake", "--build", tmp_path / "build")

    assert str(moved.prefix) in run(need_program("ldd"), tmp_path / "build/publish").stdout
    run(tmp_path / "build/publish", "10.0.0.2", "down")
    assert [event.params["ip"] for event in client.get("/events/bgp")] == ["10.0.0.2"]


def test_under_usr_pkg_config_gives_no_rpath(tmp_path):
    run("cmake", "--install", BUILD_DIR, "--prefix", "/usr", env={"DESTDIR": tmp_path})
    (description,) = tmp_path.rglob("yev.pc")
    flags = run(need_program("pkg-config"), "--cflags", "--libs", description).stdout
    assert flags.split() == ["-lyev"]
