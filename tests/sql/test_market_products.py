"""Which auctions are traded, in which products and at which prices."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from sql_models import Sandbox

from jointbid.markets.delivery import local_to_utc

BEFORE, AFTER = date(2025, 3, 30), date(2025, 10, 26)  # 23 and 25 hours
QUARTERS = np.arange(100.0)


def build(context, day, day_ahead=(60, []), ida1=(15, []), index=(15, []), **settings):
    sandbox = Sandbox(context, day, **{"auctions": ["day_ahead", "ida1"], "continuous_market": "index", **settings})
    sandbox.variables["energy_tables"] = [f"raw.{name}_prices" for name in ("day_ahead", "ida1", "id_aep")]
    for table, (minutes, values) in {"day_ahead": day_ahead, "ida1": ida1, "id_aep": index}.items():
        starts = pd.date_range(local_to_utc(day), periods=len(values), freq=f"{minutes}min")
        rows = {
            "delivery_date": day,
            "series": f"{table}_price",
            "start_utc": starts,
            "minutes": minutes,
            "value": np.array(values, float),
        }
        sandbox.give(f"raw.{table}_prices", pd.DataFrame(rows).dropna())
    starts = pd.date_range(local_to_utc(day), local_to_utc(day, 24), freq="15min", inclusive="left")
    markets = ["day_ahead", "ida1"] + ["continuous"] * (settings.get("intraday_index") != "none")
    forecasts = pd.MultiIndex.from_product([markets, starts], names=["market", "start_utc"]).to_frame(index=False)
    sandbox.give("intermediate.price_forecasts", forecasts.assign(delivery_date=day, forecast_eur_per_mwh=7.0))
    days = sandbox.build("staging.delivery_days", "staging.energy_prices", "intermediate.auction_days")
    products = sandbox.build("intermediate.market_products").sort_values("start_utc")
    is_traded = products["price_eur_per_mwh"].notna() | (products["market"] == "continuous")
    products, build.open = products[is_traded], products[~is_traded]
    return days.set_index("market")["fault"].to_dict(), dict(iter(products.groupby("market")))


@pytest.mark.parametrize("given", [(60, QUARTERS[:23]), (15, np.repeat(QUARTERS[:23], 4))])
def test_day_ahead_products_are_hours_until_september_2025_and_a_cancelled_ida1_is_named(sqlmesh_context, given):
    faults, products = build(sqlmesh_context, BEFORE, given)
    assert (faults, list(products)) == ({"day_ahead": None, "ida1": "it has no prices"}, ["day_ahead"])
    assert build.open[["market", "forecast_eur_per_mwh"]].to_numpy().tolist() == [["ida1", 7]] * 92  # For a bid
    hours = products["day_ahead"]
    assert (hours["price_eur_per_mwh"].tolist(), set(hours["minutes"])) == (list(range(23)), {60})
    assert (set(hours["gate_utc"].astype(str)), set(hours["forecast_eur_per_mwh"])) == ({"2025-03-29 11:00:00"}, {7})


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        ((15, QUARTERS), None),
        ((60, QUARTERS[:25]), "its prices are means of quarter hours, at which nobody traded"),
        ((15, np.repeat(QUARTERS[:25], 4)), "its prices are means of quarter hours, at which nobody traded"),
        ((15, QUARTERS[:99]), "some of its prices are missing"),
    ],
)
def test_since_october_2025_only_real_quarters_are_traded(sqlmesh_context, given, fault):
    faults, products = build(sqlmesh_context, AFTER, given)
    assert (faults["day_ahead"], [len(each) for each in products.values()]) == (fault, [] if fault else [100])


@pytest.mark.parametrize(("missing", "products"), [(10, 100), (11, 0)])
def test_an_index_may_lack_a_tenth_of_its_day(sqlmesh_context, missing, products):
    found = build(sqlmesh_context, AFTER, index=(15, np.where(missing > QUARTERS, np.nan, 1)))[1]
    assert sum(map(len, found.values())) == products
    for closes in found.values():
        assert closes["price_eur_per_mwh"].isna().sum() == missing
        assert set(closes["start_utc"] - closes["gate_utc"]) == {pd.Timedelta(minutes=5)}


@pytest.mark.parametrize(("ida1", "last"), [(QUARTERS + 1, QUARTERS + 1), ([], QUARTERS)])
def test_without_an_index_corrections_have_the_last_auctions_price(sqlmesh_context, ida1, last):
    settings = {"intraday_index": "none", "auction_foresight": True}
    products = build(sqlmesh_context, AFTER, (15, QUARTERS), (15, ida1), **settings)[1]
    assert products["continuous"]["price_eur_per_mwh"].tolist() == last.tolist()
    assert products["continuous"]["forecast_eur_per_mwh"].isna().all()
    assert products["day_ahead"]["forecast_eur_per_mwh"].tolist() == QUARTERS.tolist()
