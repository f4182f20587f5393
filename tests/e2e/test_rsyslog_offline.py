"""yev-rsyslog with no daemon: --check, --dry-run, --explain and --print-conf."""

import json
import random
import signal

import pytest
from support import need_program
from support.process import json_lines, run
from support.rsyslog import BGP, plugin, printed_events, shipped, write_rules

UP = "%ADJCHANGE: neighbor 192.0.2.2(leaf2) in vrf default Up"
UP_EVENT = ("bgp-state", {"ip": "192.0.2.2", "status": "up", "vrf": "default"})
STATE = {"tag": "bgp-state", "regex": r"peer (\S+) is (\w+)", "params": ["ip", "status"]}
TIMER = {"tag": "bgp-hold-timer", "regex": r"timer on (?<ifname>.+)"}


@pytest.fixture
def rules(tmp_path):
    """rules(*rules) writes a rule file, and gives the command that uses it."""
    return lambda *each: plugin(write_rules(tmp_path / "site.reg", *each))


@pytest.mark.parametrize("header, time", [
    ("Mar  4 08:15:02 leaf1 bgpd[7]: ", "2026-03-04T07:15:02Z"),
    ("<30>Mar  4 08:15:02.731190 leaf1 bgpd[7]: ", "2026-03-04T07:15:02.731190Z"),
    ("Dec 31 23:59:58 leaf1 bgpd: ", "2026-12-31T22:59:58Z"),
    ("Feb 29 12:00:00 leaf1 bgpd: ", "2024-02-29T11:00:00Z"),
    ('<30>1 2025-03-04T08:15:02.5Z leaf1 bgpd 7 - [a@1 b="c"] ', "2025-03-04T08:15:02.5Z"),
    ("2025-03-04T08:15:02.731190-05:00 leaf1 bgpd[7]: ", "2025-03-04T13:15:02.731190Z"),
    ("2025/03/04 08:15:02 BGP: [N9HHH-F8H1M] ", "2025-03-04T07:15:02Z"),
    ("", "2027-01-01T11:0"),
    ("Feb 30 12:00:00 leaf1 bgpd: ", "2027-01-01T11:0"),
])
def test_the_time_comes_from_the_line_or_else_the_clock(install, header, time):
    done = run(need_program("faketime"), "2027-01-01 12:00:00", *shipped(install), "--dry-run",
               stdin=header + UP, env={"TZ": "CET-1", "FAKETIME_DONT_FAKE_MONOTONIC": 1,
                                       "ASAN_OPTIONS": "verify_asan_link_order=0"})
    assert printed_events(done.stdout) == [UP_EVENT]
    assert json.loads(done.stdout)[f"{BGP}:bgp-state"]["timestamp"].startswith(time)


def test_binary_bytes_long_lines_and_line_ends_do_no_harm(install):
    noise = b"\xff\xfe" + random.Random(1).randbytes(200_000)
    up = UP.encode()
    lines = [noise, up + b"\r", b"x" * 1_000_000, b"x" * 1_000_000 + up, b"x" * 5_000_000, up]
    done = run(*shipped(install), "--dry-run", stdin=b"\n".join(lines))
    assert printed_events(done.stdout) == [UP_EVENT] * 3
    assert "longer than the limit of 2 MiB" in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_rules_and_logs_may_be_saved_on_windows(tmp_path, encoding):
    (tmp_path / "r.reg").write_text(json.dumps([TIMER], indent=1), encoding, newline="\r\n")
    (tmp_path / "log").write_text("timer on é\n\ntimer on b\n", encoding, newline="\r\n")
    done = run(*plugin(tmp_path / "r.reg"), "--dry-run", tmp_path / "log")
    assert [params["ifname"] for _, params in printed_events(done.stdout)] == ["é", "b"]


def test_a_bad_pattern_or_script_is_cut_short_and_later_rules_work(rules):
    command = rules({"tag": "zebra-no-buff", "regex": "^(?:a+)+$"},
                    {**STATE, "params": ["ip", "status:while true do end"]}, TIMER)
    lines = "a" * 60 + "! timer on eth0\npeer ::1 is up\n"
    done = run(*command, "--dry-run", stdin=lines * 100)
    assert len(printed_events(done.stdout)) == 100
    assert done.stderr.count("rule 1 (zebra-no-buff): the pattern reached its step limit") == 1
    assert done.stderr.count("Lua ran past its limit") == 1
    assert "200 lines, 100 events, 100 invalid, 100 given up at the step limit" in done.stderr


