"""What the setting `order_rules` does to a finished study's profit, and to its worst days.

Each day is traded twice in memory, beside the reserves that a policy won. A day that ends off its level is settled at
the shortfall or the surplus price, which can flatter the rules, so the gap is also valued at the day-ahead price of the
next day's first four hours.

Usage: python -m benchmarks.order_rules PROJECT FIRST_DAY LAST_DAY
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.measuring import open_study
from jointbid.commands.replay import awarded_position
from jointbid.gates.backtest import trade_energy
from jointbid.optimizers.market import Market
from jointbid.pipeline.variables import derived
from jointbid.project.config import load_settings
from jointbid.python_models.batch import Batch
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.warehouse import query
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay
from jointbid.utils.days import DAY, days_between


def _positions(steps: pd.DataFrame) -> Iterator[tuple[str, date, Position]]:
    for (policy, day), own in steps.groupby(["policy", "delivery_date"]):
        yield str(policy), pd.Timestamp(str(day)).date(), awarded_position(own)


def _night_eur_per_mwh(market: Market) -> float:
    products = market.by_auction()["day_ahead"]
    return float(products["price_eur_per_mwh"][products["start_s"] < 4 * 3600].mean())


def _traded(site: SiteDay, position: Position, market: Market, next_market: Market) -> dict[str, Any]:
    figures, rules = trade_energy(site, position, market).figures, site.rules
    gap_mwh = figures.final_soc_mwh - site.final_soc_mwh
    settled_eur_per_mwh = rules.surplus_price_eur_per_mwh if gap_mwh > 0 else rules.shortfall_price_eur_per_mwh
    return {
        "profit_eur": figures.intraday_profit_eur,
        "revalued_eur": figures.intraday_profit_eur + gap_mwh * (_night_eur_per_mwh(next_market) - settled_eur_per_mwh),
        "gap_mwh": abs(gap_mwh),
        "outside_minutes": figures.corridor_violation_minutes - figures.corridor_alert_minutes,
        "undelivered_mwh": figures.undelivered_charge_mwh + figures.undelivered_discharge_mwh,
        "cycles": figures.cycles,
    }


def main(project: Path, first_day: date, last_day: date) -> None:
    settings = load_settings(project)
    with open_study(project) as context:
        tables = MarketTables(**derived()["market_tables"])
        batch = Batch(context, tables, days_between(first_day, last_day))
        sites, markets = batch.sites, {day: each for some in batch.markets(batch.days) for day, each in some.items()}
        steps = query(context, "FROM intermediate.policy_steps")
    variants = {on: settings.model_copy(update={"order_rules": on}).trading_rules for on in (False, True)}
    rows = pd.DataFrame(
        {"policy": policy, "day": day, "order_rules": on}
        | _traded(replace(sites[day], rules=rules), position, markets[day], markets[day + DAY])
        for policy, day, position in _positions(steps)
        if day in markets and day + DAY in markets
        for on, rules in variants.items()
    )
    days = rows["day"].nunique()
    print(f"A day's mean on {days} days. Rests on {settings.rests_on}. Simulated: {settings.simulated_text}.")
    groups = rows.drop(columns="day").groupby(["policy", "order_rules"])
    worst = groups["revalued_eur"].agg(
        worst_eur="min", worst_twentieth_eur=lambda eur: eur.nsmallest(days // 20).mean()
    )
    print(groups.mean().join(worst).round(2).to_string())
    leads = rows.pivot_table("revalued_eur", ["policy", "day"], "order_rules").diff(axis=1)[True].groupby("policy")
    print("What the rules add to a day, revalued, in EUR", leads.agg(["mean", "sem", "min", "max"]).round(1), sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]), date.fromisoformat(sys.argv[2]), date.fromisoformat(sys.argv[3]))
