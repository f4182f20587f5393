"""The tutorial's commands, run as they are written, and the reference's examples."""

import os
import re
from pathlib import Path

from support import ROOT, need_program
from support.docs import blocks
from support.process import run
from support.rsyslog import make_namespaces, plugin, printed_events, write_rules


def test_the_tutorial_prints_what_it_shows(gnmic_program, spawn, tmp_path):
    need_program("rsyslogd")
    inside = make_namespaces(spawn, tmp_path)
    script = "trap 'jobs -p | xargs -r kill' EXIT; exec 2>&1; mkdir empty; cd empty\n"
    script += "".join(blocks("detector-tutorial.md", "sh"))
    shell = spawn(*inside, "timeout", 60, "bash", "-ec", script, env={
        "PATH": f"{Path(gnmic_program).parent}:{os.environ['PATH']}", "HOME": tmp_path})

    assert shell.wait(90) == 0, shell.stdout
    for shown in blocks("detector-tutorial.md", "text"):
        assert shown.removesuffix("...\n") in shell.stdout


def test_the_reference_s_rule_passes_its_check(tmp_path):
    (rules,) = blocks("detectors.md", "json")
    (tmp_path / "site.reg").write_text(rules)
    assert "ok: 1 rule, 2 examples" in run(*plugin(tmp_path / "site.reg"), "--check").stdout


def test_each_line_format_of_the_reference_gives_just_its_message(tmp_path):
    lines = re.findall(r"\| `(.*link down)` \|", (ROOT / "docs/detectors.md").read_text())
    rules = write_rules(tmp_path / "site.reg", {"tag": "bgp-hold-timer", "regex": "(?<ifname>.*)"})
    done = run(*plugin(rules), "--dry-run", stdin="\n".join(lines))
    assert printed_events(done.stdout) == [("bgp-hold-timer", {"ifname": "link down"})] * 7
