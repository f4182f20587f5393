"""Fixtures for the end-to-end tests. They install what is in build/, and do not build it."""

import contextlib
import functools
import os
import sys
from pathlib import Path

import pytest

pytest.register_assert_rewrite("support")

from support import gnmic as gnmic_support  # noqa: E402
from support.daemon import Daemon  # noqa: E402
from support.install import Install  # noqa: E402
from support.process import Process, run  # noqa: E402
from support.publisher import MODELS, Publisher  # noqa: E402


def pytest_collection_modifyitems(items):
    """The Go clients are still being built at the start, so the files that need them go last."""
    needy = {item.path for item in items if {"gnmic_program", "gnmi_cli"} & set(item.fixturenames)}
    items.sort(key=lambda item: item.path in needy)


@pytest.fixture(scope="session")
def install(tmp_path_factory):
    return Install(tmp_path_factory.mktemp("prefix"))


@pytest.fixture(autouse=True)
def run_dir(install, tmp_path, monkeypatch):
    """Every test finds the installed programs first, and has a run directory of its own."""
    monkeypatch.setenv("PATH", str(install.bin), prepend=os.pathsep)
    monkeypatch.setenv("YEV_RUN_DIR", str(tmp_path / "run"))
    monkeypatch.delenv("YEV_YANG_PATH", raising=False)
    return tmp_path / "run"


@pytest.fixture
def yev():
    """yev(*args, **options) runs the command. The options are those of process.run()."""
    return functools.partial(run, "yev")


@pytest.fixture
def spawn(tmp_path):
    """spawn(*command, env=None, cwd=None) starts a Process, which ends with the test."""
    started = []

    def start(*command, **options):
        stem = tmp_path / f"{Path(command[0]).name}-{len(started)}"
        started.append(Process(command, stem, **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        if process.stderr:  # pytest shows this if the test failed.
            print(f"--- {process.name} [{process.pid}]\n{process.stderr[-4000:]}", file=sys.stderr)


@pytest.fixture
def make_daemon(spawn, tmp_path):
    """make_daemon(*args, **options) gives a Daemon to start(). It must exit cleanly at the end.

    It uses the test's run directory, unless it is given another `home`.
    """
    with contextlib.ExitStack() as cleanup:
        def make(*args, home=tmp_path, **options):
            made = Daemon(spawn, home, *args, **options)
            cleanup.callback(made.close)
            return made

        yield make


@pytest.fixture
def daemon(make_daemon):
    """A running yevd with no configuration."""
    return make_daemon().start()


@pytest.fixture
def lab(make_daemon):
    """A running yevd that also has the models in tests/data/models."""
    return make_daemon("--yang-dir", MODELS).start()


@pytest.fixture
def make_publisher(compile_c, spawn):
    """make_publisher(source, wrapper=(), env=None) gives a Publisher with a handle open."""
    def make(source="test-flat", wrapper=(), env=None):
        made = Publisher(spawn(*wrapper, compile_c("programs/publisher.c"), env=env))
        assert made("init", source) == 0, made.error
        return made

    return make


@pytest.fixture
def client(daemon):
    return daemon.client()


@pytest.fixture(scope="session")
def gnmic_program():
    return gnmic_support.build()


@pytest.fixture
def gnmic(gnmic_program, spawn, tmp_path):
    return gnmic_support.Gnmic(gnmic_program, spawn, tmp_path)


@pytest.fixture(scope="session")
def compile_c(install, tmp_path_factory):
    """compile_c(source, *flags) builds a C file against the installed library, once.

    A relative path is taken from tests/e2e. Returns the program's path.
    """
    @functools.cache
    def compiled(source, *flags):
        source = Path(__file__).parent / source
        return install.compile(source, tmp_path_factory.mktemp("c") / source.stem, *flags)

    return compiled


@pytest.fixture
def ticks(compile_c, spawn, tmp_path, monkeypatch):
    """Publishes numbered events. A path can name them if the daemon has delivery.KNOWS_TICKS."""
    from support import delivery  # Only the tests that come here need protobuf.
    monkeypatch.setenv("YEV_YANG_PATH", str(delivery.MODELS))
    return delivery.Ticks(compile_c("programs/numbered.c"), spawn, tmp_path)


@pytest.fixture(scope="session")
def ca(tmp_path_factory):
    from support.secure import Authority  # Only the tests that come here need gRPC.
    return Authority(tmp_path_factory.mktemp("ca"))


@pytest.fixture
def login():
    """login(daemon, user=None, **options) gives a SecureClient, which is closed with the test."""
    from support.secure import SecureClient
    with contextlib.ExitStack() as cleanup:
        yield lambda daemon, *args, **options: cleanup.enter_context(
            SecureClient(daemon.address, *args, **options))
