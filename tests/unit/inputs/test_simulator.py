from datetime import date

import numpy as np
import pytest

from jointbid.inputs.simulator.order_events import simulate_order_events
from jointbid.inputs.simulator.time_series import simulate_series
from jointbid.markets.inputs import SERIES_BY_TABLE

DAY = date(2024, 5, 6)
ONLY_FROM_FILES = {
    "grid_limits",
    "trader_revenue",
    "trader_market_revenue",
    "national_solar_output",
    "typical_solar_output",
}


@pytest.mark.parametrize("table", sorted(SERIES_BY_TABLE.keys() - ONLY_FROM_FILES))
@pytest.mark.parametrize(("day", "hours"), [(date(2024, 3, 31), 23), (DAY, 24), (date(2024, 10, 27), 25)])
def test_a_series_fills_its_day_and_depends_on_the_seed(table, day, hours):
    earlier = {"day_ahead_prices": np.full(4 * hours, 80.0)} if table.startswith("id") else None
    frame = simulate_series(1, day, SERIES_BY_TABLE[table], earlier)
    assert frame.groupby("series")["minutes"].sum().round(6).unique().tolist() == [60 * hours]
    assert frame.equals(simulate_series(1, day, SERIES_BY_TABLE[table], earlier))
    assert not frame.equals(simulate_series(2, day, SERIES_BY_TABLE[table], earlier))


def test_traded_day_ahead_prices_are_quarters_since_october_2025_and_keep_their_hourly_means():
    def prices(day, in_quarters):
        return simulate_series(1, day, SERIES_BY_TABLE["day_ahead_prices"], in_quarters=in_quarters)["value"].to_numpy()

    by_hour = prices(date(2025, 10, 1), True).reshape(24, 4)
    assert by_hour.mean(axis=1) == pytest.approx(prices(date(2025, 10, 1), False), abs=0.005)
    assert (np.ptp(by_hour, axis=1).min() > 0, len(prices(date(2025, 9, 30), True))) == (True, 24)


def test_a_simulated_index_follows_a_real_ida1_so_that_their_gap_is_no_free_money():
    earlier = {"day_ahead_prices": np.full(96, 80.0), "ida1_prices": np.tile([0.0, 400], 48)}
    index = simulate_series(1, DAY, ("id_aep_price:DE",), earlier)["value"].to_numpy()
    assert index.reshape(-1, 2).mean(axis=0) == pytest.approx([0, 400], abs=40)


def test_books_open_at_the_day_ahead_price_rest_and_never_cross():
    prices = np.repeat([0.0, 500.0], 48)
    events = simulate_order_events(1, DAY, prices, 15)
    opening = events.groupby("delivery_start_utc").head(10).groupby("delivery_start_utc")["price_eur_per_mwh"].mean()
    assert (opening[:40].mean(), opening[56:].mean()) == pytest.approx((0, 500), abs=30)
    lives = events.groupby("order_id")["transaction_utc"].agg(np.ptp)
    assert lives.mean().total_seconds() > 600

    book = {}
    for _, instant in events[events["delivery_start_utc"] == opening.index[70]].groupby("transaction_utc"):
        for event in instant.itertuples():
            book[event.order_id] = (event.side, event.price_eur_per_mwh) if event.action_code in "AP" else ("", 0)
        bids, asks = ([price for side, price in book.values() if side == wanted] for wanted in ("BUY", "SELL"))
        assert max(bids) < min(asks)
