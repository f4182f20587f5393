"""The demo, and the README's commands, as a new user meets them."""

import os
import re
import shlex
import signal
from pathlib import Path

from support import wait_until
from support.process import run

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text()


def demo(tmp_path, *args):
    return run(ROOT / "scripts" / "demo", *args, env={"TMPDIR": tmp_path}, timeout=600).stdout


def test_the_demo_shows_events_and_a_refusal_and_cleans_up(tmp_path):
    shown = demo(tmp_path)

    assert re.search(r"sonic-events-bgp:bgp-state +ip=2001:db8::2 status=down", shown)
    assert '"sideways" is not one of: up, down' in shown
    assert re.search(r"sonic-events-bgp:notification +ip=198.51.100.7", shown)
    assert re.search(r"gnmic -a \S+ --insecure subscribe --path /events", shown)
    assert list(tmp_path.iterdir()) == []


def test_the_daemon_that_the_demo_keeps_serves_gnmic(tmp_path, gnmic_program, spawn):
    shown = demo(tmp_path, "--keep")
    pid = int(re.search(r"kill (\d+);", shown)[1])
    try:
        words = re.search(r"^  gnmic (.*)", shown, re.MULTILINE)[1].split()
        spawn(gnmic_program, *words, cwd=tmp_path).wait_for_stdout("198.51.100.7")
    finally:
        os.kill(pid, signal.SIGTERM)
    wait_until(lambda: run("yev", "status", "--run-dir", next(tmp_path.glob("yev-demo.*/run")),
                           status=None).returncode == 3, "the daemon to stop")


def readme_commands(program):
    blocks = "".join(re.findall(r"```sh\n(.*?)```", README, re.DOTALL))
    return re.findall(rf"^{program} .*", blocks, re.MULTILINE)


def test_the_readmes_commands_give_what_it_says(daemon, gnmic_program, spawn, compile_c, tmp_path):
    fragment = re.search(r"```c\n(#include.*?\n)(.*?)```", README, re.DOTALL)
    source = tmp_path / "readme.c"
    source.write_text(f"#include <stdio.h>\n{fragment[1]}int main(void)\n{{{fragment[2]}}}\n")
    run(compile_c(source))
    for command in readme_commands("yev"):
        run(*shlex.split(command))

    events, counters = (
        spawn(gnmic_program, *command.replace("localhost", daemon.address).split()[1:])
        for command in readme_commands("gnmic"))
    events.wait_until(lambda: events.stdout.count('"ip": "192.0.2.1"') == 2, "both events")
    counters.wait_for_stdout('"EVENT-STATS/events-sent-cnt": 2')

    [detect] = readme_commands("yev-rsyslog")
    assert len(run("sh", "-c", detect, cwd=ROOT).stdout.splitlines()) == 3


def test_every_link_in_the_manual_leads_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [page.parent / target for page in pages
             for target in re.findall(r"\]\((?!http|#)([^)#\s]+)", page.read_text())]

    assert [link for link in links if not link.exists()] == []
    assert [page for page in pages[1:] if f"docs/{page.name}" not in README] == []
