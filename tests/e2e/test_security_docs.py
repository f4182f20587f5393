"""The commands of docs/security.md, run as they are written in a network namespace of their own."""

import os
import sys
from pathlib import Path

from support import ROOT, need_program
from support.docs import blocks
from support.process import unshared


def test_the_commands_lead_to_events(gnmic_program, spawn, tmp_path):
    script = f"trap 'jobs -p | xargs -r kill' EXIT; {need_program('ip')} link set lo up\n"
    script += "".join(blocks("security.md", "sh"))
    path = Path(gnmic_program).parent, os.environ["PATH"], Path(sys.executable).parent
    shell = spawn(*unshared("net"), "timeout", 120, "bash", "-ec", script, cwd=tmp_path, env={
        "PATH": os.pathsep.join(map(str, path)), "HOME": tmp_path, "PYTHONPATH": ROOT / "python"})

    assert shell.wait(150) == 0, shell.stderr
    assert shell.stdout.count('"status": "down"') == 2, "gnmic, with a certificate and a password"
    assert '"status":"down"' in shell.stdout, "libyev, with CURVE"
