"""The fingerprint of a simulated table, which is a digest of its values on a few probe days.

It is no digest of the simulator's code, so an edit rebuilds the inputs whose values it changes, and no others. An edit
that shows on none of these days goes unnoticed: add such a day with it.
"""

import hashlib
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from jointbid.markets.delivery import local_to_utc
from jointbid.markets.inputs import INPUTS, ORDER_BOOK
from jointbid.utils.errors import InputError
from jointbid.utils.files import remembered
from jointbid.utils.fingerprints import digest

# Every season, weekdays and weekends, both clock changes, both kinds of day-ahead product, and days with spikes.
DAYS = [date.fromisoformat(day) for day in ("2021-01-13", "2023-07-01", "2024-03-31", "2025-10-26", "2026-05-12")]


def _sample(table: str, seed: int, day: date) -> pd.DataFrame:
    from jointbid.inputs.simulator.order_events import simulate_order_events
    from jointbid.inputs.simulator.time_series import simulate_series

    each = next(each for each in INPUTS if each.table == table)
    hours = (local_to_utc(day, 24) - local_to_utc(day)).total_seconds() // 3600
    prices = 100 + 400 * np.sin(np.arange(4 * hours) // (1 if seed % 2 else 4))
    if each == ORDER_BOOK:
        return simulate_order_events(seed, day, prices, 60 if seed == 1 else 15)
    starts_from = dict.fromkeys(each.simulated_from[: 1 + seed % 2], prices) or None
    return simulate_series(seed, day, each.series, starts_from, in_quarters=table == "day_ahead_prices")


@cache
def _probe(table: str, code: str) -> str:
    rows = pd.concat(_sample(table, seed, day) for seed, day in enumerate(DAYS))
    return hashlib.sha256(pd.util.hash_pandas_object(rows, index=False).to_numpy().tobytes()).hexdigest()[:16]


def values_digest(table: str, project: Path) -> str:
    """Compute a digest of a simulated raw table's values on the probe days.

    It is kept in the project's cache until the simulator's code or numpy's version changes.
    """
    code = digest(__name__)
    return remembered(project / ".cache/simulator" / f"{table}-{code}-{np.__version__}", lambda: _probe(table, code))


def require_values(table: str, planned: str) -> None:
    """Raise InputError if the simulator no longer gives the values with which a table was planned.

    Otherwise a run would add rows to a table that another version of the simulator began.
    """
    if values_digest(table, Path()) != planned:
        raise InputError("The simulator has changed since the last plan. Run `sqlmesh plan` or `jointbid run`.")
