"""What follows from a project's settings, such as which models run and what each reads.

Python models read these values from `derived()` in variables.py, and SQL models through macros/derived.py.
"""

import json
from dataclasses import asdict
from math import inf
from pathlib import Path
from typing import Any

from jointbid.inputs.simulator.probes import values_digest
from jointbid.markets.energy import CONTINUOUS, DAY_AHEAD, INDEX_CLOSE_MINUTES
from jointbid.markets.inputs import (
    GRID_LIMITS,
    INPUTS,
    ORDER_BOOK,
    SOLAR_PROFILES,
    SOURCE_SETTINGS,
    TRADER_TABLES,
    Input,
)
from jointbid.markets.series import FREQUENCY
from jointbid.pipeline.policy_plans import policy_variables
from jointbid.project.assumptions import assumptions
from jointbid.project.own_features import feature_groups
from jointbid.project.policies import project_policy, selected
from jointbid.project.reach import for_backtests
from jointbid.project.settings import FOR_INVESTMENT, ONLY_FOR_BIDS, ONLY_FOR_LIVE, Settings
from jointbid.project.solar_series import files_mwp, solar_series
from jointbid.python_models.market_tables import tables_of_study
from jointbid.utils.workers import thread_count

WITH_OWN_COVERAGE = ("order_events", "frequency", "fcr_prices", "day_ahead_prices", "foreign_prices", "forecasts")
ENERGY_TABLES = ("day_ahead_prices", "ida1_prices", "id_aep_prices", "id1_prices")
SUITED_THREADS = 16  # What the declared batches keep busy
OPTIONAL = [name for name, field in Settings.model_fields.items() if not field.is_required()]


def _origin(each: Input, settings: Settings, project: Path) -> dict[str, Any]:
    """Return the values that decide an input's raw table, such as its source, folder or simulation seed.

    They are that table's fingerprint, so they include nothing that leaves its rows alone.
    """
    source = settings.sources.get(each, "none")
    if source != "simulated":
        origin: dict[str, Any] = {"source": source, "data_dir": settings.data_dir if source == "files" else ""}
        if each is GRID_LIMITS and settings.limits_dir:
            origin["limits_dir"] = settings.limits_dir
        if each.table == FREQUENCY and settings.fills_frequency:
            origin |= {"seed": settings.simulation_seed, "values": values_digest(each.table, project)}
            origin["filled_if_gap_s"] = settings.max_frequency_gap_seconds
        return origin
    return {
        "source": source,
        "seed": settings.simulation_seed,
        "values": values_digest(each.table, project),
        "starts_from": [f"raw.{used.table}" for used in settings.sources if used.table in each.simulated_from],
        "in_quarters": each.table == "day_ahead_prices" and DAY_AHEAD in settings.auctions,
    }


def _recorded(settings: Settings) -> dict[str, Any]:
    """Select the settings that are logged to MLflow.

    A setting that is at its default is left out, so that adding a new one does not redo the retrains.
    """
    idle = set(SOURCE_SETTINGS.values()) - {each.source_setting for each in settings.sources}
    idle |= {
        "last_day",
        "data_dir",
        "limits_dir",
        "trace_strategies",
        "afrr",
        "policies",
        "warm_up_days",
        *ONLY_FOR_BIDS,
        *ONLY_FOR_LIVE,
    }
    idle -= {"max_live_price_eur_per_mwh"} if settings.order_rules else set()
    shown = settings.model_dump(mode="json", exclude=idle.union(FOR_INVESTMENT))
    usual = {name: Settings.model_fields[name].default for name in OPTIONAL}
    return {name: value for name, value in shown.items() if usual.get(name) != value} | {"rests_on": settings.rests_on}


def _of_run(settings: Settings) -> str:
    """Return the settings that backtests depend on as JSON, with every `@` and inner `{` escaped.

    So SQLMesh finds no macro and no Jinja in the text, whatever a folder is called.
    """
    text = json.dumps(for_backtests(settings))[1:-1]
    return "{" + text.replace("@", r"\u0040").replace("{", r"\u007b") + "}"


def _solver_values(settings: Settings) -> dict[str, Any]:
    """Collect every field of `Battery`, `TradingRules` and `Park`, and the solve interval, with None for no limit.

    All fields are taken, so that a new one needs no change here.
    """
    values = asdict(settings.battery) | asdict(settings.trading_rules) | asdict(settings.park)
    values |= dict(zip(("max_import_mw", "max_export_mw"), settings.site_connection_mw, strict=True))
    # No limit is a NULL. Were its column left out, SQLMesh would take a new limit for a harmless addition.
    values = {name: None if value == inf else value for name, value in values.items()}
    return values | {"solve_interval_seconds": settings.solve_interval_seconds}


