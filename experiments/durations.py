"""The paper's duration study: what more hours of storage earn on the intraday market."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

import pandas as pd

from jointbid.core.errors import InputError
from jointbid.core.workers import in_parallel
from jointbid.experiments.record.store import Store, explained
from jointbid.markets.delivery import BLOCKS
from jointbid.optimizers.battery import Battery, TradingRules
from jointbid.optimizers.market import Market
from jointbid.optimizers.rolling import trade_day
from jointbid.project.settings import Settings


def duration_profits(
    market_of: Callable[[date], Market | None], days: list[date], batteries: list[Battery], rules: TradingRules
) -> tuple[pd.DataFrame, list[date]]:
    """One row for each battery, and the days that had a market. No FCR is sold."""
    figures = {}
    for day in days:
        if market := market_of(day):
            tasks = ((market, (0,) * BLOCKS, battery, rules) for battery in batteries)
            results = in_parallel(trade_day, tasks, prefer=rules.parallel_by)
            figures[day] = [result.figures for result in results]
    if not figures:
        raise InputError(f"No day from {days[0]} to {days[-1]} has both its order book or index, and its frequency.")
    rows = []
    for battery, own in zip(batteries, zip(*figures.values(), strict=True), strict=True):
        means = pd.DataFrame(own).mean()
        rows.append(
            {
                "hours": battery.capacity_mwh / battery.power_mw,
                "capacity_mwh": battery.capacity_mwh,
                "intraday_eur_per_day": means["intraday_profit_eur"],
                "eur_per_mw_year": 365 * means["intraday_profit_eur"] / battery.power_mw,
                "cycles_per_day_used": means["cycles"],
            }
        )
    return pd.DataFrame(rows), list(figures)


def record_durations(rows: pd.DataFrame, settings: Settings, days: list[date], plot: Path) -> str:
    """A run with the plot, and under it a run for each capacity. Returns the id of the first."""
    params = settings.model_dump() | {"first_day": days[0], "last_day": days[-1]}
    tags = {"study": settings.study_name, "rests_on": settings.rests_on, "simulated_inputs": settings.simulated_text}
    with explained():
        store = Store()
        parent_id: str = store.start(f"{settings.study_name}: durations", tags | {"kind": "durations"}).info.run_id
        for row in rows.to_dict("records"):
            own = {name: row.pop(name) for name in ("hours", "capacity_mwh")}
            run = store.start(f"{own['capacity_mwh']:g} MWh", tags | {"kind": "duration"}, parent_id)
            store.finish(run.info.run_id, params | own, row)
        store.client.log_artifact(parent_id, str(plot))
        store.finish(parent_id, params, {"days": len(days)})
    return parent_id
