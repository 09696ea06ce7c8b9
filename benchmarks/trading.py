"""The figures of docs/trading.md: a finished study's days, traded again with and without its learnt margin and hurdle.

Usage: python -m benchmarks.trading PROJECT FIRST_DAY
"""

import sys
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path

import pandas as pd

from benchmarks.measuring import open_study
from jointbid.gates.backtest import sell_strategy, trade_energy
from jointbid.markets.strategies import candidates, strategy_id
from jointbid.optimizers.market import with_learnt
from jointbid.pipeline.variables import derived
from jointbid.project.config import load_settings
from jointbid.python_models.batch import Batch
from jointbid.python_models.market_tables import MarketTables
from jointbid.utils.days import days_between
from jointbid.utils.workers import in_parallel

VARIANTS: dict[str, dict[str, float]] = {
    "neither": {"hurdle_spreads": 0},
    "margin": {"hurdle_spreads": 0},
    "both": {},
}
SHOWN = ["intraday_profit_eur", "trades", "outside_minutes", "corridor_alert_minutes"]


def main(project: Path, first_day: date) -> None:
    settings = load_settings(project)
    with open_study(project) as context:
        tables = MarketTables(**derived()["market_tables"])
        batch = Batch(context, tables, days_between(first_day, settings.last_day))
        sites, markets = batch.sites, {day: each for some in batch.markets(batch.days) for day, each in some.items()}
    strategies = candidates(settings.levels_mw, settings.strategies)
    variants = VARIANTS | (
        {"both, each minute": {"solve_interval_s": 60}} if settings.solve_interval_seconds < 60 else {}
    )
    cases = [(name, day, each) for name in variants for day in markets for each in strategies]
    tasks = (
        (
            replace(sites[day], learnt_margin_mwh_per_mw=0) if name == "neither" else sites[day],
            sell_strategy(strategy_id(each), sites[day]),
            with_learnt(markets[day], **variants[name]),
        )
        for name, day, each in cases
    )
    rows = pd.DataFrame(
        {"variant": name, "day": day, "is_full": each == max(strategies), **asdict(result.figures)}
        for (name, day, each), result in zip(cases, in_parallel(trade_energy, tasks, prefer="threads"), strict=True)
    ).eval("outside_minutes = corridor_violation_minutes - corridor_alert_minutes")
    print(f"A day's mean on {len(markets)} days. Rests on {settings.rests_on}. Simulated: {settings.simulated_text}.")
    for title, own in (("All candidates", rows), ("Full FCR", full := rows[rows["is_full"]])):
        print(title, own.groupby("variant", sort=False)[SHOWN].mean().round(2).to_string(), sep="\n")
    both = full[full["variant"] == "both"]
    months = both.groupby(both["day"].map("{:%Y-%m}".format))["outside_minutes"].mean()
    print(f"The worst month under both is {months.idxmax()}, with {months.max():.2f} minutes a day outside.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), date.fromisoformat(sys.argv[2]))
