"""The manual's sh, c and python blocks, run as they are written, and its links."""

import os
import re
import sys
from pathlib import Path

import pytest

from support import ROOT, need_program, wait_until
from support.docs import BLOCK, PAGES, all_blocks, blocks
from support.namespace import Namespace
from support.process import json_lines, run

# The blocks that are not run here: by page, how each begins, and why. "" stands for all of a page.
LEFT_OUT = {
    "README.md": {"./scripts/demo": "test_demo.py runs the demo, and the other is this suite",
                  "cmake -S": "it installs on the host; the fixture `install` does so in a prefix"},
    "collectors.md": {"from pygnmi": "test_collectors.py", "gnmi_cli": "test_collectors.py"},
    "detector-tutorial.md": {"": "test_detector_docs.py"},
    "detectors.md": {"sudo cp": "it changes the host's rsyslog"},
    "fleet.md": {"nats-server": "test_fleet.py runs these files, on free ports",
                 "gnmic --config replay.yaml": "test_fleet.py", "promtool": "test_fleet.py"},
    "install.md": {"./scripts/package": "it installs packages, as scripts/check-packages does",
                   "cmake -S": "it installs on the host",
                   "pip install": "test_python.py installs from a git URL"},
    "performance.md": {"scripts/bench": "it takes minutes; test_bench.py runs it at a small size"},
    "relay.md": {"yevd --upstream switch1": "it needs another host; see test_relay.py"},
    "security.md": {"": "test_security_docs.py"},
    "sonic.md": {"yevd --sonic": "it names a switch's files; see test_sonic.py and test_redis.py",
                 "YEV_SONIC_PEERS": "it needs SONiC's programs"},
    "testing.md": {"scripts/test": "it is this suite"},
}

# An example that matches goes on until it is stopped. Any other must end, with status 0.
ENDLESS = re.compile(r"^(gnmic .* subscribe|yev (tail|subscribe)) |event_receive|Subscriber|\(;;\)")

# What an example must print, by the first of these patterns that it matches.
PRINTS = {
    r"EVENT-STATS|show stats": "events-published-cnt",
    r"CONTAINS 'Ethernet'|NOT \(tag": "Ethernet0",
    r"usage > 90": "usage=95",
    r"bookmark list": "before-upgrade",
    r"log get CURSOR|show events --json": "hunter2",
    r"--dry-run": '"status":"down"',
    r"\(;;\)": "bgp-state",
    r"^curl|^gnmic|log get|" + ENDLESS.pattern: "192.0.2.1",
}

EVENTS = """\
{"sonic-events-bgp:bgp-state": {"ip": "192.0.2.1", "status": "down"}}
{"sonic-events-swss:if-state": {"ifname": "Ethernet0", "status": "down"}}
{"sonic-events-host:event-sshd": {"fail_type": "INVALID_USER", "username": "hunter2"}}
{"sonic-events-host:cpu-usage": {"usage": 95, "limit": 90, "timestamp": "2027-01-01T00:00:00Z"}}
"""

C_PROGRAM = """\
#include <stdio.h>
#include <yev/events.h>
{includes}
int main(void)
{{
setvbuf(stdout, NULL, _IOLBF, 0);
{body}}}
"""


def commands(block):
    """A line goes on after a backslash, or inside single quotes."""
    return re.findall(r"""(?:\\.|'[^']*'|"[^"]*"|[^\n])+""", block, re.DOTALL)


def examples(page):
    """Those to run, in order, as (language, text). Each command of a shell block is one."""
    return [(language, text) for language, block in all_blocks(page)
            if language in ("sh", "c", "python")
            and not block.startswith(tuple(LEFT_OUT.get(page, ())))
            for text in (commands(block) if language == "sh" else [block])]


