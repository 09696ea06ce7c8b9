"""The investment case and the cash flows of the project's own battery, and of each in the last comparison."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.experiments.case_wording import costs_in_words, months_in_words, season_warning
from jointbid.experiments.investment import capital_eur, case_from, cash_flows, internal_rate, return_on_extra_capital
from jointbid.experiments.site_investment import site_case, with_park
from jointbid.python_models.scenario_totals import OWN, policy_days, totals
from jointbid.python_models.warehouse import query

Row = dict[str, Any]
LABELS = ("scenario", "policy", "simulated_inputs", "rests_on")
SIZES = ("power_mw", "capacity_mwh", "connection_mw")


class _Battery(NamedTuple):
    """One battery under one policy, with its backtest's totals, its settings and its yearly cash flows."""

    totals: Row  # As a row of marts.scenarios
    given: Row  # Its costs and its sizes
    flows: pd.DataFrame


def _flows(row: Row, given: Row, revenue_eur: float | None = None) -> pd.DataFrame:
    """Compute a battery's yearly cash flows from its backtest's totals `row` and its settings `given`.

    `revenue_eur` replaces what the battery added before wear over the backtest's days.
    """
    park_eur = row["park_alone_eur"] if given.get("solar_mwp") else 0
    revenue_eur = row["total_profit_eur"] - park_eur - row["wear_eur"] if revenue_eur is None else revenue_eur
    flows = cash_flows(given, 365 * revenue_eur / row["days"], row["cycles"])
    return with_park(flows, given, 365 * park_eur / row["days"])


def _batteries(context: ExecutionContext, settings: Mapping[str, Any], has_intervals: bool) -> Iterator[_Battery]:
    """Yield each battery and policy that gets an investment case: its costs are stated, and it does not look ahead."""
    rows = query(context, f"FROM {context.resolve_table('marts.scenarios')} ORDER BY scenario_order").to_dict("records")
    if capital_eur(settings):
        study = query(context, f"FROM {context.resolve_table('marts.study')}").to_dict("records")[0]
        own = totals(policy_days(context, context.resolve_table), study, has_intervals)
        rows = own.assign(scenario=OWN, settings="{}").to_dict("records") + rows
    for row in rows:
        sizes = {name: row[name] for name in SIZES if pd.notna(row.get(name))}
        # A comparison that is older than the project's park has none.
        park = {"solar_mwp": row["solar_mwp"] if pd.notna(row.get("solar_mwp")) else 0}
        given = {**settings, **json.loads(row["settings"]), **sizes, **park}
        if "none" not in (given[name] for name in settings) and capital_eur(given) and not row["looks_ahead"]:
            yield _Battery(row, given, _flows(row, given))


def _irr_at(row: Row, given: Row, column: str) -> float | None:
    """Compute the IRR in per cent at the end of the revenue's interval that `column` holds.

    It is None if there is no interval, as with too few days or in a comparison from release 0.4.
    """
    if pd.isna(row.get(column)):
        return None
    return internal_rate(_flows(row, given, row[column])["net_eur"].to_numpy())[0]


def case_of(row: Row, given: Row, flows: pd.DataFrame | None = None) -> Row:
    """Build the row of investment_cases from a battery's totals `row` and its settings `given`.

    A caller that has computed the cash `flows` already can pass them.
    """
    flows = _flows(row, given) if flows is None else flows
    case = case_from(flows, given, row["cycles"]) | site_case(flows, given)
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


def _buys_connection(battery: _Battery) -> bool:
    """Return whether the size of the connection counts in a battery's capital. Beside a park it is the park's."""
    return bool(battery.given.get("capital_eur_per_connection_kw")) and not battery.given["solar_mwp"]


def _apart_from_size(battery: _Battery) -> tuple[str, dict[str, Any]]:
    """Return a scenario's policy and its varied settings, without those sizes that cost capital.

    Scenarios with the same result differ only in size, so the return on their extra capital can be computed.
    """
    bought = {"power_mw", "capacity_mwh", "hours"}
    if _buys_connection(battery):
        bought |= {"connection_mw", "max_import_mw", "max_export_mw"}
    varied = json.loads(battery.totals["settings"])
    return battery.totals["policy"], {name: value for name, value in varied.items() if name not in bought}


def _reference(peers: Sequence[_Battery], settings: Mapping[str, Any]) -> _Battery:
    """Choose the battery that its `peers`, which differ only in size, are measured against.

    That is the one of the project's own size, or else the cheapest. A scenario is preferred to the project's own
    battery, so that a page need not show the same battery twice.
    """
    sizes = SIZES if _buys_connection(peers[0]) else SIZES[:2]
    own_size = [each for each in peers if all(each.given.get(name) == settings.get(name) for name in sizes)]
    return min(own_size or peers, key=lambda each: (each.totals["scenario"] == OWN, capital_eur(each.given)))


def case_frames(context: ExecutionContext, settings: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
    """Yield the rows of investment_cases."""
    batteries, cases = list(_batteries(context, settings, has_intervals=True)), []
    kinds = list(map(_apart_from_size, batteries))
    for battery, kind in zip(batteries, kinds, strict=True):
        cases.append(case_of(*battery))
        peers = [each for each, own in zip(batteries, kinds, strict=True) if own == kind]
        if battery.totals["scenario"] != OWN and len(peers) > 1:
            reference = _reference(peers, settings)
            cases[-1] |= return_on_extra_capital(battery.flows, reference.flows)
            cases[-1]["extra_capital_against"] = reference.totals["scenario"]
    yield pd.DataFrame(cases)


def flow_frames(context: ExecutionContext, settings: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
    """Yield the rows of cash_flows."""
    frames = [
        each.flows.assign(**{name: each.totals[name] for name in LABELS})
        for each in _batteries(context, settings, has_intervals=False)
    ]
    yield pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
