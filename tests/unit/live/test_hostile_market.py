"""Whole days against a market that misbehaves. support/hostile_market.py has what is asserted."""

import json
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing, suppress
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from hostile_market import AWARDS, ETA, FLAT_EUR_PER_MWH, SETTINGS, SHORTFALL_EUR_PER_MWH, HostileMarket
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


def play(folder, kind, seed, settings=None, **character):
    project = plain_project(folder, **SETTINGS, corridor_margin_mwh=0.3 * (seed % 2), **settings or {})
    project.day(DAY, awarded=AWARDS)
    with project.trader(DAY - timedelta(days=1)) as before, closing(kind(project, seed)) as gateway:
        market = HostileMarket(seed, gateway, before, **character).play()
    np.testing.assert_allclose(
        [each.schedule_mw for each in project.day(DAY).quarter_hours], market.position_mw, atol=1e-6
    )
    return market


@pytest.mark.slow
def test_no_order_breaks_a_limit_or_overpays_and_every_breach_is_alerted_first(tmp_path):
    counts = sum((play(tmp_path / str(seed), InProcess, seed).counts for seed in range(4)), Counter())
    troubles = {
        "breaches",
        "kills",
        "forced",
        "phantoms",
        "afrr_called",
        "backing_off",
        "clock_set_back",
        "soc_doubted",
    }
    assert troubles <= counts.keys()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 7))
def test_without_a_real_spread_a_day_loses_no_more_than_its_mending_was_worth(tmp_path, seed):
    market = play(tmp_path, InProcess, seed, has_spreads=False)
    worth_eur = (SHORTFALL_EUR_PER_MWH - FLAT_EUR_PER_MWH) * market.disturbed_mwh + market.urgent_eur
    assert 0 < market.loss_eur <= worth_eur


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(7, 10))
def test_lies_alone_cost_only_the_half_spreads_that_unmask_a_quote(tmp_path, seed):
    """Each time, 5 MW are bought for at most 117 EUR/MWh and sold back for at least 83, with losses and wear."""
    market = play(tmp_path, InProcess, seed, has_spreads=False, is_disturbed=False)
    assert 0 < market.counts["phantoms"] < 60  # A dear bid was shown several hundred times
    assert market.loss_eur <= market.counts["phantoms"] * 5 / 4 * (117 / ETA**2 - 83 + 2)
    assert market.counts["urgent"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10, 13))
def test_no_day_passes_its_limit_on_loss_by_more_than_one_decision_but_to_mend_a_breach(tmp_path, seed):
    market = play(tmp_path, InProcess, seed, {"max_live_loss_eur": 60}, has_spreads=False)
    entries = map(json.loads, (tmp_path / f"bids/live/{DAY}.jsonl").read_text().splitlines())
    reasons = {order["id"]: order["reason"] for each in entries for order in each.get("orders", ())}
    lost_before_eur = np.cumsum([0] + [each.loss_eur for each in market.decisions])
    late = [each for each, eur in zip(market.decisions, lost_before_eur, strict=False) if eur > 60 + 15]
    assert market.counts["loss_limit"] >= 1
    assert {reasons[each.first_id] for each in late} <= {"breach"}  # The 15 EUR allow for its own usual price


@pytest.mark.release
def test_the_same_with_the_command_killed_at_any_point(tmp_path):
    assert play(tmp_path, OverPipes, 11).counts["kills"] > 3
