"""Simulated order events, from the stored day-ahead prices."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.core.workers import in_parallel
from jointbid.inputs.simulator.order_events import simulate_order_events
from jointbid.markets.delivery import local_to_utc
from jointbid.python_models.warehouse import query


def _one_day(seed: int, day: date, prices: pd.DataFrame, product_minutes: int) -> pd.DataFrame:
    quarter_prices = np.repeat(prices["value"].to_numpy(), (prices["minutes"] // 15).astype(int))
    events = simulate_order_events(seed, day, quarter_prices, product_minutes)
    return events.assign(delivery_date=np.datetime64(day, "ms"), content_digest=0)


def event_frames(
    context: ExecutionContext, prices_table: str, days: list[date], seed: int, product_minutes: int
) -> Iterator[pd.DataFrame]:
    """A day that lacks any of its day-ahead prices gets no order book."""
    prices = query(
        context,
        f"SELECT delivery_date, minutes, value FROM {prices_table} WHERE delivery_date IN $days ORDER BY start_utc",
        days=days,
    )
    tasks = [
        (seed, day.date(), rows, product_minutes)
        for day, rows in prices.groupby("delivery_date")
        if timedelta(minutes=rows["minutes"].sum()) == local_to_utc(day.date(), 24) - local_to_utc(day.date())
    ]
    if tasks:
        yield pd.concat(in_parallel(_one_day, tasks))
