"""Whether a bid can be made: the day must be within the project's reach, and its newest inputs whole."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from jointbid.core.days import DAY
from jointbid.core.errors import InputError
from jointbid.markets import clock, inputs
from jointbid.markets.energy import DAY_AHEAD, IDA1
from jointbid.markets.reserves import AFRR, FCR
from jointbid.markets.series import FCR_PRICE, GERMAN_PRICE
from jointbid.markets.timing import Timing
from jointbid.pipeline.outlook import Outlook
from jointbid.project.config import load_settings
from jointbid.project.settings import Settings
from jointbid.python_models.warehouse import query

DRIVERS = tuple(name for each in inputs.INPUTS if each.role == "driver" for name in each.names)
INPUTS = tuple(name for each in inputs.INPUTS for name in each.names)  # As marts.data_coverage names them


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
        is_driver = any(each.table == table and each.role == "driver" for each in inputs.INPUTS)
        return (
            self.fcr_prices if table in ("fcr_prices", "afrr_prices") else self.drivers if is_driver else self.profits
        )


@dataclass(frozen=True)
class Gap:
    """An input that is not as it should be on a day that the bid needs."""

    input: str
    text: str
    is_fatal: bool
    spoils: str = "profits"  # Or features, fcr_prices, afrr_prices, or the later market that is bid in


def require_reach(horizon: Horizon, settings: Settings, first_offer_day: date | None = None) -> None:
    """The refusals that need no look at the data."""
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


def _needed(horizon: Horizon, used: Collection[inputs.Input], market: str) -> list[tuple[str, date, str]]:
    """Each series with its newest day, and what a gap there spoils."""
    day, eve = horizon.day, horizon.day - DAY
    needed = [(name, horizon.drivers, "features") for name in DRIVERS] + [(FCR_PRICE, horizon.fcr_prices, "fcr_prices")]
    needed += [(name, eve, "afrr_prices") for each in used if each.table == "afrr_prices" for name in each.names]
    later = {
        AFRR: [(FCR_PRICE, day)],
        DAY_AHEAD: [(GERMAN_PRICE, eve), ("load_forecast", day)],
        IDA1: [(GERMAN_PRICE, day), ("load_forecast", day)],
    }
    return needed + [(*each, market) for each in later.get(market, [])]


def find_gaps(
    outlook: Outlook, horizon: Horizon, used: Collection[inputs.Input] | None = None, market: str = FCR
) -> list[Gap]:
    """In the newest day of profits, and in the days that give the features. Older gaps only shorten the window."""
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
        Gap(name, f"{name} is {_state(share, suspicion)} on {day:%F}", is_fatal, spoilt)
        for name, day, share, suspicion, is_fatal, spoilt in rows.itertuples(index=False)
    ]
