"""What can be said of the packages without building them. scripts/check-packages has the rest."""

import re

from support import ROOT
from support.process import run


def test_every_part_has_the_same_version(yev):
    version = yev("--version").stdout.split()[1]
    assert (ROOT / "debian/changelog").read_text().startswith(f"yev ({version}) ")
    assert f'\nversion = "{version}"\n' in (ROOT / "python/pyproject.toml").read_text()


def test_the_packages_depend_on_all_that_the_build_needs():
    needed = run("bash", "-c", "source scripts/common.sh && packages_in build", cwd=ROOT).stdout
    declared = re.findall(r"^ (\S+),$", (ROOT / "debian/control").read_text(), re.MULTILINE)
    assert set(needed.split()) - set(declared) == {"build-essential"}
