"""Made-up days for the core, with no file and no warehouse."""

from datetime import date

import numpy as np
import pandas as pd

from jointbid.experiments.policies.interface import Known
from jointbid.experiments.policies.loading import load_built_in
from jointbid.gates.backtest import sell_strategy, site_for, trade_energy
from jointbid.markets.reserves import AFRR_MARKETS, QUANTILES
from jointbid.markets.strategies import benchmarks, strategy_id
from jointbid.optimizers.solvers import Solvers
from jointbid.project.policies import ENTRIES
from jointbid.project.scaffold import PRESETS
from jointbid.project.settings import Settings
from jointbid.site.position import Position
from jointbid.site.site_day import NO_LIMIT, SiteDay

DAY = date(2025, 6, 11)
STACKED = load_built_in(next(entry for entry in ENTRIES if entry.name == "Stacked"))


def settings_of(demo, preset="operator", **changes):
    return Settings.model_validate(demo.model_dump() | PRESETS[preset] | changes)


def site_of(settings, day=DAY, margin=0.1, **closed_hours):
    """Such as exports=(12, 16), for no export from 12:00 to 16:00."""
    site = SiteDay.of(
        day, settings.battery, settings.trading_rules, None, margin * (settings.corridor_margin_mwh == "auto")
    )
    for row, side in enumerate(("imports", "exports")):
        first, last = closed_hours.get(side, (0, 0))
        site.limits_mw[row] = np.where(np.isin(np.arange(site.quarters) // 4, range(first, last)), 0, NO_LIMIT)
    return site


def trade_on(market, held, battery, rules, limits_mw=None, margin=0, **solver):
    """`held` is a Position, or an FCR strategy that is offered. `limits_mw` is [import or export, period]."""
    limits_mw = np.full((2, len(market.blocks)), NO_LIMIT) if limits_mw is None else np.fmin(limits_mw, NO_LIMIT)
    site = SiteDay(battery, rules, market.blocks, int(market.setup[0]["product_s"]), limits_mw, margin)
    position = held if isinstance(held, Position) else sell_strategy(strategy_id(held), site)
    site = site_for(site, max(position.fcr_mw, default=0))
    return trade_energy(site, position, market, Solvers(rules, **solver))


def known_of(settings, day=DAY, seed=0, afrr_eur=(30, 30)):
    """Twenty past days. `afrr_eur` is the usual marginal price up and down."""
    rng, days = np.random.default_rng(seed), pd.date_range(end=day, periods=22)[:-2]
    fixed = dict.fromkeys(map(strategy_id, benchmarks(settings.levels_mw).values()))
    hours = 80 + 50 * np.sin(np.arange(24) / 2 + rng.uniform(0, 6)) + rng.normal(0, 10, (20, 24))
    quantiles = np.outer(np.repeat(afrr_eur, 6) * rng.uniform(0.7, 1.3, 12), 0.5 + np.array(QUANTILES))
    return Known(
        day,
        settings.levels_mw,
        20,
        pd.DataFrame(),
        pd.DataFrame({name: rng.uniform(200, 2000, 20) for name in fixed}, days),
        pd.DataFrame(rng.uniform(20, 120, (20, 6)), days, range(1, 7)),
        pd.DataFrame(),
        day_ahead_prices=pd.DataFrame(hours, days),
        afrr_forecast=pd.DataFrame(quantiles, pd.MultiIndex.from_product([AFRR_MARKETS, range(1, 7)]), QUANTILES),
        stacked_method=settings.stacked_method,
    )
