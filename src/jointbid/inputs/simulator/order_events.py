"""Simulated order history, with the columns and action codes of the exchange's."""

from datetime import date

import numba
import numpy as np
import pandas as pd

from jointbid.inputs.simulator.chance import generator
from jointbid.inputs.simulator.fair_prices import OPENING_HOUR, fair_prices, minutes_to_delivery, nearness
from jointbid.markets.delivery import local_to_utc
from jointbid.optimizers.compiled import Floats, Record, Records, layout
from jointbid.utils.days import DAY

CLOSING_MINUTES = 5
ORDERS_PER_SIDE = 5
# Each pair is the value far from delivery and at delivery.
HALF_SPREAD_EUR = (10.0, 4.0)
MEAN_DISTANCE_EUR = (8.0, 7.0)  # Behind the half spread
MEDIAN_QUANTITY_MW = (8.0, 10.0)
MEAN_LIFE_MINUTES = (90.0, 8.0)
REPRICED_SHARE = 0.5
PARTLY_MATCHED_SHARE = 0.15

ACTIONS = ("A", "P", "M", "D")
ADD, PARTLY_MATCH, MATCH, DELETE = range(4)
EVENT = layout(integers="time_ms period side order_id initial_id revision action price_cents lots")

_compiled = numba.njit(cache=True, nogil=True)


@_compiled  # type: ignore[untyped-decorator]
def _between(far_and_near: tuple[float, float], near: float) -> float:
    return far_and_near[0] + near * (far_and_near[1] - far_and_near[0])


@_compiled  # type: ignore[untyped-decorator]
def _record(events: Records, count: int, order: Record, action: int, time_ms: int) -> int:
    order.time_ms, order.action = time_ms, action
    order.revision += 1
    events[count] = order
    return count + 1


@_compiled  # type: ignore[untyped-decorator]
def _place(order: Record, order_id: int, fair_eur: float, near: float, rng: np.random.Generator) -> None:
    """Give an order a new id and a new price. One without open quantity also gets a new quantity and initial id."""
    if order.lots == 0:
        order.initial_id = order_id
        order.lots = 1 + int(10 * _between(MEDIAN_QUANTITY_MW, near) * rng.lognormal(0, 0.9))
    distance_eur = _between(HALF_SPREAD_EUR, near) + rng.exponential(_between(MEAN_DISTANCE_EUR, near))
    order.order_id, order.revision = order_id, 0
    order.price_cents = np.rint(100 * (fair_eur + (2 * order.side - 1) * distance_eur))


@_compiled  # type: ignore[untyped-decorator]
def _trade_product(
    period: int, fair_eur: Floats, near: Floats, rng: np.random.Generator, events: Records, count: int
) -> int:
    """Simulate one product's order book minute by minute, append its events, and return the new count of events.

    The book keeps a fixed number of orders on each side, and all of a minute's events share one instant. An order is
    matched when the fair price reaches it, so the book is never crossed.
    """
    book = np.zeros(2 * ORDERS_PER_SIDE, EVENT)
    for minute in range(len(fair_eur)):
        time_ms = 60_000 * minute + int(60_000 * rng.random())
        chance_of_event = 1 / _between(MEAN_LIFE_MINUTES, near[minute])
        for slot in range(len(book)):
            order = book[slot]
            order.period, order.side = period, slot % 2
            if minute > 0:
                luck = rng.random() / chance_of_event
                if (2 * order.side - 1) * (order.price_cents - 100 * fair_eur[minute]) <= 0:
                    order.lots = 0
                    count = _record(events, count, order, MATCH, time_ms)
                elif luck >= 1:
                    continue
                elif luck < PARTLY_MATCHED_SHARE and order.lots > 1:
                    order.lots = 1 + int((order.lots - 1) * rng.random())
                    count = _record(events, count, order, PARTLY_MATCH, time_ms)
                    continue
                else:
                    count = _record(events, count, order, DELETE, time_ms)
                    order.lots *= luck > 1 - REPRICED_SHARE
            _place(order, count + 1, fair_eur[minute], near[minute], rng)
            count = _record(events, count, order, ADD, time_ms)
    return count


def simulate_order_events(seed: int, day: date, quarter_prices: Floats, product_minutes: int) -> pd.DataFrame:
    """Simulate one delivery day's order events, starting from its day-ahead price for each quarter hour."""
    rng = generator(seed, day, "orders")
    opening = np.datetime64(local_to_utc(day - DAY, OPENING_HOUR), "ms")
    midnight = np.datetime64(local_to_utc(day), "ms")
    minutes_left = minutes_to_delivery(day, len(quarter_prices))
    quarters = product_minutes // 15
    fair_eur = fair_prices(quarter_prices, minutes_left, rng).reshape(len(minutes_left), -1, quarters).mean(axis=2)

    scratch = np.empty(2 * 2 * ORDERS_PER_SIDE * len(minutes_left), EVENT)
    parts, first_id = [], day.toordinal() * 10**7
    for period, start_minute in enumerate(minutes_left[0, ::quarters].astype(int)):
        minutes = start_minute - CLOSING_MINUTES
        near = nearness(minutes_left[:minutes, period * quarters])
        part = scratch[: _trade_product(period, fair_eur[:minutes, period].copy(), near, rng, scratch, 0)].copy()
        part["order_id"] += first_id
        part["initial_id"] += first_id
        first_id += len(part)
        parts.append(part)
    events = np.concatenate(parts)

    start_utc = midnight + events["period"] * np.timedelta64(product_minutes, "m")
    return pd.DataFrame(
        {
            "order_id": events["order_id"],
            "initial_id": events["initial_id"],
            "revision": events["revision"],
            "action_code": pd.Categorical.from_codes(events["action"], ACTIONS),
            "side": pd.Categorical.from_codes(events["side"], ["BUY", "SELL"]),
            "delivery_start_utc": start_utc,
            "delivery_end_utc": start_utc + np.timedelta64(product_minutes, "m"),
            "transaction_utc": opening + events["time_ms"].astype("timedelta64[ms]"),
            "validity_utc": np.full(len(events), np.datetime64("NaT", "ms")),
            "price_eur_per_mwh": events["price_cents"] / 100,
            "quantity_mw": events["lots"] / 10,
            "delivery_area": pd.Categorical.from_codes(events["initial_id"] // 3 % 4, ["DE1", "DE2", "DE3", "DE4"]),
            "execution_restriction": pd.Categorical.from_codes(np.zeros(len(events), int), ["NON"]),
            "is_block": False,
        }
    )
