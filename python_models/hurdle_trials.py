"""What each size of hurdle would have earned, from which `trade_hurdle_eur_per_mwh: auto` learns."""

from collections.abc import Iterator
from datetime import date
from itertools import product

import pandas as pd

from jointbid.gates.backtest import sell_strategy, trade_energy
from jointbid.markets.strategies import strategy_id
from jointbid.optimizers.market import with_learnt
from jointbid.python_models.batch import Batch, BatteryDays
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.warehouse import Source

HURDLE_SPREADS = (0, 0.25, 0.5, 1, 2, 3)


def trials(batch: BatteryDays) -> pd.DataFrame:
    """Trade each day with each size of hurdle, and return a row with the intraday profit of each trial.

    A size is a multiple of a product's spread. One strategy stands for all: it trades beside full FCR until 16:00, and
    then with the whole battery.
    """
    rows, strategy = [], strategy_id((batch.rules.top_fcr_mw,) * 4 + (0, 0))
    positions = {day: sell_strategy(strategy, site) for day, site in batch.sites.items()}
    for markets in batch.markets(batch.days):
        tried = list(product(markets, HURDLE_SPREADS))
        calls = ((batch.sites[day], positions[day], with_learnt(markets[day], hurdle_spreads=n)) for day, n in tried)
        results = batch.work(trade_energy, calls)
        rows += [(*trial, each.figures.intraday_profit_eur) for trial, each in zip(tried, results, strict=True)]
    return pd.DataFrame(rows, columns=["delivery_date", "hurdle_spreads", "intraday_profit_eur"])


def trial_frames(context: Source, tables: MarketTables, days: list[date]) -> Iterator[pd.DataFrame]:
    yield trials(Batch(context, tables, days))
