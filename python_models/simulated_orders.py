"""Simulated order events, from the stored day-ahead prices."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.inputs.simulator.order_events import simulate_order_events
from jointbid.optimizers.compiled import Floats
from jointbid.python_models.raw_series import quarter_prices
from jointbid.utils.workers import in_parallel


def _one_day(seed: int, day: date, prices: Floats, product_minutes: int) -> pd.DataFrame:
    events = simulate_order_events(seed, day, prices, product_minutes)
    return events.assign(delivery_date=np.datetime64(day, "ms"), content_digest=0)


def event_frames(
    context: ExecutionContext, prices_table: str, days: list[date], seed: int, product_minutes: int
) -> Iterator[pd.DataFrame]:
    """Simulate the order events of `days` from their day-ahead prices. A day that lacks any of those gets none."""
    prices = quarter_prices(context, prices_table, days)
    if tasks := [(seed, day, own, product_minutes) for day, own in prices.items()]:
        yield pd.concat(in_parallel(_one_day, tasks))