def _unaided_plan(settings: Settings, of_policies: dict[str, Any]) -> dict[str, Any]:
    """Describe the price forecasts that the study makes without the user's: their timing, method and tables."""
    afrr_tables = ["staging.afrr_prices", "staging.fcr_prices", "staging.block_statistics"]
    return {
        "timing": of_policies["fcr_timing"],
        "afrr_tables": afrr_tables if of_policies["needs_afrr_forecasts"] else [],
        "auctions": list(settings.auctions),
        "auction_tables": ["staging.energy_prices", "staging.hourly_series"] if settings.auctions else [],
        "method": settings.price_forecast,
    }


def derive(settings: Settings, project: Path) -> dict[str, Any]:
    """Compute every value that follows from a project's settings and files, by the name under which models read it."""
    has_books = ORDER_BOOK in settings.sources
    has_index = not has_books and settings.intraday_index != "none"
    switches = {
        "has_books": has_books,
        "offers_afrr": settings.afrr,
        "has_park": bool(settings.solar_mwp),
        "takes_forecasts": settings.takes_forecasts,
        "has_markets": bool(settings.auctions or not has_books),
        "learns_margin": settings.corridor_margin_mwh == "auto",
        "learns_hurdle": settings.trade_hurdle_eur_per_mwh == "auto",
    }
    market = tables_of_study(settings)
    tables = {name: table for name, table in market.items() if name != "hurdles"}
    profiles = [each for each in settings.sources if each in SOLAR_PROFILES]
    covered = {*WITH_OWN_COVERAGE, *(each.table for each in profiles)}
    others = [each.table for each in settings.sources if each.names and each.table not in covered]
    of_policies = policy_variables(settings, project, market)
    return {
        "other_tables": [f"raw.{name}_prices" for name in ("ida1", "id_aep", "id1", "afrr")],  # For the models of 0.3
        **switches,
        **of_policies,
        "unaided_plan": _unaided_plan(settings, of_policies),
        **{f"origin_of_{each.table}": _origin(each, settings, project) for each in INPUTS},
        "reserve_power_mw": settings.reserve_power_mw,
        "top_fcr_mw": settings.levels_mw[-1],
        "close_minutes": settings.gate_lead_minutes if has_books else INDEX_CLOSE_MINUTES[settings.intraday_index],
        "book_source": settings.sources.get(ORDER_BOOK, "none"),
        "input_sources": {name: source for each, source in settings.sources.items() for name in each.names},
        "park_mwp": settings.solar_mwp,
        "park_caveats": "\n".join(settings.solar_caveats),
        "site_connection_mw": list(settings.site_connection_mw),
        "solar_input": profiles[0].names[0] if profiles else "",
        "solar_series": [list(each) for each in solar_series(settings)],
        "solar_files_mwp": files_mwp(settings) if settings.solar_mwp else None,
        "other_series_tables": [f"raw.{table}" for table in others],
        "has_other_series": bool(others),
        "energy_tables": [f"raw.{each.table}" for each in settings.sources if each.table in ENERGY_TABLES],
        "solver_values": _solver_values(settings),
        "batch_growth": -(-thread_count() // SUITED_THREADS),
        "simulated_text": settings.simulated_text,
        "filled_text": settings.filled_text if settings.fills_frequency else "",
        "rests_on": settings.rests_on,
        "investment": settings.model_dump(
            mode="json", include={*FOR_INVESTMENT, "power_mw", "capacity_mwh", "solar_mwp"}
        )
        | {"connection_mw": settings.connection_mw},
        "lists_policies": bool(settings.policies),
        "assumptions": "\n".join(assumptions(settings)),
        "price_sources": settings.price_sources,
        "looks_ahead": settings.looks_ahead,
        "trading_looks_ahead": settings.trading_looks_ahead,
        "weather_stands_in": settings.weather_stand_in,
        "forecasts_folder": settings.forecasts_folder,
        "recorded_settings": _recorded(settings),
        "run_settings": _of_run(settings),
        "forecast_markets": [*settings.auctions, *([CONTINUOUS] if has_index else [])],
        "market_tables": market,
        "policy_meanings": [[str(entry.order), entry.meaning] for entry in selected(settings)],
        "features_by_group": feature_groups(settings, project),
        "lineup_tags": {"policies": ", ".join(settings.policies) or "all", "warm_up_days": str(settings.warm_up_days)}
        | {"project_policy": project_policy(settings)},
        "data_origins": {
            f"raw.{each.table}": _origin(each, settings, project)
            for each, source in settings.sources.items()
            if each.table not in TRADER_TABLES and (each is not ORDER_BOOK or source == "files")
        }
        | ({"raw.issued_forecasts": {"source": "files"}} if settings.forecasts_folder else {}),
        "trial_tables": tables if switches["learns_hurdle"] else {},
    }
