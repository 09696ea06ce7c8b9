"""The last comparison, which `jointbid compare` keeps in a file, and the investment case of each of its batteries."""

import json
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.core.errors import InputError
from jointbid.experiments.investment import investment_case
from jointbid.python_models.warehouse import query

STORED = Path("scenarios.json")
OWN = "project"  # In place of a scenario's name
ITEMS = ("fcr", "afrr_up", "afrr_down", "day_ahead", "ida1", "continuous", "fees", "wear", "settlement")


def stored_rows() -> pd.DataFrame:
    try:
        rows = pd.DataFrame(json.loads(STORED.read_text("utf-8")) if STORED.exists() else [])
    except ValueError as error:
        raise InputError(f"{STORED} is damaged ({error}). Delete it, and use `jointbid compare` again.") from error
    return rows.assign(**{name: pd.to_datetime(rows[name]) for name in rows.filter(regex="_date$")})


def policy_days(context: ExecutionContext, resolve: Callable[[str], str]) -> pd.DataFrame:
    """By policy and scored day: the profit, its items and the cycles."""
    items = ", ".join(f"SUM(eur) FILTER (item = '{item}') AS {item}_eur" for item in ITEMS)
    return query(
        context,
        f"""SELECT delivery_date, policy, policy_order, total_profit_eur, looks_ahead, cycles,
                items.* EXCLUDE (delivery_date, policy)
            FROM {resolve("marts.policy_profits")}
            JOIN (SELECT delivery_date, strategy_id, cycles FROM {resolve("intermediate.traded_days")})
                USING (delivery_date, strategy_id)
            JOIN (SELECT delivery_date, policy, {items} FROM {resolve("marts.market_revenues")} GROUP BY ALL) AS items
                USING (delivery_date, policy)
            ORDER BY policy_order, policy, delivery_date""",
    )


def totals(days: pd.DataFrame, study: Mapping[str, Any]) -> pd.DataFrame:
    """By policy. `study` is the row of marts.study."""
    rows = days.groupby("policy", sort=False).agg(
        days=("delivery_date", "size"),
        first_date=("delivery_date", "min"),
        last_date=("delivery_date", "max"),
        cycles=("cycles", "mean"),
        looks_ahead=("looks_ahead", "any"),
        **{name: (name, "sum") for name in ("total_profit_eur", *(f"{item}_eur" for item in ITEMS))},
    )
    labels = {name: study[name] for name in ("power_mw", "capacity_mwh", "simulated_inputs", "rests_on")}
    per_year = 365 * rows["total_profit_eur"] / rows["days"] / study["power_mw"]
    return rows.assign(eur_per_mw_year=per_year, **labels).round(6).reset_index()


def case_frames(context: ExecutionContext, settings: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
    """For the project's own battery and each scenario. A policy that looks ahead is no case for an investment."""
    rows = query(context, f"FROM {context.resolve_table('marts.scenarios')}").to_dict("records")
    if settings["capital_eur_per_kw"] or settings["capital_eur_per_kwh"]:
        study = query(context, f"FROM {context.resolve_table('marts.study')}").to_dict("records")[0]
        own = totals(policy_days(context, context.resolve_table), study).assign(scenario=OWN, settings="{}")
        rows = own.to_dict("records") + rows
    cases = []
    for row in rows:
        given = {**settings, **json.loads(row["settings"]), **{key: row[key] for key in ("power_mw", "capacity_mwh")}}
        revenue_eur = 365 * (row["total_profit_eur"] - row["wear_eur"]) / row["days"]
        is_stated = "none" not in (given[name] for name in settings)
        if is_stated and not row["looks_ahead"] and (case := investment_case(given, revenue_eur, row["cycles"])):
            cases.append(row | case)
    yield pd.DataFrame(cases)
