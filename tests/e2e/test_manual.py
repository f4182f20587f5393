"""The installed manual pages and bash completion, held to each program's --help."""

import re
import shlex
from pathlib import Path

import pytest

from support import missing, need_program
from support.process import run

BASH_COMPLETION = Path("/usr/share/bash-completion/bash_completion")


def help_of(command):
    return run(*command, "--help").stdout


def options_in(text):
    return set(re.findall(r"^(?: {2}| {6})(?:-\w, )?(--[\w-]+)", text, re.MULTILINE))


@pytest.fixture
def commands():
    listed = re.findall(r"^  ([a-z-]+)  ", help_of(["yev"]), re.MULTILINE)
    assert "publish" in listed
    return [["yev"], ["yevd"], ["yev-rsyslog"], ["yev", "show", "events"], ["yev", "show", "stats"],
            *(["yev", name] for name in listed)]


@pytest.fixture
def complete(install, tmp_path):
    """complete(line) gives what bash offers for a Tab at the end of the line."""
    if not BASH_COMPLETION.exists():
        missing("bash-completion")

    def offers(line):
        words = re.findall(r"[:=]|[^\s:=]+", line) + [""] * line.endswith(" ")
        return run("bash", "-c", f"""
            source {BASH_COMPLETION}
            source {install.prefix}/share/bash-completion/completions/{words[0]}
            COMP_LINE={shlex.quote(line)} COMP_POINT={len(line)}
            COMP_WORDS=({shlex.join(words)}) COMP_CWORD={len(words) - 1}
            $(complete -p {words[0]} | cut -d ' ' -f 3) {words[0]}
            echo "${{COMPREPLY[@]}}"
            """, cwd=tmp_path).stdout.split()

    return offers


def test_each_page_has_every_word_of_its_help_and_an_entry_for_each_option(install, commands):
    for command in commands:
        (page,) = install.prefix.glob(f"share/man/man?/{'-'.join(command)}.?")
        shown = run(need_program("man"), "--warnings", "--local-file", page,
                    env={"MANWIDTH": 1000, "LC_ALL": "C"})
        assert shown.stderr == ""

        text = help_of(command)
        words = re.sub(r"^(Usage|Commands|Examples?|Exit status):|`", "", text, flags=re.MULTILINE)
        assert set(words.split()) - set(shown.stdout.split()) == set(), command
        entries = re.findall(r"^\.TP\n(.*)", page.read_text().replace("\\-", "-"), re.MULTILINE)
        assert options_in(text) <= set(re.findall(r"--[\w-]+", " ".join(entries))), command


def test_every_option_is_completed(commands, complete):
    for command in commands:
        assert options_in(help_of(command)) <= set(complete(" ".join([*command, "--"]))), command


@pytest.mark.parametrize("line, offers", [
    ("yev pu", ["publish"]),
    ("yev --run-dir /tmp show ", ["events", "stats"]),
    ("yev bookmark ", ["set", "list"]),
    ("yev log am", ["amend"]),
    ("yev show events --la", ["--last"]),
    ("yev publish sonic-events-bgp:bgp-s", ["bgp-state"]),
    ("yev show events sonic-events-bgp:z", ["zebra-no-buff"]),
    ("yev tail --count ", []),
    ("yev publish -f ev", ["events.jsonl"]),
    ("yevd --only ", ["broker", "gnmi"]),
    ("yevd --config=ev", ["events.jsonl"]),
    ("yevd --yang-dir ", ["models"]),
    ("yev-rsyslog --dry-run ev", ["events.jsonl"]),
])
def test_completion(complete, tmp_path, line, offers):
    (tmp_path / "events.jsonl").touch()
    (tmp_path / "models").mkdir()
    assert complete(line) == offers
