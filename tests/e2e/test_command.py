"""What all of yev's commands have in common."""

import re

import pytest

from support.process import run


@pytest.fixture
def commands(yev):
    listed = yev("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    return [line.split()[0] for line in listed.splitlines()]


def test_every_command_has_help_with_an_example(yev, commands):
    assert "publish" in commands
    for command in commands:
        text = yev(command, "--help").stdout
        assert text.startswith(f"Usage: yev {command}")
        assert "--run-dir" in text
        assert f"yev {command}" in text.split("Examples:")[1]
        assert max(map(len, text.splitlines())) <= 100
        assert yev("help", command).stdout == text


def test_every_command_refuses_an_unknown_option(yev, commands):
    for command in commands:
        assert yev(command, "--nonsense", status=2).stderr == (
            f"yev: unknown option --nonsense (see `yev {command} --help`)\n")


def test_version(yev):
    assert re.fullmatch(r"yev \d+\.\d+\.\d+\n", yev("--version").stdout)


@pytest.mark.parametrize("args, message", [
    ([], "Usage: yev"),
    (["pubish"], 'unknown command "pubish"; the nearest is "publish"'),
    (["\x1b[2J"], r'unknown command "\x1b[2J"'),
    (["-x"], "unknown option -x"),
    (["schema", "--run-dir"], "--run-dir needs a value"),
    (["--run-dir", "", "schema"], "--run-dir needs a directory"),
])
def test_bad_usage(yev, args, message):
    done = yev(*args, status=2)
    assert message in done.stderr
    assert done.stdout == ""


def test_output_that_cannot_be_written_is_a_failure():
    done = run("sh", "-c", "exec yev schema >&-", status=1)
    assert "cannot write to standard output" in done.stderr
