"""What each policy of a finished study earned, by the day and in all."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from jointbid.experiments.case_wording import months_in_words
from jointbid.gates.settle import ITEMS
from jointbid.python_models.warehouse import Source, query
from jointbid.site.park import PARK_FIGURES
from jointbid.utils.bootstrap import intervals_eur

OWN = "project"  # In place of a scenario's name
SUMMED = ("total_profit_eur", *(f"{item}_eur" for item in ITEMS), *PARK_FIGURES)


def policy_days(context: Source, resolve: Callable[[str], str]) -> pd.DataFrame:
    """Read a row for each policy and scored day, with the profit, its items, the cycles and a solar park's figures.

    The park's figures are 0 without a park. `resolve` turns a model's name into that of its table.
    """
    items = ", ".join(f"SUM(IF(item = '{item}', eur, 0)) AS {item}_eur" for item in ITEMS)
    # Before 0.6, that table has no policy. Older models have nothing of a park either.
    keys = "|".join(("delivery_date", "policy", "strategy_id", "cycles", *PARK_FIGURES))
    days = query(
        context,
        f"""SELECT * EXCLUDE (strategy_id)
            FROM (SELECT delivery_date, policy, policy_order, strategy_id, total_profit_eur, looks_ahead
                  FROM {resolve("marts.policy_profits")})
            NATURAL JOIN (SELECT COLUMNS('^({keys})$') FROM {resolve("intermediate.traded_days")})
            JOIN (SELECT delivery_date, policy, {items} FROM {resolve("marts.market_revenues")} GROUP BY ALL) AS items
                USING (delivery_date, policy)
            ORDER BY policy_order, policy, delivery_date""",
    )
    return days.assign(**{name: 0.0 for name in PARK_FIGURES if name not in days})


def revenues_by_day(days: pd.DataFrame, policies: Iterable[str]) -> list["pd.Series[float]"]:
    """Return what the battery adds before wear under each policy, by day."""
    by_day = days.set_index("delivery_date")
    revenues_eur = by_day["total_profit_eur"] - by_day["park_alone_eur"] - by_day["wear_eur"]
    return [revenues_eur[by_day["policy"] == policy] for policy in policies]


def totals(days: pd.DataFrame, study: Mapping[str, Any], has_intervals: bool = True) -> pd.DataFrame:
    """Return each policy's totals over its scored days. `study` is the row of marts.study."""
    rows = days.groupby("policy", sort=False).agg(
        days=("delivery_date", "size"),
        first_date=("delivery_date", "min"),
        last_date=("delivery_date", "max"),
        cycles=("cycles", "mean"),
        looks_ahead=("looks_ahead", "any"),
        months=("delivery_date", months_in_words),
        **{name: (name, "sum") for name in SUMMED},
    )
    if has_intervals:
        ends_eur = intervals_eur(revenues_by_day(days, rows.index))
        rows = rows.join(pd.DataFrame(ends_eur, rows.index, ["revenue_low_eur", "revenue_high_eur"], float))
    labels = {name: study[name] for name in ("power_mw", "capacity_mwh", "simulated_inputs", "rests_on")}
    labels["solar_mwp"] = study.get("solar_mwp", 0)
    rows["battery_adds_eur"] = rows["total_profit_eur"] - rows["park_alone_eur"]
    per_year = 365 * rows["battery_adds_eur"] / rows["days"] / study["power_mw"]
    return rows.assign(eur_per_mw_year=per_year, **labels).round(6).reset_index()
