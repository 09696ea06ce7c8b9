"""The raw time series, from files or from the simulator."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from jointbid.inputs.inventory import day_digests, take_inventory
from jointbid.inputs.overlaps import merged_series
from jointbid.inputs.simulator.time_series import simulate_series
from jointbid.markets.series import SERIES_BY_TABLE


def series_frames(table: str, days: list[date], source: str, data_dir: str, seed: int) -> Iterator[pd.DataFrame]:
    """The rows of one raw table for a batch of days."""
    if source == "simulated":
        yield pd.concat(
            simulate_series(seed, day, SERIES_BY_TABLE[table]).assign(delivery_date=pd.Timestamp(day), content_digest=0)
            for day in days
        )
        return
    files = take_inventory(data_dir)
    frame = merged_series(files, table, days)
    if len(frame):
        digests = {pd.Timestamp(day): digest for day, digest in day_digests(files, table).items()}
        yield frame.assign(content_digest=frame["delivery_date"].map(digests))
