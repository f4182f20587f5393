"""yev-rsyslog publishing to yevd, alone and under a real rsyslogd."""

import json
import re
import signal

import pytest
from support import wait_until
from support.process import run
from support.rsyslog import BGP, make_namespaces, plugin, start_rsyslogd, write_rules

TIMER = {"tag": "bgp-hold-timer", "regex": r"timer on (?<ifname>.+)"}
STATE = {"tag": "bgp-state", "regex": r"peer (?<ip>\S+) is (?<status>\w+)"}


@pytest.fixture
def command(tmp_path):
    return plugin(write_rules(tmp_path / "site.reg", TIMER, STATE))


def subscribe(daemon):
    subscription = daemon.client().subscribe("/events")
    subscription.sync()
    return subscription


def timers(names):
    return "".join(f"timer on {name}\n" for name in names)


def names(events):
    return [event.params.get("ifname") for event in events]


def test_lines_become_events_in_order_with_bad_bytes_replaced(daemon, command):
    subscription = subscribe(daemon)
    done = run(*command, stdin=b"2025-03-04T08:15:02Z h p[7]: timer on a\xff\0\nnoise\ntimer on b")
    first, second = subscription.events(2)
    assert first.params == {"ifname": "a\ufffd\ufffd", "timestamp": "2025-03-04T08:15:02Z"}
    assert second.params["ifname"] == "b"
    assert done.stdout + done.stderr == ""


@pytest.mark.parametrize("ending", ["end of input", "SIGTERM"])
def test_four_copies_flush_and_exit(daemon, command, spawn, ending):
    subscription = subscribe(daemon)
    copies = [spawn(*command, "--confirm") for _ in range(4)]
    for number, copy in enumerate(copies):
        copy.wait_for_stdout("OK")
        copy.write(timers([number]))
        copy.close_stdin() if ending == "end of input" else copy.signal(signal.SIGTERM)
    assert [copy.wait() for copy in copies] == [0] * 4
    assert sorted(names(subscription.events(4))) == ["0", "1", "2", "3"]


@pytest.mark.parametrize("is_frozen", [True, False], ids=["frozen", "not started"])
def test_without_the_daemon_every_line_is_read_and_drops_are_counted(make_daemon, command,
                                                                     is_frozen):
    daemon = make_daemon()
    if is_frozen:
        daemon.start().process.signal(signal.SIGSTOP)
    done = run(*command, "--confirm", stdin=timers(range(100_000)), status=3)
    assert done.stdout.count("OK\n") == 100_001
    assert len(done.stderr.splitlines()) == 2
    dropped = int(re.search(r"dropped (\d+) events", done.stderr)[1])

    daemon.process.signal(signal.SIGCONT) if is_frozen else daemon.start()
    subscription = subscribe(daemon)
    delivered = missed = 0
    while delivered + missed < 100_000:
        event = subscription.event()
        missed += int(event.params["count"]) if event.tag == "missed" else 0
        delivered += event.source == BGP
    assert (missed, delivered) == (dropped, 100_000 - dropped)


def test_a_broken_rule_costs_one_line_and_the_others_work(daemon, tmp_path):
    subscription = subscribe(daemon)
    rules = write_rules(tmp_path / "site.reg", {**STATE, "params": ["vrf"]}, TIMER)
    done = run(*plugin(rules), stdin=timers("ab"), status=1)
    assert names(subscription.events(2)) == ["a", "b"]
    (line,) = done.stderr.splitlines()
    assert "site.reg: rule 1 (bgp-state)" in line


def test_with_no_usable_rule_it_reads_on_until_the_file_is_mended(daemon, spawn, tmp_path):
    subscription = subscribe(daemon)
    rules = tmp_path / "site.reg"
    rules.write_text("[{")
    process = spawn(*plugin(rules), "--confirm")
    process.write(timers("a"))
    process.wait_for_stdout("OK\nOK\n")
    assert len(process.stderr.splitlines()) == 1

    write_rules(rules, TIMER)
    process.signal(signal.SIGHUP)
    process.write(timers("b"))
    assert names([subscription.event()]) == ["b"]
    assert process.stop() == 0


