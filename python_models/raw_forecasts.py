"""The raw table of the user's forecasts, from the files in their folder."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from jointbid.inputs.forecast_folder import folder_of_run


def issued_frames(forecasts_dir: str, days: list[date]) -> Iterator[pd.DataFrame]:
    """Yield the user's forecasts for `days`, from the files in `forecasts_dir`.

    A file that cannot be read gives no rows. A run refuses such a file, and a bid does without it.
    """
    if forecasts_dir:
        yield from folder_of_run(forecasts_dir).frames(days)
