"""The user's forecasts as each gate saw them, read from staging.gate_forecasts into tables by the local clock."""

from datetime import date

import numpy as np
import pandas as pd

from jointbid.experiments.issued_forecasts import Table
from jointbid.experiments.price_features import QUARTERS
from jointbid.markets.delivery import BLOCKS, local_to_utc
from jointbid.markets.series import PARK_FORECAST
from jointbid.python_models.warehouse import Source, query
from jointbid.utils.arrays import Floats

GATE_FORECASTS, MORNING_PRICES = "staging.gate_forecasts", "intermediate.morning_prices"
MORNING_COLUMNS = pd.Index(["informed", "usual"])
CHANGED_HOUR = slice(8, 12)  # The quarters from 02:00 to 03:00


def _by_clock(values: Floats) -> Floats:
    """Convert a day's values by quarter hour to exactly 96, by the local clock.

    When the clocks change, the repeated hour is averaged, and the missing hour takes the value before it.
    """
    first, stop = CHANGED_HOUR.start, CHANGED_HOUR.stop
    if len(values) < QUARTERS:
        return np.insert(values, first, [values[first - 1]] * 4)
    if len(values) > QUARTERS:
        return np.concatenate([values[:first], (values[first:stop] + values[stop : stop + 4]) / 2, values[stop + 4 :]])
    return values


def _rows(context: Source, table: str, gate: str, last_day: date) -> pd.DataFrame:
    sql = f"""SELECT delivery_date, series, quarter_values, block_values FROM {table}
              WHERE gate = $gate AND delivery_date <= $last_day AND series <> $park ORDER BY series, delivery_date"""
    # A park's forecast goes to intermediate.solar_days alone, so that prices are forecast alike with and without it.
    return query(context, sql, gate=gate, last_day=last_day, park=PARK_FORECAST)


def read_issued(context: Source, table: str, gate: str, calendar: pd.DatetimeIndex) -> dict[str, Table]:
    """Read each series of the user's forecasts as a gate saw it, as [day of `calendar`, quarter hour of the clock].

    The result is empty if `table` is an empty text.
    """
    rows = _rows(context, table, gate, calendar[-1].date()).groupby("series") if table else ()
    return {
        series: pd.DataFrame(np.stack([*map(_by_clock, own["quarter_values"])]), own["delivery_date"]).reindex(calendar)
        for series, own in rows
    }


class SeenAtGate:
    """The user's forecasts, and the day-ahead prices expected from them, as one reserve's gate saw them each day."""

    def __init__(self, context: Source, table: str, morning_table: str, gate: str, last_day: date) -> None:
        rows = _rows(context, table, gate, last_day)
        self._quarters: dict[date, dict[str, Floats]] = {}
        for when, series, values in rows[["delivery_date", "series", "quarter_values"]].itertuples(index=False):
            self._quarters.setdefault(when.date(), {})[series] = values
        days = pd.date_range(min(self._quarters, default=last_day), last_day, name="delivery_date")
        self._first_days = rows.groupby("series")["delivery_date"].min()
        columns = pd.MultiIndex.from_product(
            [self._first_days.index, range(1, BLOCKS + 1)], names=["series", "block_number"]
        )
        blocks = np.full((len(days), len(self._first_days), BLOCKS), np.nan)
        places = days.get_indexer(rows["delivery_date"]), self._first_days.index.get_indexer(rows["series"])
        blocks[places] = np.reshape(rows["block_values"].tolist(), (-1, BLOCKS))
        self._blocks = pd.DataFrame(blocks.reshape(len(days), -1), days, columns)
        self._newest_first_day = max(self._first_days.dt.date, default=date.min) if len(rows) else date.min
        self._morning: dict[date, Floats] = {}
        if morning_table:
            sql = f"""SELECT delivery_date, informed_eur_per_mwh, usual_eur_per_mwh FROM {morning_table}
                      WHERE gate = $gate"""
            for when, *prices in query(context, sql, gate=gate).itertuples(index=False):
                self._morning[when.date()] = np.column_stack(prices)

    def fields(self, day: date) -> dict[str, pd.DataFrame]:
        """Return `forecasts`, `forecast_quarters` and `morning_prices` for a day's `Known`, leaving out empty ones.

        A series that begins after the day has no column yet.
        """
        fields, count = {}, (day - self._blocks.index[0].date()).days + 1
        if self._quarters and count > 0:
            fields["forecasts"] = self._blocks.iloc[:count]
            if day < self._newest_first_day:
                has_begun = (self._first_days <= pd.Timestamp(day)).to_numpy().repeat(BLOCKS)
                fields["forecasts"] = fields["forecasts"].loc[:, has_begun]
        if own := self._quarters.get(day):
            values = np.column_stack(list(own.values()))
            starts = np.datetime64(local_to_utc(day)) + np.timedelta64(15, "m") * np.arange(len(values))
            fields["forecast_quarters"] = pd.DataFrame(values, pd.DatetimeIndex(starts, name="start_utc"), list(own))
        if day in self._morning:
            fields["morning_prices"] = pd.DataFrame(self._morning[day], columns=MORNING_COLUMNS)
        return fields
