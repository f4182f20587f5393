"""The defences that the installed programs and the library were built with."""

import platform
import re

import pytest

from support import need_program
from support.install import BUILD_DIR
from support.process import run

PROGRAMS = ["yevd", "yev", "yev-rsyslog"]
LIBRARY = "libyev.so"


@pytest.fixture
def readelf(install):
    if re.search(r"^YEV_SANITIZE:STRING=\w", (BUILD_DIR / "CMakeCache.txt").read_text(), re.M):
        pytest.skip("a build with sanitizers is not hardened")

    def read(name, option):
        (path,) = install.prefix.rglob(name) if name == LIBRARY else [install.bin / name]
        return run(need_program("readelf"), "--wide", option, path, env={"LC_ALL": "C"}).stdout

    return read


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_loads_at_any_address(readelf, name):
    assert re.search(r"\(FLAGS_1\).* PIE", readelf(name, "--dynamic"))


@pytest.mark.parametrize("name", [*PROGRAMS, LIBRARY])
class TestEach:
    def test_relocations_end_up_read_only(self, readelf, name):
        dynamic = readelf(name, "--dynamic")
        assert "GNU_RELRO" in readelf(name, "--segments")
        assert "BIND_NOW" in dynamic and "TEXTREL" not in dynamic

    def test_it_names_no_directory_to_load_libraries_from(self, readelf, name):
        assert not re.search(r"\((RPATH|RUNPATH)\)", readelf(name, "--dynamic"))

    def test_nothing_is_both_writable_and_executable(self, readelf, name):
        segments = re.findall(r"^ +(\w+) +0x.* ([R ][W ][E ]) 0x\w+$", readelf(name, "--segments"),
                              re.M)
        assert ("GNU_STACK", "RW ") in segments
        assert not [kind for kind, rights in segments if "WE" in rights]

    def test_stacks_and_buffers_are_checked(self, readelf, name):
        imported = re.findall(r" UND (\w+)", readelf(name, "--dyn-syms"))
        assert {"__stack_chk_fail", "__snprintf_chk"} <= set(imported)

    def test_every_file_was_compiled_with_the_defences(self, readelf, name):
        # These leave no mark but in the options that gcc records.
        wanted = {"-fstack-protector-strong", "-fstack-clash-protection"}
        wanted |= {"x86_64": {"-fcf-protection=full"},
                   "aarch64": {"-mbranch-protection=standard"}}.get(platform.machine(), set())
        compilers = re.findall(r"GNU C17 .*", readelf(name, "--string-dump=.debug_str"))
        if not compilers:
            pytest.skip("the build has no debugging information from gcc")
        for options in compilers:
            assert wanted <= set(options.split())
