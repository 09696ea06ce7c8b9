"""The raw time series, from files or from the simulator."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.inputs.inventory import files_holding, files_of_run
from jointbid.inputs.overlaps import merged_series, value_digests
from jointbid.inputs.readers.tables.frames import longest_gap_s
from jointbid.inputs.simulator.probes import require_values
from jointbid.inputs.simulator.time_series import simulate_series
from jointbid.markets.delivery import local_to_utc
from jointbid.markets.inputs import SERIES_BY_TABLE
from jointbid.markets.series import FREQUENCY
from jointbid.optimizers.compiled import Floats
from jointbid.python_models.warehouse import query


def quarter_prices(context: ExecutionContext, table: str, days: list[date]) -> dict[date, Floats]:
    """Read a raw table's prices as an array by quarter hour for each day. A day with a gap is left out."""
    sql = f"SELECT delivery_date, minutes, value FROM {table} WHERE delivery_date IN $days ORDER BY start_utc"
    return {
        day.date(): np.repeat(rows["value"].to_numpy(), (rows["minutes"] // 15).astype(int))
        for day, rows in query(context, sql, days=days).groupby("delivery_date")
        if timedelta(minutes=rows["minutes"].sum()) == local_to_utc(day.date(), 24) - local_to_utc(day.date())
    }


def series_frames(
    table: str,
    days: list[date],
    source: str,
    data_dir: str,
    seed: int,
    starts_from: Mapping[str, Mapping[date, Floats]] | None = None,
    in_quarters: bool = False,
    limits_dir: str = "",
) -> Iterator[pd.DataFrame]:
    """Yield the rows of one raw table for `days`, read from files or simulated, as `source` says.

    `starts_from` has the prices that a simulation builds on, by raw table and day. If it is given, a day without
    day-ahead prices there is left out.
    """
    if source == "files":
        files = files_holding(files_of_run(data_dir, table, limits_dir), table, days)
        if len(frame := merged_series(files, table, days)):
            digests = {pd.Timestamp(day): digest for day, digest in value_digests(files, table, days).items()}
            # DuckDB takes a category several times as fast as Python's texts.
            yield frame.astype({"series": "category"}).assign(content_digest=frame["delivery_date"].map(digests))
    elif source == "simulated":
        frames = []
        for day in days:
            earlier = {name: prices[day] for name, prices in (starts_from or {}).items() if day in prices}
            if not starts_from or "day_ahead_prices" in earlier:
                frame = simulate_series(seed, day, SERIES_BY_TABLE[table], earlier or None, in_quarters)
                frames.append(frame.assign(delivery_date=pd.Timestamp(day), content_digest=0))
        yield from [pd.concat(frames)] if frames else []


def _filled(frames: Iterator[pd.DataFrame], days: list[date], seed: int, gap_s: int) -> Iterator[pd.DataFrame]:
    """Replace the frequency of each day that is missing, or has a gap longer than `gap_s`, with a simulated day.

    Such a day keeps its files' digest, so that it is redone when more files come.
    """
    real = {day.date(): rows for frame in frames for day, rows in frame.groupby("delivery_date")}
    for day in days:
        if day not in real or longest_gap_s(real[day], day) > gap_s:
            digest = real[day]["content_digest"].iloc[0] if day in real else 0
            made = simulate_series(seed, day, (FREQUENCY,))
            real[day] = made.assign(
                series="simulated_frequency", delivery_date=pd.Timestamp(day), content_digest=digest
            )
    yield pd.concat(real.values(), ignore_index=True)


def origin_frames(
    context: ExecutionContext, table: str, days: list[date], origin: Mapping[str, Any]
) -> Iterator[pd.DataFrame]:
    """Return the rows of one raw table for `days`, from the files or the simulation that `origin` describes.

    `origin` is the table's SQLMesh variable, from pipeline/variables.py.
    """
    if "values" in origin:
        require_values(table, origin["values"])
    if origin["source"] != "simulated":
        frames = series_frames(
            table, days, origin["source"], origin["data_dir"], 0, limits_dir=origin.get("limits_dir", "")
        )
        return _filled(frames, days, origin["seed"], origin["filled_if_gap_s"]) if "seed" in origin else frames
    starts_from = {
        name.removeprefix("raw."): quarter_prices(context, context.resolve_table(name), days)
        for name in origin["starts_from"]
    }
    return series_frames(table, days, "simulated", "", origin["seed"], starts_from, origin["in_quarters"])
