"""The shipped detectors and snippets, and SONiC's rule files."""

import json
import re

import pytest
from support import ROOT, need_program, shared
from support.process import json_lines, run
from support.rsyslog import BGP, plugin, printed_events, shipped

SOURCES = sorted(path.stem for path in (ROOT / "rsyslog-plugin/detectors").glob("*.reg"))

# Other names for what the shipped rules report. They are in the models for SONiC's rule files.
SONIC_ONLY = {"disk-usage", "memory-usage", "watchdog-timeout", "event-seu", "invalid-freelist",
              "syncd-failure"}


def test_every_event_has_a_detector(install):
    samples = json_lines((ROOT / "tests/data/samples.jsonl").read_text())
    events = {tuple(name.split(":")) for sample in samples for name in sample}
    detected = {(path.stem, rule["tag"]) for path in (install.share / "detectors").glob("*.reg")
                for rule in json.loads(path.read_text())}
    assert {tag for _, tag in events - detected} == SONIC_ONLY


@pytest.mark.parametrize("source", SOURCES)
def test_a_detector_passes_its_check_with_no_warning(install, source):
    done = run(*shipped(install, source), "--check")
    assert re.search(r": ok: \d+ rules?, [1-9]\d* examples", done.stdout)
    assert done.stderr == ""


@pytest.mark.parametrize("source", SOURCES)
def test_an_installed_snippet_is_what_print_conf_writes(install, source):
    path = install.share / "detectors" / f"{source}.conf"
    programs = re.search(r"--print-conf '(.*)'", path.read_text())[1]
    printed = run(*shipped(install, source), "--print-conf", programs, env={"YEV_RUN_DIR": None})
    assert printed.stdout.partition("\ntemplate(")[2] == path.read_text().split("\ntemplate(")[1]


def test_one_file_turns_on_every_detector_and_rsyslog_has_no_complaint(install):
    switch = install.share / "detectors/20-yev.conf"
    assert re.findall(r'include\(file="(.*?)"', switch.read_text()) == [
        str(switch.with_name(f"{source}.conf")) for source in sorted(SOURCES)]
    said = run(need_program("rsyslogd"), "-N1", "-f", switch).stderr.splitlines()
    assert [line for line in said if "config validation run" not in line] == []


@pytest.mark.parametrize("source", SOURCES)
def test_a_snippet_selects_the_programs_of_the_examples(install, source):
    detectors = install.share / "detectors"
    selector = re.search(r"programname, '(.*)'", (detectors / f"{source}.conf").read_text())[1]
    lines = [example["line"] for rule in json.loads((detectors / f"{source}.reg").read_text())
             for example in rule["examples"] if example["event"] is not None]
    programs = re.findall(r" leaf1 (?:[A-Z]+ )?([^\s:\[]+)", "\n".join(lines))
    assert programs and [name for name in programs if not re.search(selector, name)] == []


def test_the_design_s_four_lines_give_its_four_events(install):
    design = shared("seeds/004_5e02b4201cf797ba.txt").read_text().splitlines()
    lines = "".join(line + "\n" for line in design if "%ADJCHANGE" in line)
    done = run(*shipped(install), "--dry-run", stdin=lines, env={"TZ": "UTC"})
    events = [event[f"{BGP}:bgp-state"] for event in json_lines(done.stdout)]
    assert [{**event, "timestamp": event["timestamp"][5:]} for event in events] == [
        {"ip": "100.126.188.90", "status": "down", "timestamp": "08-17T02:39:21.286611Z"},
        {"ip": "100.126.188.90", "status": "up", "timestamp": "08-17T02:46:42.615668Z"},
        {"ip": "100.126.188.78", "status": "down", "timestamp": "08-17T04:46:51.290979Z"},
        {"ip": "100.126.188.78", "status": "up", "timestamp": "08-17T05:06:26.871202Z"}]


def test_a_saved_log_of_frr(install):
    done = run(*shipped(install), "--dry-run", shared("logs/frr-8.4-bgpd.log"))
    events = printed_events(done.stdout)
    assert [params.get("status", tag) for tag, params in events] == [
        "up", "bgp-hold-timer", "notification", "down", "up", "down"]
    assert {params["ip"] for _, params in events} == {"192.0.2.2"}


@pytest.mark.parametrize("has_sonic_models", [False, True])
@pytest.mark.parametrize("header", [
    " ", "Mar  4 08:15:02.731190 ", "2026 Mar  4 08:15:02.731190 leaf1 INFO box#program[7]: "])
@pytest.mark.parametrize("name, source, message, event", [
    ("bgp", BGP, "Peer 'default|fc00::72' admin state is set to 'down'",
     ("bgp-state", {"ip": "fc00::72", "status": "down"})),
    ("bgpd", BGP, "NOTIFICATION: received from neighbor 192.0.2.2 6/2 (Cease) 0 bytes",
     ("notification", {"ip": "192.0.2.2", "is_sent": False, "major_code": 6, "minor_code": 2})),
    ("swss", "sonic-events-swss", ":- wait: SELECT operation result: TIMEOUT on getresponse",
     ("select-operation-failure", {"operation_result": "TIMEOUT", "command": "getresponse"})),
])
def test_sonic_s_rule_files_load_and_match(name, source, message, event, header, has_sonic_models):
    models = ["--yang-dir", shared("sonic/yang")] if has_sonic_models else []
    command = [*plugin(shared(f"sonic/regex/{name}_regex.json"), source), *models]
    assert run(*command, "--check").stderr == ""
    assert printed_events(run(*command, "--dry-run", stdin=header + message).stdout) == [event]
