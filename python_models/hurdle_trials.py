"""What each size of hurdle would have earned, from which `trade_hurdle_eur_per_mwh: auto` learns."""

from collections.abc import Iterator
from datetime import date
from itertools import product

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.core.workers import in_parallel
from jointbid.markets.held import Held
from jointbid.optimizers.market import with_learnt
from jointbid.optimizers.rolling import trade_day
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.trading_days import load_days

HURDLE_SPREADS = (0, 0.25, 0.5, 1, 2, 3)


def trial_frames(context: ExecutionContext, tables: MarketTables, days: list[date]) -> Iterator[pd.DataFrame]:
    """One strategy stands for all: it trades beside full FCR until 16:00, and then with the whole battery."""
    battery, rules, markets = load_days(context, tables, days)
    strategy, trials = Held((rules.top_fcr_mw,) * 4 + (0, 0)), list(product(markets, HURDLE_SPREADS))
    tasks = ((with_learnt(markets[day], hurdle_spreads=size), strategy, battery, rules) for day, size in trials)
    profits_eur = [each.figures.intraday_profit_eur for each in in_parallel(trade_day, tasks, prefer=rules.parallel_by)]
    yield pd.DataFrame(trials, columns=["delivery_date", "hurdle_spreads"]).assign(intraday_profit_eur=profits_eur)
