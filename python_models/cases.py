"""The investment case and the cash flows of the project's own battery, and of each in the last comparison."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.experiments.case_wording import costs_in_words, months_in_words, season_warning
from jointbid.experiments.investment import (
    capital_eur,
    cash_flows,
    internal_rate,
    investment_case,
    return_on_extra_capital,
)
from jointbid.python_models.scenario_totals import OWN, policy_days, totals
from jointbid.python_models.warehouse import query

Row = dict[str, Any]
LABELS = ("scenario", "policy", "simulated_inputs", "rests_on")


def _batteries(context: ExecutionContext, settings: Mapping[str, Any]) -> Iterator[tuple[Row, Row]]:
    """Yield the totals and the settings of each battery and policy with a case. One that looks ahead has none."""
    rows = query(context, f"FROM {context.resolve_table('marts.scenarios')}").to_dict("records")
    if capital_eur(settings):
        study = query(context, f"FROM {context.resolve_table('marts.study')}").to_dict("records")[0]
        own = totals(policy_days(context, context.resolve_table), study).assign(scenario=OWN, settings="{}")
        rows = own.to_dict("records") + rows
    for row in rows:
        given = {**settings, **json.loads(row["settings"]), **{key: row[key] for key in ("power_mw", "capacity_mwh")}}
        if "none" not in (given[name] for name in settings) and capital_eur(given) and not row["looks_ahead"]:
            yield row, given


def _year_eur(row: Row) -> float:
    return 365 * (row["total_profit_eur"] - row["wear_eur"]) / row["days"]


def _irr_at(row: Row, given: Row, column: str) -> float | None:
    """Return the IRR at one end of the revenue's interval. Few days have none, nor has a comparison of release 0.4."""
    if pd.isna(row.get(column)):
        return None
    return internal_rate(cash_flows(given, 365 * row[column] / row["days"], row["cycles"])["net_eur"].to_numpy())[0]


def case_of(row: Row, given: Row) -> Row:
    """Return the row of investment_cases for a battery's totals and settings."""
    case = investment_case(given, _year_eur(row), row["cycles"]) or {}
    months = row.get("months") or months_in_words(pd.date_range(row["first_date"], row["last_date"]))
    ends = {"irr_low_pct": "revenue_low_eur", "irr_high_pct": "revenue_high_eur"}
    return {
        **row,
        **case,
        **{name: _irr_at(row, given, column) for name, column in ends.items() if case["irr_pct"] is not None},
        "months": months,
        "season_warning": season_warning(row["days"], row["first_date"], row["last_date"], months),
        "costs": "\n".join(costs_in_words(given)),
    }


def case_frames(context: ExecutionContext, settings: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
    """Yield the rows of investment_cases."""
    cases, own_flows = [], {}
    for row, given in _batteries(context, settings):
        flows, extra = cash_flows(given, _year_eur(row), row["cycles"]), {}
        if row["scenario"] == OWN:
            own_flows[row["policy"]] = flows
        elif row["policy"] in own_flows:
            extra = return_on_extra_capital(flows, own_flows[row["policy"]])
        cases.append(case_of(row, given) | extra)
    yield pd.DataFrame(cases)


def flow_frames(context: ExecutionContext, settings: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
    """Yield the rows of cash_flows."""
    frames = [
        cash_flows(given, _year_eur(row), row["cycles"]).assign(**{name: row[name] for name in LABELS})
        for row, given in _batteries(context, settings)
    ]
    yield pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