def test_the_first_rule_wins_unless_it_continues_and_the_summary_counts(rules):
    lines = "peer ::1 is up, timer on a\npeer ::1 is lost\ntimer on b\nnothing\n"
    done = run(*rules(STATE, TIMER), "--dry-run", stdin=lines)
    assert [tag for tag, _ in printed_events(done.stdout)] == ["bgp-state", "bgp-hold-timer"]
    assert done.stderr.splitlines()[1:] == [
        "yev-rsyslog: rule 1 (bgp-state): matched 2 lines, 1 invalid",
        "yev-rsyslog: rule 2 (bgp-hold-timer): matched 1 line",
        "yev-rsyslog: 4 lines, 2 events, 1 invalid"]

    done = run(*rules({**STATE, "continue": True}, TIMER), "--dry-run", stdin=lines)
    assert len(printed_events(done.stdout)) == 3


@pytest.mark.parametrize("line, reason", [
    ("peer ::1 was up", 'after "peer ::1 " the pattern wants `is (\\w+)` and the message has "was'),
    ("quiet \x1b[2J", 'no event for the message "quiet \\x1b[2J"'),
    ("quiet", "the message has nothing like `peer "),
    ("cron[7]: peer ::1 is up", "the program cron does not match `^bgpd$`"),
    ("peer ::1 is lost", 'status: "lost" is not one of: up, down'),
    ("libyev[7]: peer ::1 is up", "yev's own lines are never matched"),
    ("", "the line has no message"),
])
def test_explain_says_why_a_line_gave_no_event(rules, line, reason):
    done = run(*rules({**STATE, "program": "^bgpd$"}), "--explain",
               stdin=f"peer ::1 is up\n{line}\n")
    assert len(json_lines(done.stdout)) == 1
    assert reason in done.stderr
    assert "stdin:2: no event" in done.stderr and "stdin:1:" not in done.stderr


def test_check_names_the_file_the_rule_and_the_cause_of_every_fault(rules):
    done = run(*rules({**STATE, "params": ["ip"]}, TIMER, {"tag": "bgp-state", "regex": "x"}),
               "--check", status=1)
    first, second = done.stderr.splitlines()
    assert 'site.reg: rule 1 (bgp-state): "params": 1 parameter for the 2 unnamed groups' in first
    assert "site.reg: rule 3 (bgp-state): nothing gives status" in second
    assert done.stdout == ""


def test_check_warns_of_a_mapping_that_yields_nothing_and_of_an_unknown_field(rules):
    done = run(*rules({"tag": "bgp-state", "regex": r"(\S+) (Up|Down)", "severity": "minor",
                       "params": ["ip", "status:ret = arg == 'Up' and 'up' or ''"]}), "--check")
    assert 'the field "severity" has no effect' in done.stderr
    assert 'warning: "Down" will give no event' in done.stderr and '"Up"' not in done.stderr


def test_confirm_answers_each_line_as_it_comes(rules, spawn):
    process = spawn(*rules(STATE), "--confirm")
    for count, line in enumerate(["", "peer ::1 is up", "peer ::1 is lost", "x" * 3_000_000, "x"]):
        process.wait_until(lambda: process.stdout == "OK\n" * (count + 1), "an answer")
        process.write(line + "\n")
    process.close_stdin()
    assert process.wait() == 0
    assert process.stdout == "OK\n" * 6


def test_sighup_takes_new_rules_and_keeps_the_old_if_the_new_are_broken(rules, spawn):
    process = spawn(*rules(STATE), "--dry-run")

    def expect(*tags):
        process.write("peer ::1 is up, timer on a\n")
        process.wait_until(lambda: process.stdout.count("\n") == len(tags), "an event")
        assert tuple(tag for tag, _ in printed_events(process.stdout)) == tags

    expect("bgp-state")
    rules(TIMER, {**STATE, "regex": "("})
    process.signal(signal.SIGHUP)
    process.wait_for_stderr("the old rules stay in use")
    expect("bgp-state", "bgp-state")
    rules(TIMER)
    process.signal(signal.SIGHUP)
    process.wait_for_stderr("reloaded, with 1 rule")
    expect("bgp-state", "bgp-state", "bgp-hold-timer")


@pytest.mark.parametrize("args, status, message", [
    (["-r"], 2, "-r needs a value"),
    (["-r", "other.reg"], 2, "-r is given twice"),
    (["--frob"], 2, "unknown option --frob"),
    (["--check", "--dry-run"], 2, "only one of"),
    (["--check", "log"], 2, "log: only --dry-run"),
    (["--print-conf", "a'b"], 2, "is not a program's name"),
    (["--print-conf", "a,"], 2, "needs a program's name"),
    (["--print-conf", "a", "--run-dir", "/a b"], 1, "/a b: rsyslog cannot pass"),
    (["--check", "-m", "sonic-events-bpg"], 1, BGP),
    (["--dry-run", "absent.log"], 1, "absent.log: No such file"),
    (["--dry-run", "/"], 1, "Is a directory"),
])
def test_misuse_is_named(rules, args, status, message):
    assert message in run(*rules(STATE), *args, status=status).stderr
