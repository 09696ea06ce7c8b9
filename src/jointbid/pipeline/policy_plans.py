"""Working out from the policies' needs which models run, and what each reads. A model that none needs is disabled."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from jointbid.markets import strategies
from jointbid.markets.timing import WHOLE_STUDY
from jointbid.project import policies
from jointbid.project.own_policies import mentions, own_digest, own_entries
from jointbid.project.policies import CANDIDATES, CLASSIFIER, FEATURES, PROBES, Entry
from jointbid.project.settings import Settings
from jointbid.python_models.market_tables import SITE_TABLES, AfrrTables, names_in
from jointbid.utils.fingerprints import fingerprint

BENCHMARKS = ["policies.only_fcr", "policies.only_idm"]
NO_WINDOW = {"information": "gate_closure", "window_days": 1}  # For a table that does not depend on these
# Strategies are split into tables by who needs them, so that a further policy changes no table that another reads.
GROUPS = {
    "intermediate.strategy_days": {CANDIDATES},
    "intermediate.candidate_probe_days": {CANDIDATES, PROBES},
    "intermediate.probe_days": {PROBES},
}


def strategy_groups(settings: Settings, needs: set[str]) -> dict[str, list[str]]:
    """List the ids of the strategies that each table of `GROUPS` backtests, for the tables that `needs` calls for.

    Only FCR and Only IDM are left out, because they have tables of their own.
    """
    levels_mw, groups = settings.levels_mw, dict[str, list[str]]()
    members = {
        CANDIDATES: set(strategies.candidates(levels_mw, settings.strategies)),
        PROBES: strategies.probes(levels_mw),
    }
    for strategy in sorted(members[CANDIDATES].union(members[PROBES]) - set(strategies.benchmarks(levels_mw).values())):
        if (users := {need for need in members if strategy in members[need]}) & needs:
            table = next(name for name in GROUPS if GROUPS[name] == users)
            groups.setdefault(table, []).append(strategies.strategy_id(strategy))
    return groups


def _is_refined(entry: Entry, settings: Settings) -> bool:
    return settings.stacked_method == "refined" and policies.AFRR_PRICES in entry.needs


def tables_read(entry: Entry, settings: Settings) -> dict[str, Any]:
    """Name the tables that a policy reads to make its offers, by the field of `OfferTables` that takes them."""
    needs, afrr = entry.needs, AfrrTables(settings="", grid_limits="")  # The day's SiteDay has those two
    optional = {
        "intraday": (not entry.is_fixed, [*BENCHMARKS, *sorted(strategy_groups(settings, needs))]),
        "profits": (CANDIDATES in needs, "intermediate.strategy_profits"),
        "features": (FEATURES in (needs if entry.is_own else entry.stated), "intermediate.features"),
        "retrains": (CLASSIFIER in needs, "intermediate.retrains"),
        "energy_prices": (_is_refined(entry, settings) and bool(settings.auctions), "staging.energy_prices"),
        "issued": (settings.takes_forecasts and entry.reads_forecasts, "staging.gate_forecasts"),
        "morning_prices": (settings.takes_forecasts and policies.AFRR_PRICES in needs, "intermediate.morning_prices"),
        "afrr": (
            policies.AFRR_PRICES in needs,
            list(afrr if policies.AFRR_FORECASTS in needs else afrr._replace(forecasts="")),
        ),
    }
    return {"fcr_prices": "staging.fcr_prices"} | {
        field: names for field, (is_read, names) in optional.items() if is_read
    }


def history_settings(settings: Settings, entry: Entry | None = None) -> dict[str, Any]:
    """Select the settings that decide what a policy is shown of the past, such as its window and its FCR levels."""
    names = {"first_day", "information", "window_days", "max_fcr_share", "fcr_levels_mw", "corridor_margin_mwh"}
    names |= {"stacked_method"} if entry and _is_refined(entry, settings) else set()
    of_site = {"power_mw": settings.reserve_power_mw} | ({"has_park": True} if settings.solar_mwp else {})
    return settings.model_dump(mode="json", include=names) | of_site


def _plan(entry: Entry, settings: Settings, project: Path, market: Mapping[str, str]) -> dict[str, Any]:
    """Collect the values that decide a policy's table, such as its code, its settings and the tables that it reads.

    They are that table's fingerprint, so they include nothing that leaves its rows alone.
    """
    module = "loading" if entry.is_own else entry.code.partition(":")[0]
    plan = {
        "entry": asdict(replace(entry, meaning="", order=0)),
        "code": fingerprint(f"jointbid.experiments.policies.{module}", without=policies.THE_LIST),
        "digest": own_digest(project, project / entry.code) if entry.is_own else "",
        "first_day": str(policies.first_offer_day(entry, settings)),
        "reads": tables_read(entry, settings),
        "settings": history_settings(settings, entry),
        "market": market,
    }
    if entry.is_fixed:
        return plan | {
            "first_day": "",
            "settings": history_settings(settings) | NO_WINDOW | {"first_day": "2000-01-01"},
        }
    # A new day can change SB's choice on all days. Its strategy is a candidate, and so is traded already.
    site = {name: table if name in SITE_TABLES else "" for name, table in market.items()}
    return plan | {"market": {}, "site": site} if entry.sees == WHOLE_STUDY else plan


def policy_variables(settings: Settings, project: Path, market: Mapping[str, str]) -> dict[str, Any]:
    """Compute the derived values that follow from the policies: each one's plan, and the tables that are needed.

    `market` is the derived value `market_tables`, which names the tables that trading reads.
    """
    lineup = policies.selected(settings) + own_entries(project, settings.afrr)
    needs, plans, static_plan = {need for entry in lineup for need in entry.needs}, {}, {}
    for entry in lineup:
        plan = _plan(entry, settings, project, market)
        parents = {*names_in(plan["reads"]), *names_in(plan["market"] or plan["site"])}
        if entry.sees == WHOLE_STUDY:
            static_plan, plan = plan, plan | {"period": [str(settings.first_day), str(settings.last_day)]}
        elif not entry.is_fixed:
            parents.add(entry.table)  # So that a restated day redoes all later ones
        if entry.is_own:  # An earlier file may take its name
            plan["is_first"] = next(e for e in lineup if policies.slug(e.name) == policies.slug(entry.name)) == entry
        plans[entry.table] = (plan, sorted(parents))
    groups, by_order = strategy_groups(settings, needs), {entry.order: entry.table for entry in lineup}
    candidates = strategies.candidates(settings.levels_mw, settings.strategies) if CANDIDATES in needs else []
    fixed = strategies.benchmarks(settings.levels_mw).values()
    candidate_tables = list(strategy_groups(settings, needs & {CANDIDATES}))
    trading = [name for name, (plan, _) in plans.items() if plan["market"]]
    warm_up_days = (settings.timing.first_scored_day - settings.first_day).days
    timing = {"first_day": str(settings.first_day), "warm_up_days": warm_up_days, **NO_WINDOW}
    return {
        "policy_plans": plans,
        "static_plan": static_plan,
        "strategy_groups": groups,
        "project_policy": policies.project_policy(settings),
        "first_scored_day": str(policies.first_scored_day(settings)),
        "afrr_timing": timing,
        "fcr_timing": timing | {"window_days": settings.window_days},
        "needs_fcr_forecasts": settings.afrr
        or any(entry.key in policies.FORECAST_FCR for entry in lineup)
        or mentions(project, "expected_fcr_prices"),
        "policy_count": len(lineup),
        "policy_tables": [by_order.get(order, "") for order in range(1, max(by_order) + 1)],
        "profit_tables": [*BENCHMARKS, *candidate_tables],
        "trading_tables": trading,
        "borrowing_tables": [name for name in plans if name not in trading],
        "traded_tables": [*trading, *candidate_tables],
        "traced_tables": [
            *trading,
            *(["intermediate.traced_days"] if static_plan or settings.trace_strategies else []),
        ],
        "mere_benchmarks": [strategies.strategy_id(each) for each in fixed if each not in candidates],
        **{f"needs_{need}": need in needs for need in (FEATURES, CLASSIFIER, policies.AFRR_FORECASTS)},
    }
