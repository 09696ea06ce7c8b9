"""The trades and SoC paths that no policy's table holds. The backtest is deterministic, so it is simply run again."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.experiments.policies.paper import best_of_study
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.published import OfferTables, Published
from jointbid.python_models.trading_days import traded_rows


def requested_frames(
    context: ExecutionContext,
    tables: MarketTables,
    requested: Sequence[str],
    static_plan: Mapping[str, Any],
    days: list[date],
    last_day: date,
) -> Iterator[pd.DataFrame]:
    """Trade each day beside each `requested` strategy, and yield rows with the single trades and the SoC's path.

    `static_plan` is the plan of the policy SB, or is empty. If given, SB's strategy is traced too on the scored days.
    """
    wanted = {day: set(requested) for day in days}
    if scored := [day for day in days if static_plan and str(day) >= static_plan["first_day"]]:
        reads = OfferTables.resolved(static_plan["reads"], context.resolve_table)
        known = Published(context, reads, last_day, static_plan["settings"]).all
        for day in scored if len(known.profits_eur) else ():
            wanted[day].add(best_of_study(known))
    yield pd.DataFrame(traded_rows(context, tables, {day: sorted(names) for day, names in wanted.items() if names}))