def test_a_model_that_only_the_daemon_knows_is_found_once_it_starts(make_daemon, spawn, tmp_path):
    (tmp_path / "yang").mkdir()
    (tmp_path / "yang/lab.yang").write_text(
        "module lab { namespace urn:lab; prefix l; container door { leaf n { type uint8; } } }")
    rules = write_rules(tmp_path / "lab.reg",
                        {"tag": "door", "regex": r"door (\d)", "params": ["n"]})
    process = spawn(*plugin(rules, "lab"))
    process.wait_for_stderr("lab.reg")

    subscription = subscribe(make_daemon("--yang-dir", tmp_path / "yang").start())
    process.write("Mar  4 08:15:02 leaf1 doord[7]: door 3\n")
    assert subscription.event().params == {"n": 3}


def test_an_invalid_match_is_reported_once_and_not_published(daemon, command):
    subscription = subscribe(daemon)
    done = run(*command, stdin="peer ::1 is lost\n" * 1000 + timers("a"))
    assert names([subscription.event()]) == ["a"]
    report, summary = done.stderr.splitlines()
    assert "site.reg: rule 2 (bgp-state)" in report and '"lost" is not one of' in report
    assert summary.endswith("1001 lines, 1 event, 1000 invalid")


@pytest.fixture
def inside(spawn, tmp_path):
    return make_namespaces(spawn, tmp_path)


@pytest.fixture
def logger(inside):
    return lambda program, message: run(*inside, "logger", "--tag", program, message)


@pytest.mark.parametrize("options", [[], ["--confirm"]])
def test_the_printed_snippet_works_under_rsyslogd(daemon, command, spawn, inside, logger, tmp_path,
                                                  options):
    subscription = subscribe(daemon)
    snippet = run(*command, "--print-conf", "bgpd,my.d*", *options).stdout
    snippet = 'global(parser.escapeControlCharactersOnReceive="off")\n' + snippet
    rsyslogd, _ = start_rsyslogd(spawn, inside, tmp_path, snippet)

    for program in ["cron", "bgpd[7]", "bgpd2", "bgp#bgpd", "myxd", "my.daemon"]:
        logger(program, f"timer on {program}")
    logger("bgpd", "timer on two\ntimer on lines")
    assert names(subscription.events(4)) == [
        "bgpd[7]", "bgp#bgpd", "my.daemon", "two timer on lines"]

    write_rules(command[2], {**TIMER, "regex": "timer (?<ifname>on)"})
    rsyslogd.signal(signal.SIGHUP)
    wait_until(lambda: logger("bgpd", "timer on x") or names([subscription.event()]) == ["on"],
               "the new rule")
    assert rsyslogd.stop() == 0


def test_reports_reach_syslog_and_start_no_loop(daemon, spawn, inside, logger, tmp_path):
    """All lines go to the plugin, whose last rule would match its own reports and libyev's."""
    subscription = subscribe(daemon)
    rules = write_rules(tmp_path / "site.reg", STATE, {**TIMER, "regex": "(?<ifname>lost|end$)"})
    snippet = run(*plugin(rules), "--print-conf", "*").stdout
    rsyslogd, log = start_rsyslogd(spawn, inside, tmp_path, snippet)

    logger("bgpd", "peer ::1 is lost")
    wait_until(lambda: re.search(r"yev-rsyslog\[\d+\]: .*rule 1.*lost", log.read_text()),
               "a report")
    logger("libyev", json.dumps({"status": "lost"}))
    logger("bgpd", "the end")
    assert names([subscription.event()]) == ["end"]
    assert log.read_text().count("rule 1") == 1
    assert rsyslogd.stop() == 0
