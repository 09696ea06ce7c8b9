"""Checking that a bid can be made: the backtest must reach far enough, and the newest inputs must be complete."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from jointbid.inputs.check import lookalikes
from jointbid.inputs.fetching.entsoe import TOKEN_VARIABLE
from jointbid.inputs.inventory import take_inventory
from jointbid.markets import clock, inputs
from jointbid.markets.energy import DAY_AHEAD, IDA1
from jointbid.markets.reserves import AFRR, FCR
from jointbid.markets.series import FCR_PRICE, GERMAN_PRICE
from jointbid.markets.timing import Timing
from jointbid.pipeline.outlook import Outlook
from jointbid.project.config import load_settings
from jointbid.project.settings import Settings
from jointbid.python_models.warehouse import query
from jointbid.utils.days import DAY
from jointbid.utils.errors import InputError

DRIVERS = tuple(name for each in inputs.INPUTS if each.role == "driver" for name in each.names)
LOAD = "load_forecast"
# For an input that SMARD has too late for a gate, by its name and that gate.
WHY_LATE = {
    (LOAD, DAY_AHEAD): "SMARD has it only at about 14:00. With a token in {token}, ENTSO-E gives it by about 10:30",
    (GERMAN_PRICE, IDA1): "SMARD often has it only after this gate. An ENTSO-E token in {token}, or the exchange's "
    "own file in the data folder, would avoid that",
}


@dataclass(frozen=True)
class Horizon:
    """The newest day of each kind of input that a bid for `day` may use."""

    day: date
    profits: date
    drivers: date
    fcr_prices: date

    @classmethod
    def of(cls, day: date, timing: Timing) -> "Horizon":
        newest_profits = timing.window(day)[1]
        return cls(day, newest_profits, drivers=newest_profits + DAY, fcr_prices=day - DAY)

    def of_raw_table(self, table: str) -> date:
        """Return the newest day of a raw table that the bid may use."""
        is_driver = any(each.table == table and each.role == "driver" for each in inputs.INPUTS)
        return (
            self.fcr_prices if table in ("fcr_prices", "afrr_prices") else self.drivers if is_driver else self.profits
        )


@dataclass(frozen=True)
class Gap:
    """An input that is missing, incomplete or suspect on a day that the bid needs."""

    input: str
    text: str
    is_fatal: bool
    spoils: str = "profits"  # Or another of those that gates/watching.py names, or the later market that is bid in

    @property
    def is_late_load(self) -> bool:
        """Whether the gap is in the delivery day's own load forecast, without which an auction is planned less well."""
        return self.input == LOAD and self.spoils in (DAY_AHEAD, IDA1)


def require_reach(horizon: Horizon, settings: Settings, first_offer_day: date | None = None) -> None:
    """Refuse a day that the project cannot bid for, whatever its data."""
    refusal, timing = f"No bid for {horizon.day}:", settings.timing
    first = max(timing.first_scored_day, first_offer_day or timing.first_choice_day)
    if horizon.profits >= clock.today():
        needs = f"it needs the trading of {horizon.profits}, which is not over yet"
        if settings.information == "delivery_day":
            raise InputError(
                f"{refusal} under `information: delivery_day` {needs}, and prices that appear after the gate. "
                "That setting is for backtests. Use `gate_closure` to bid."
            )
        raise InputError(f"{refusal} {needs}. The latest day that can be bid for is tomorrow, {clock.today() + DAY}.")
    if horizon.day < first:
        what, setting = timing.warm_up(first)
        raise InputError(f"{refusal} {what}. Set an earlier first_day, or lower {setting}.")
    if settings.last_day < horizon.profits:
        newest = settings.last_day + (horizon.day - horizon.profits)
        raise InputError(
            f"{refusal} the backtest is stale. It ends on {settings.last_day}, and the bid needs the traded prices and "
            f"frequency up to {horizon.profits}, and prices and forecasts up to {horizon.drivers}.\n"
            f"Add them and use `jointbid run --to {horizon.profits}`"
            + (f", or bid for an earlier day with `--day {newest}`." if newest >= first else ".")
        )


def _state(share: float, suspicion: str | None) -> str:
    if share < 1:
        return f"only {min(share, 0.99):.0%} complete" if share else "missing"
    return f"suspect ({suspicion})"


