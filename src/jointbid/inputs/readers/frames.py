"""The one shape in which every reader returns a time series."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.readers.stamps import Times

NO_LIMIT = "is no limit in MW; type 0 for an outage, or remove the row"


def series_frame(
    series: str | NDArray[np.str_],
    start_utc: Times,
    minutes: float | NDArray[np.float64],
    values: NDArray[np.float64],
) -> pd.DataFrame:
    """Missing values are left out: they are never zero."""
    frame = pd.DataFrame({"series": series, "start_utc": start_utc, "minutes": minutes, "value": values})
    return frame.astype({"start_utc": "datetime64[ms]", "minutes": float}).dropna()


def combine(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """One frame, also of none."""
    filled = [frame for frame in frames if len(frame)]
    if not filled:
        return series_frame("", np.array([], "datetime64[ms]"), 0, np.array([]))
    return pd.concat(filled, ignore_index=True)
