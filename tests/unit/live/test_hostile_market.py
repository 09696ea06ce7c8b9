"""Whole days against a market that misbehaves. support/hostile_market.py has what is asserted."""

import json
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hostile_market import AWARDS, SETTINGS, HostileMarket
from live_days import DAY, plain_project


class InProcess:
    """The trader dies before or after it has dealt with a line, and may leave half an entry behind."""

    def __init__(self, project, seed):
        self.project, self.rng, self.trader = project, np.random.default_rng([seed, 1]), project.trader(DAY)

    def send(self, line):
        fate = self.rng.choice(["lives", "before", "after"], p=[0.99, 0.004, 0.006])
        reply = None if fate == "before" else self.trader.answer(line)
        if fate == "lives":
            return reply
        self.trader.close()
        with (self.project.folder / f"bids/live/{DAY}.jsonl").open("a") as journal:
            journal.write('{"type":"orders","time_utc":"2025-06-11T'[: self.rng.integers(40)])
        self.trader = self.project.trader(DAY)
        return None

    def close(self):
        self.trader.close()


class OverPipes:
    """The command itself, which is killed at some moment of its work on a line."""

    def __init__(self, project, seed):
        self.command = [Path(sys.executable).with_name("jointbid"), "trade", project.folder, "--day", str(DAY)]
        self.rng = np.random.default_rng([seed, 1])
        self.start()

    def start(self):
        self.process = subprocess.Popen(
            self.command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )

    def send(self, line):
        self.process.stdin.write(f"{line}\n".encode())
        self.process.stdin.flush()
        if self.rng.random() > 0.005:
            return json.loads(self.process.stdout.readline())
        time.sleep(self.rng.uniform(0, 0.002))
        self.close()
        self.start()
        return None

    def close(self):
        self.process.kill()
        with suppress(BrokenPipeError):
            self.process.communicate()


def play(folder, kind, seed):
    project = plain_project(folder, **SETTINGS, corridor_margin_mwh=0.3 * (seed % 2))
    project.day(DAY, awarded=AWARDS)
    market = HostileMarket(seed, gateway := kind(project, seed))
    try:
        counts = market.play()
    finally:
        gateway.close()
    np.testing.assert_allclose(
        [each.schedule_mw for each in project.day(DAY).quarter_hours], market.position_mw, atol=1e-6
    )
    return Counter(counts)


@pytest.mark.slow
def test_no_order_breaks_a_limit_and_every_breach_is_alerted_first(tmp_path):
    counts = sum((play(tmp_path / str(seed), InProcess, seed) for seed in range(4)), Counter())
    assert counts.keys() == {"orders", "breaches", "kills", "forced"}


@pytest.mark.release
def test_the_same_with_the_command_killed_at_any_point(tmp_path):
    assert play(tmp_path, OverPipes, 11)["kills"] > 3