def _why_late(name: str, gate: str) -> str:
    why = WHY_LATE.get((name, gate), "").format(token=TOKEN_VARIABLE)
    return f" ({why})" if why and not os.environ.get(TOKEN_VARIABLE) else ""


def _needed(horizon: Horizon, used: Collection[inputs.Input], market: str) -> list[tuple[str, date, str]]:
    """List each series that a bid needs, with the newest day that it needs, and what a gap on that day spoils."""
    day, eve = horizon.day, horizon.day - DAY
    needed = [(name, horizon.drivers, "features") for name in DRIVERS] + [(FCR_PRICE, horizon.fcr_prices, "fcr_prices")]
    needed += [(name, eve, "afrr_prices") for each in used if each.table == "afrr_prices" for name in each.names]
    needed += [(GERMAN_PRICE, eve, "day_ahead_prices")]
    later = {
        AFRR: [(FCR_PRICE, day)],
        DAY_AHEAD: [(GERMAN_PRICE, eve), (LOAD, day)],
        IDA1: [(GERMAN_PRICE, day), (LOAD, day)],
    }
    return needed + [(*each, market) for each in later.get(market, [])]


def find_gaps(
    outlook: Outlook, horizon: Horizon, used: Collection[inputs.Input] | None = None, market: str = FCR
) -> list[Gap]:
    """Return the gaps in the newest day of each input. Older gaps only shorten the training window."""
    used = load_settings(Path()).sources if used is None else used
    series, days, spoils = map(list, zip(*_needed(horizon, used, market), strict=True))
    models = ["series_coverage", *["other_coverage"] * ("afrr_prices" in spoils)]
    coverage = " UNION ALL BY NAME ".join(f"FROM {outlook.table_of(f'intermediate.{name}')}" for name in models)
    rows = query(
        outlook,
        f"""SELECT input, delivery_date, COALESCE(covered_share, 0), suspicion,
                is_backtested IS NOT TRUE AND status IS DISTINCT FROM 'suspect', 'profits'
            FROM (SELECT UNNEST($traded_inputs) AS input, $traded AS delivery_date)
            LEFT JOIN marts.data_coverage USING (input, delivery_date)
            WHERE status IS DISTINCT FROM 'complete'
            UNION ALL
            SELECT series, delivery_date, COALESCE(covered_share, 0) AS share, suspicion, share < 1, spoils
            FROM (SELECT UNNEST($series) AS series, UNNEST($days) AS delivery_date, UNNEST($spoils) AS spoils)
            LEFT JOIN ({coverage}) USING (series, delivery_date)
            WHERE share < 1 OR suspicion IS NOT NULL
            ORDER BY ALL""",
        traded=horizon.profits,
        traded_inputs=[name for each in used if each.role == "required" for name in each.names],
        series=series,
        days=days,
        spoils=spoils,
    )
    return [
        Gap(
            name,
            f"{name} is {_state(share, suspicion)} on {day:%F}{_why_late(name, spoilt) * is_fatal}",
            is_fatal,
            spoilt,
        )
        for name, day, share, suspicion, is_fatal, spoilt in rows.itertuples(index=False)
    ]


def _lookalikes(settings: Settings, gaps: list[Gap]) -> list[str]:
    from_files = [each for each, source in settings.sources.items() if source == "files"]
    tables = [each.table for each in from_files if any(gap.input in each.names for gap in gaps)]
    files = take_inventory(settings.data_dir, tables=()) if tables else []
    return [line for table in tables for line in lookalikes(files, table)]


def require_inputs(day: date, settings: Settings, gaps: list[Gap], without: Collection[str], stale: list[str]) -> None:
    """Refuse a bid whose inputs are stale or missing, apart from the missing ones that `without` names.

    All faults are named at once, because there is time for only a few tries before a gate.
    """
    fatal = [gap for gap in gaps if gap.is_fatal and not {gap.input, gap.spoils} & set(without)]
    faults = [f"{text}; `jointbid run` takes that in" for text in stale]
    if faults := faults + list(dict.fromkeys(gap.text for gap in fatal)) + _lookalikes(settings, fatal):
        names = ",".join(dict.fromkeys([*without, *(gap.input for gap in fatal)]))
        hint = f"\nAdd the files, or bid regardless with `--without {names}`." if fatal else ""
        lines = "".join(f"\n  {fault}" for fault in faults)
        raise InputError(f"No bid for {day}, because inputs are stale or missing:{lines}{hint}")
