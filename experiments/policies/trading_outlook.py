"""What trading is expected to earn beside any allocation, as a path of prices that a plan can use."""

from dataclasses import replace

import numpy as np

from jointbid.experiments.policies.interface import Known
from jointbid.markets.delivery import BLOCKS
from jointbid.markets.strategies import benchmarks, strategy_id
from jointbid.optimizers.compiled import Floats
from jointbid.optimizers.stacking import Trading

SHAPE_HALF_LIFE_DAYS, PROFIT_HALF_LIFE_DAYS = 5, 14
STRETCHES = (0.5, 0.75, 1, 1.25, 1.5, 1.75, 2)


def expected_trading(known: Known) -> Trading:
    """The usual day-ahead prices, stretched until Only FCR and Only IDM earn on them what they have earned lately."""
    assert known.site, "Only a study with aFRR has one"
    hours = known.day_ahead_prices.tail(60).ewm(halflife=SHAPE_HALF_LIFE_DAYS).mean().reindex(columns=range(24))
    usual = np.repeat(np.nan_to_num(hours.to_numpy()[-1] if len(hours) else np.zeros(24)), 2)
    fixed = list(benchmarks(known.levels_mw).values())
    past = known.intraday_eur[list(map(strategy_id, fixed))].tail(90)
    past = past.clip(past.quantile(0.05), past.quantile(0.95), axis="columns")  # A spike does not repeat
    earned_eur = past.ewm(halflife=PROFIT_HALF_LIFE_DAYS).mean().to_numpy()[-1]
    allocations = [np.array([each, *[[0] * BLOCKS] * 2]) for each in fixed]

    battery, top_mw = known.site.battery, np.array(float(known.levels_mw[-1]))
    level_mwh = float(
        np.clip(battery.initial_soc_mwh, *battery.corridor_mwh(top_mw, known.site.margin_mwh_per_mw * top_mw))
    )
    unlimited = Trading(replace(known.site, limits_mw=np.full((2, BLOCKS), np.inf)), usual, level_mwh)
    paths = [usual.mean() + stretch * (usual - usual.mean()) for stretch in STRETCHES]

    def miss(prices: Floats) -> float:
        unlimited.prices_eur_per_mwh = prices
        return float(np.square(np.maximum([unlimited.profit_eur(each) for each in allocations], 0) - earned_eur).sum())

    return Trading(known.site, min(paths, key=miss), level_mwh)
