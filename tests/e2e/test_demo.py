"""The demo, as a new user meets it."""

import os
import re
import signal

from support import ROOT, wait_until
from support.process import run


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
