"""What trading is expected to earn beside any allocation, as a path of prices that a plan can use."""

from dataclasses import replace

import numpy as np

from jointbid.experiments.policies.interface import Known
from jointbid.markets.delivery import BLOCKS
from jointbid.markets.held import Held
from jointbid.markets.strategies import benchmarks
from jointbid.optimizers.compiled import Floats
from jointbid.optimizers.stacking import Trading

SHAPE_HALF_LIFE_DAYS, PROFIT_HALF_LIFE_DAYS = 5, 14
STRETCHES = (0.5, 0.75, 1, 1.25, 1.5, 1.75, 2)


def _recent_mean(days: Floats, half_life_days: float) -> Floats:
    """Of each column's values, or 0 if it has none."""
    weights = 0.5 ** (np.arange(len(days))[::-1] / half_life_days)
    return np.asarray(weights @ np.nan_to_num(days) / np.maximum(weights @ ~np.isnan(days), 1e-300))


def expected_trading(known: Known) -> Trading:
    """The usual day-ahead prices, stretched until Only FCR and Only IDM earn on them what they have earned lately."""
    assert known.site, "Only a study with aFRR has one"
    hours = known.day_ahead_prices.reindex(columns=range(24)).to_numpy(float)[-60:]
    usual = np.repeat(_recent_mean(hours, SHAPE_HALF_LIFE_DAYS), 2)
    fixed = [Held(each) for each in benchmarks(known.levels_mw).values()]
    past = np.column_stack([known.intraday_eur[each.name] for each in fixed])[-90:]
    past = past.clip(*np.quantile(past, [0.05, 0.95], axis=0))  # A spike does not repeat
    earned_eur, allocations = _recent_mean(past, PROFIT_HALF_LIFE_DAYS), np.array(fixed)

    battery, top_mw = known.site.battery, np.array(float(known.levels_mw[-1]))
    level_mwh = float(
        np.clip(battery.initial_soc_mwh, *battery.corridor_mwh(top_mw, known.site.margin_mwh_per_mw * top_mw))
    )
    unlimited = Trading(replace(known.site, limits_mw=np.full((2, BLOCKS), np.inf)), usual, level_mwh)
    paths = [usual.mean() + stretch * (usual - usual.mean()) for stretch in STRETCHES]

    def miss(prices: Floats) -> float:
        unlimited.prices_eur_per_mwh = prices
        return float(np.square(np.maximum(unlimited.profits_eur(allocations), 0) - earned_eur).sum())

    return Trading(known.site, min(paths, key=miss), level_mwh)