class Reader:
    """An ordinary user on a host of their own, where the default ports are free."""

    def __init__(self, spawn, install, home):
        network = Namespace(spawn, "--net")
        network.run("ip", "link", "set", "lo", "up")
        # As root, yevd would keep its state in the host's /var/lib.
        self.inside = [*network.wrapper, "unshare", "--map-user=1000", "--map-group=1000"]
        self.spawn, self.install, self.home = spawn, install, home
        self.output = ""

    def start(self, *command):
        return self.spawn(*self.inside, *command, cwd=self.home)

    def yev(self, *args):
        return run(*self.inside, "yev", *args, cwd=self.home).stdout

    def publish(self):
        self.yev("publish", "--file", "events.jsonl")

    def command_for(self, language, text):
        if language == "python":
            return [sys.executable, "-u", "-c", f"import yev\n{text}"]
        if language == "c":
            includes, _, body = text.partition("\n\n") if text[0] == "#" else ("", "", text)
            source = self.home / "example.c"
            source.write_text(C_PROGRAM.format(includes=includes, body=body))
            return [self.install.compile(source, self.home / "example")]
        if "CURSOR" in text:
            login, *_ = json_lines(self.yev("show", "events", "--json", "host:event-sshd"))
            text = text.replace("CURSOR", login["cursor"])
        return ["bash", "-c", f"exec {text.removesuffix('&')}"]

    def count_events(self):
        return len(json_lines(self.yev("show", "events", "--json", "bgp")))

    def try_out(self, language, text):
        kept = self.count_events() if "publish(" in text else 0
        process = self.start(*self.command_for(language, text))
        if text.endswith("&"):
            return
        expected = next((PRINTS[each] for each in PRINTS if re.search(each, text)), "")
        if ENDLESS.search(text):
            process.wait_until(lambda: expected in process.stdout or self.publish(),
                               f"{expected} from {text}")
            process.stop()
        else:
            assert process.wait() == 0, f"{text}\n{process.stderr}"
            assert expected in process.stdout, text
        assert language == "sh" or process.stderr == "", text
        self.output += process.stdout
        if "publish(" in text:
            wait_until(lambda: self.count_events() > kept, f"the event of {text}")


@pytest.fixture
def reader(install, gnmic_program, spawn, tmp_path, monkeypatch):
    """In a folder with the files that the pages name."""
    need_program("curl")
    monkeypatch.setenv("PATH", str(Path(gnmic_program).parent), prepend=os.pathsep)
    for name, value in {"HOME": tmp_path, "XDG_STATE_HOME": tmp_path, "no_proxy": "*",
                        "NO_PROXY": "*", "PYTHONPATH": ROOT / "python",
                        "PKG_CONFIG_PATH": next(install.prefix.rglob("yev.pc")).parent}.items():
        monkeypatch.setenv(name, str(value))
    for name in ["examples", "rsyslog-plugin", "examples/publish.c"]:
        (tmp_path / Path(name).name).symlink_to(ROOT / name)
    (tmp_path / "models").mkdir()
    (tmp_path / "models/acme-fans.yang").write_text(blocks("models.md", "yang")[0])
    (tmp_path / "yevd.json").write_text(blocks("configuration.md", "json")[0])
    (tmp_path / "events.jsonl").write_text(EVENTS)
    return Reader(spawn, install, tmp_path)


@pytest.mark.parametrize("page", filter(examples, PAGES))
def test_the_examples_work_as_written(page, reader):
    if not any(re.match("yevd (?!--upstream)", text) for _, text in examples(page)):
        reader.start("yevd", "--http", "127.0.0.1:8080")
        reader.yev("status", "--wait", "30")
    reader.publish()

    for example in examples(page):
        reader.try_out(*example)
    for shown in blocks(page, "text"):
        assert shown.removesuffix("...\n") in reader.output


def test_what_is_left_out_is_still_in_the_manual():
    assert [(page, start) for page, starts in LEFT_OUT.items() for start in starts
            if not any(text.startswith(start) for _, text in all_blocks(page))] == []


def test_no_block_escapes_under_another_name_for_its_language():
    assert {language for page in PAGES for language, _ in all_blocks(page)} <= {
        "sh", "c", "python", "", "text", "json", "yang", "yaml", "toml", "ini", "cmake"}


def prose(path):
    return BLOCK.sub("", path.read_text())


def anchors(path):
    """As GitHub makes them from headings."""
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", prose(path), re.MULTILINE)]


def leads_somewhere(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_every_link_leads_somewhere():
    assert [(page.name, link) for page in PAGES.values()
            for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page))
            if not leads_somewhere(page, link)] == []


def test_the_readme_lists_every_page():
    table = prose(PAGES["README.md"]).partition("## Manual")[2]
    assert [page for page in PAGES if f"(docs/{page})" not in table] == ["README.md"]
