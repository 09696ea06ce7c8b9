"""What each size of hurdle would have earned, from which `trade_hurdle_eur_per_mwh: auto` learns."""

from collections.abc import Iterator
from datetime import date
from itertools import product

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.gates.backtest import sell_strategy, trade_energy
from jointbid.markets.strategies import strategy_id
from jointbid.optimizers.market import with_learnt
from jointbid.python_models.batch import Batch
from jointbid.python_models.market_tables import MarketTables

HURDLE_SPREADS = (0, 0.25, 0.5, 1, 2, 3)


def trial_frames(context: ExecutionContext, tables: MarketTables, days: list[date]) -> Iterator[pd.DataFrame]:
    """One strategy stands for all: it trades beside full FCR until 16:00, and then with the whole battery."""
    batch, rows = Batch(context, tables, days), []
    positions = {
        day: sell_strategy(strategy_id((site.rules.top_fcr_mw,) * 4 + (0, 0)), site)
        for day, site in batch.sites.items()
    }
    for markets in batch.markets(days):
        trials = list(product(markets, HURDLE_SPREADS))
        calls = ((batch.sites[day], positions[day], with_learnt(markets[day], hurdle_spreads=n)) for day, n in trials)
        results = batch.work(trade_energy, calls)
        rows += [(*trial, each.figures.intraday_profit_eur) for trial, each in zip(trials, results, strict=True)]
    yield pd.DataFrame(rows, columns=["delivery_date", "hurdle_spreads", "intraday_profit_eur"])
