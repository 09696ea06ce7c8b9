"""Forecasts of the day-ahead price made at the gates of FCR and aFRR, on days for which the user has forecasts."""

from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd

from jointbid.experiments.price_forecasts import morning_forecasts
from jointbid.markets.reserves import RESERVE_GATE_HOURS
from jointbid.markets.series import GERMAN_PRICE
from jointbid.python_models.gate_forecasts import read_issued
from jointbid.python_models.price_forecasts import ClockTables
from jointbid.python_models.warehouse import Source
from jointbid.utils.days import DAY


def morning_frames(
    context: Source,
    hourly_table: str,
    issued_table: str,
    days: list[date],
    first_day: date,
    gates: Sequence[str] | None,
) -> Iterator[pd.DataFrame]:
    """Yield for each gate every day's expected day-ahead prices, with the user's forecasts and without them.

    A bid names only the `gates` that it decides. None means both.
    """
    calendar, tables = pd.date_range(first_day - DAY, days[-1]), None
    for gate in RESERVE_GATE_HOURS if gates is None else gates:
        if issued := read_issued(context, issued_table, gate, calendar):
            tables = tables or ClockTables(context, hourly_table, first_day - DAY, days[-1])
            informed, usual = morning_forecasts(tables.of(GERMAN_PRICE), tables.drivers, issued, pd.Timestamp(days[0]))
            informed = informed.dropna()
            yield pd.DataFrame(
                {
                    "delivery_date": informed.index,
                    "gate": gate,
                    "informed_eur_per_mwh": informed.to_numpy().tolist(),
                    "usual_eur_per_mwh": usual.loc[informed.index].to_numpy().tolist(),
                }
            )
