"""Random sites through all four gates, with late outages, partial fills and fallbacks. The last check is the judge."""

import os
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from core_days import DAY, STACKED, known_of, settings_of, site_of

from jointbid.bidding.last_check import LastCheck
from jointbid.gates.clear import clear
from jointbid.gates.decide import Auction, decide_auction, decide_reserves
from jointbid.markets.energy import product_seconds
from jointbid.markets.gates import GATE_HOURS, markets_at
from jointbid.site.position import Position

DAYS = [DAY, date(2025, 3, 30), date(2025, 10, 26)]  # The clocks change on two, and the last has quarter-hour products
MARGIN_GIVES_WAY = (35, 233, 727)  # On these, an outage leaves an award deliverable only without the margin


def random_settings(demo, rng):
    capacity_mwh = rng.choice([10, 20, 40])
    levels_mwh = capacity_mwh * rng.choice([0.25, 0.5, 0.75], 2)
    return settings_of(
        demo,
        capacity_mwh=int(capacity_mwh),
        initial_soc_mwh=float(levels_mwh[0]),
        final_soc_mwh=float(levels_mwh[1]),
        max_export_mw=int(rng.choice([10, 10, 6])),
        corridor_margin_mwh=["auto", 0, 0.5][rng.integers(3)],
        reserve_counts_losses=bool(rng.integers(2)),
        stacked_method=str(rng.choice(["plain", "refined"])),
    )


def with_outage(site, rng):
    limits_mw, first = site.limits_mw.copy(), rng.integers(site.quarters)
    span = limits_mw[rng.integers(2), first : first + rng.integers(1, 28)]
    span[:] = span.clip(max=rng.choice([0, 2, 6.5]))
    return replace(site, limits_mw=limits_mw)


def decided(gate, settings, day, site, position, rng):
    if gate in STACKED.gates:
        return decide_reserves(gate, STACKED, known_of(settings, day, rng.integers(99)), site, position)
    product_s = product_seconds(gate, day)
    forecast = rng.normal(80, 60, 900 * site.quarters // product_s) if rng.random() < 0.6 else None
    return decide_auction(Auction(gate, product_s, forecast), site, position)


@pytest.mark.parametrize("seed", sorted({*range(int(os.environ.get("JOINTBID_CORE_DAYS", "120"))), *MARGIN_GIVES_WAY}))
def test_no_decision_adds_a_conflict_and_a_day_without_outages_has_none(demo, seed):
    rng, day = np.random.default_rng(seed), DAYS[seed % 3]
    settings, position, has_outages = random_settings(demo, rng), Position(), seed % 2
    site = site_of(settings, day, margin=rng.uniform(0.05, 0.25))
    for gate in GATE_HOURS:
        site = with_outage(site, rng) if has_outages and rng.random() < 0.5 else site
        decision = decided(gate, settings, day, site, position, rng)
        step = product_seconds(gate, day) // 900
        before, after = (
            LastCheck(settings, day, each, site.limits_mw, site.initial_soc_mwh, step)
            for each in (position, clear(decision, {}, position, open_steps_win=True))
        )
        assert after.faults_beyond(before, mends_soc=bool(decision.orders_mw)) == [], gate
        assert has_outages or after.conflicts() == [], gate
        if decision.orders_mw and not has_outages and settings.corridor_margin_mwh != 0.5:
            assert after.planned_soc_mwh[-1] == pytest.approx(site.final_soc_mwh, abs=0.3), gate
        results = {market: dict(enumerate(rng.uniform(0, 120, 6), start=1)) for market in markets_at(gate)}
        position = clear(decision, results, position)
        if gate == "day_ahead" and rng.random() < 0.3:  # Only some blocks were filled
            position = position.with_(gate, position.day_ahead_mw * rng.integers(0, 2, 6)[site.blocks])
