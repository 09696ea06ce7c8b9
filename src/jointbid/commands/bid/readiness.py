"""Whether a bid can be made: the day must be within the project's reach, and its newest inputs whole."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from jointbid.core.days import DAY
from jointbid.core.errors import InputError
from jointbid.markets import clock, inputs
from jointbid.markets.series import FCR_PRICE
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
        return self.fcr_prices if table == "fcr_prices" else self.drivers if is_driver else self.profits


@dataclass(frozen=True)
class Gap:
    """An input that is not as it should be on a day that the bid needs."""

    input: str
    text: str
    is_fatal: bool
    spoils: str = "profits"  # Or features, or fcr_prices


def require_reach(horizon: Horizon, settings: Settings) -> None:
    """The refusals that need no look at the data."""
    refusal, timing = f"No bid for {horizon.day}:", settings.timing
    if horizon.profits >= clock.today():
        needs = f"it needs the trading of {horizon.profits}, which is not over yet"
        if settings.information == "delivery_day":
            raise InputError(
                f"{refusal} under `information: delivery_day` {needs}, and prices that appear after the gate. "
                "That setting is for backtests. Use `gate_closure` to bid."
            )
        raise InputError(f"{refusal} {needs}. The latest day that can be bid for is tomorrow, {clock.today() + DAY}.")
    if horizon.day < timing.first_choice_day:
        raise InputError(
            f"{refusal} the days before {timing.first_choice_day} fill the training window of "
            f"{settings.window_days} days. Set an earlier first_day, or lower window_days."
        )
    if settings.last_day < horizon.profits:
        newest = settings.last_day + (horizon.day - horizon.profits)
        raise InputError(
            f"{refusal} the backtest is stale. It ends on {settings.last_day}, and the bid needs the traded prices and "
            f"frequency up to {horizon.profits}, and prices and forecasts up to {horizon.drivers}.\n"
            f"Add them and use `jointbid run --to {horizon.profits}`"
            + (f", or bid for an earlier day with `--day {newest}`." if newest >= timing.first_choice_day else ".")
        )


def _state(share: float, suspicion: str | None) -> str:
    if share < 1:
        return f"only {min(share, 0.99):.0%} complete" if share else "missing"
    return f"suspect ({suspicion})"


def find_gaps(outlook: Outlook, horizon: Horizon, used: Iterable[inputs.Input] | None = None) -> list[Gap]:
    """In the newest day of profits, and in the days that give the features. Older gaps only shorten the window."""
    used = load_settings(Path()).sources if used is None else used
    outlook.extend("intermediate.series_coverage")
    needed = dict.fromkeys(DRIVERS, horizon.drivers) | {FCR_PRICE: horizon.fcr_prices}
    rows = query(
        outlook,
        f"""SELECT input, delivery_date, COALESCE(covered_share, 0), suspicion,
                is_backtested IS NOT TRUE AND status IS DISTINCT FROM 'suspect', 'profits'
            FROM (SELECT UNNEST($traded_inputs) AS input, $traded AS delivery_date)
            LEFT JOIN marts.data_coverage USING (input, delivery_date)
            WHERE status IS DISTINCT FROM 'complete'
            UNION ALL
            SELECT series, delivery_date, COALESCE(covered_share, 0) AS share, suspicion, share < 1,
                IF(series = '{FCR_PRICE}', 'fcr_prices', 'features')
            FROM (SELECT UNNEST($series) AS series, UNNEST($days) AS delivery_date)
            LEFT JOIN {outlook.resolve_table("intermediate.series_coverage")} USING (series, delivery_date)
            WHERE share < 1 OR suspicion IS NOT NULL
            ORDER BY ALL""",
        traded=horizon.profits,
        traded_inputs=[name for each in used if each.role == "required" for name in each.names],
        series=list(needed),
        days=list(needed.values()),
    )
    return [
        Gap(name, f"{name} is {_state(share, suspicion)} on {day:%F}", is_fatal, spoils)
        for name, day, share, suspicion, is_fatal, spoils in rows.itertuples(index=False)
    ]
