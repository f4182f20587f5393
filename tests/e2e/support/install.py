"""The build, installed as a user would install it."""

import os
import shlex
from pathlib import Path

from . import ROOT, need_program
from .process import run

BUILD_DIR = Path(os.environ.get("YEV_BUILD_DIR", ROOT / "build"))


def is_sanitized():
    """Whether the build has sanitizers, under which a bound on memory means nothing."""
    return "YEV_SANITIZE:STRING=\n" not in (BUILD_DIR / "CMakeCache.txt").read_text()


class Install:
    def __init__(self, prefix):
        assert (BUILD_DIR / "CMakeCache.txt").exists(), (
            f"there is no build in {BUILD_DIR}: run scripts/test e2e, or set YEV_BUILD_DIR")
        run(need_program("cmake"), "--install", BUILD_DIR, "--prefix", prefix)
        self.prefix = prefix
        self.bin = prefix / "bin"
        self.share = prefix / "share" / "yev"

    def pkg_config(self, *options):
        (description,) = self.prefix.rglob("yev.pc")
        answer = run(need_program("pkg-config"), *options, "yev",
                     env={"PKG_CONFIG_PATH": description.parent})
        return shlex.split(answer.stdout)

    def compile(self, source, program, *flags):
        """Build the C file `source` against the shared library, with what pkg-config says."""
        (library,) = self.prefix.rglob("libyev.so")
        run(need_program("cc"), "-O1", "-g", "-Wall", "-Wextra", "-Werror", "-pthread", source,
            "-o", program, *self.pkg_config("--cflags", "--libs"),
            f"-Wl,-rpath,{library.parent}", *flags)
        return program
