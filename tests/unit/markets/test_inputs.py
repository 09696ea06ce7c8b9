import pytest

from jointbid.markets.inputs import INPUTS, group_meant, names_meant
from jointbid.project.settings import Settings


@pytest.mark.parametrize("spelling", ["order-books", "order_book", "order_events", "Order books"])
def test_every_spelling_of_the_order_book_serves_everywhere(spelling):
    assert (names_meant(spelling), group_meant(spelling)) == (["order_book"], "order-books")


def test_a_group_stands_for_its_series_but_one_series_not_for_its_group():
    assert names_meant("day-ahead-prices") == [
        f"day_ahead_price:{zone}" for zone in ("DE-LU", "IT-North", "NO2", "SE4")
    ]
    assert (names_meant("load_forecast"), group_meant("load_forecast")) == (["load_forecast"], None)
    assert (names_meant("luck"), group_meant("luck")) == ([], None)


def test_every_input_has_its_setting_and_every_source_its_input():
    never_simulated = ("grid_limits", "trader_revenue", "trader_market_revenue")
    sources = {each.source_setting for each in INPUTS if each.table not in never_simulated}
    assert sources == {name for name in Settings.model_fields if "_source" in name}
