"""The benchmark runs, at a size too small to measure anything."""

import json
import os
import sys
from xml.etree import ElementTree

import pytest

from support import ROOT, need_program
from support.install import BUILD_DIR
from support.process import run


def bench(tmp_path, *parts):
    table = run(sys.executable, ROOT / "bench/run.py", "--build", BUILD_DIR, "--rounds", 1,
                "--scale", 0.002, "--json", tmp_path / "figures", "--chart", tmp_path / "chart",
                *parts, env={"YEV_SONIC_PEERS": ""}, timeout=180).stdout
    (figures,) = json.loads((tmp_path / "figures").read_text())["rounds"]
    return table, figures


def test_it_prints_a_table_and_writes_json_and_a_chart(tmp_path):
    need_program("nats-server")
    table, figures = bench(tmp_path, "throughput", "latency", "jetstream", "plugin", "idle")
    assert all(figures[f"{who} rate"] > 0 for who in ("yev", "grpc", "zmq", "nats"))
    assert "Rate / JetStream" in table and "SONiC" not in table
    texts = [node.text for node in ElementTree.parse(tmp_path / "chart").iter()]
    assert texts.count("NATS JetStream") == 4


def test_its_receiver_fails_on_an_event_that_is_out_of_place(daemon):
    daemon.yev("publish", "sonic-events-bgp:bgp-state", "ip=192.0.2.1", "status=up",
               "timestamp=2026-01-01T00:00:00.000000001Z")
    result = run(BUILD_DIR / "bin/bench-receive", daemon.address, "/events", 1, 0, 0, status=1)
    assert "event 0 is missing or out of order" in result.stderr


def test_the_rings_benchmark_runs():
    if len(os.sched_getaffinity(0)) < 2:
        pytest.skip("the benchmark takes two processors")
    rows = run(BUILD_DIR / "bin/bench-ring", 1).stdout.splitlines()[1:]
    assert len(rows) == 7 and all(float(row[28:].split()[0]) > 0 for row in rows)
