import random
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from sql_models import Sandbox

from jointbid.bidding.bid import lay_out
from jointbid.gates.decision import Decision
from jointbid.gates.settle import reserve_lines
from jointbid.inputs.readers.registry import read_file
from jointbid.inputs.readers.tables.zones import local_days
from jointbid.markets.delivery import local_to_utc
from jointbid.markets.offers import at_any_price
from jointbid.markets.strategies import candidates, strategy_id
from jointbid.python_models.declaring import SETTLED, traded_day
from jointbid.python_models.feature_query import features_sql
from jointbid.python_models.published import results_by_day
from jointbid.utils.days import DAY

MONDAY = date(2024, 5, 6)
CALENDAR = ("staging.delivery_days", "staging.products")


def test_every_model_has_a_grain_audits_and_described_columns(sqlmesh_context):
    assert len(sqlmesh_context.models) > 25
    for model in sqlmesh_context.models.values():
        undescribed = set(model.columns_to_types) - set(model.column_descriptions)
        if model.view_name in ("trading_settings", "traces", "policy_traces"):  # Described where they come from
            undescribed = set()
        assert (bool(model.grains and model.audits and model.description), undescribed) == (True, set()), model.name


@pytest.mark.parametrize(("day", "first_block"), [(date(2024, 3, 31), 12), (MONDAY, 16), (date(2024, 10, 27), 20)])
def test_the_calendar_at_both_clock_changes(sqlmesh_context, day, first_block):
    products = Sandbox(sqlmesh_context, day).build(*CALENDAR)
    assert products.groupby("block_number").size().tolist() == [first_block, 16, 16, 16, 16, 16]
    assert products["delivery_start_utc"].min() == local_to_utc(day)
    assert set(products["trading_start_utc"]) == {local_to_utc(day) - timedelta(hours=5)}


def random_events(rng):
    """Every action code, repricing in one millisecond, expiry, areas, and orders that must be left out."""
    events, order_id = [], 0
    for _ in range(250):
        start = local_to_utc(MONDAY) + timedelta(minutes=rng.choice([0, 15]))
        time = start - timedelta(seconds=rng.choice([60 * rng.randrange(100), rng.randrange(6_000_000) / 1000]))
        order = {
            "delivery_date": MONDAY,
            "initial_id": order_id + 1,
            "side": rng.choice(["BUY", "SELL"]),
            "delivery_start_utc": start,
            "delivery_end_utc": start + timedelta(minutes=rng.choice([15] * 8 + [60])),
            "validity_utc": rng.choice([None, None, time + timedelta(minutes=rng.randrange(30))]),
            "delivery_area": rng.choice(["DE1", "DE2"]),
            "execution_restriction": rng.choice(["NON"] * 9 + ["AON", "IOC"]),
            "is_block": rng.random() < 0.05,
        }
        for _ in range(rng.choice([1, 1, 3])):
            order_id, price = order_id + 1, rng.randrange(-5, 12)
            codes = [
                rng.choice("AAAAC"),
                *rng.choices("CCPIHA", k=rng.randrange(4)),
                *rng.choice(["D", "M", "X", "D", ""]),
            ]
            for revision, code in enumerate(codes, start=1):
                time += timedelta(
                    seconds=rng.choice([0, 60, 60 * rng.randrange(9), rng.randrange(400), -1]) * (revision > 1)
                )
                state = {"action_code": code, "price_eur_per_mwh": price, "quantity_mw": rng.randrange(9) / 2}
                events.append(order | state | {"order_id": order_id, "revision": revision, "transaction_utc": time})
    events += rng.sample(events, 100)  # Files repeat rows
    return rng.sample(events, len(events))


def naive_snapshot(events, now, depth, gate_lead_minutes):
    """Replay the events one by one up to `now`, as the exchange's rules describe them."""
    known, book, asleep = [event for event in events if event["transaction_utc"] <= now], {}, set()
    newest = {event["order_id"]: event["revision"] for event in sorted(known, key=lambda e: e["revision"])}
    for event in sorted(events, key=lambda e: e["revision"]):
        order_id = event["order_id"]
        if event["revision"] <= newest.get(order_id, 0):
            book[order_id] = event
            if event["action_code"] in "DMXH":
                asleep.add(order_id)
            elif event["action_code"] != "C":
                asleep.discard(order_id)
    ladders = {}
    for order_id, order in book.items():
        left = order["delivery_start_utc"] - now
        if (
            order_id not in asleep
            and order["quantity_mw"] > 0
            and now < (order["validity_utc"] or datetime.max)
            and left
            > timedelta(minutes=gate_lead_minutes if order["delivery_area"] == "DE1" else max(30, gate_lead_minutes))
            and (order["execution_restriction"], order["is_block"]) == ("NON", False)
            and order["delivery_end_utc"] - order["delivery_start_utc"] == timedelta(minutes=15)
        ):
            ladders.setdefault((order["delivery_start_utc"], order["side"]), []).append(order)
    return {
        (order["order_id"], order["initial_id"], order["price_eur_per_mwh"], order["quantity_mw"])
        for (_, side), orders in ladders.items()
        for order in sorted(
            orders, key=lambda o: (o["price_eur_per_mwh"] * (-1 if side == "BUY" else 1), o["order_id"])
        )[:depth]
    }


@pytest.mark.parametrize(
    ("seed", "depth", "seconds", "lead"), [(1, 4, 60, 30), (2, 1, 60, 5), (3, 3, 20, 5), (4, 50, 300, 45)]
)
def test_snapshots_equal_a_naive_book(sqlmesh_context, seed, depth, seconds, lead):
    settings = {"book_depth": depth, "solve_interval_seconds": seconds, "gate_lead_minutes": lead}
    sandbox = Sandbox(sqlmesh_context, MONDAY, trading_start_hour=23, delivery_area="DE1", **settings)
    events = random_events(random.Random(seed))
    sandbox.give("raw.simulated_order_events", pd.DataFrame(events))
    rows = sandbox.build(*CALENDAR, "staging.order_events", "intermediate.book_snapshots")
    seen = 0
    for now in pd.date_range(local_to_utc(MONDAY - DAY, 23), periods=4800 // seconds, freq=f"{seconds}s"):
        visible = rows[(rows["from_utc"] <= now) & (now < rows["until_utc"])]
        ours = visible[["order_id", "initial_id", "price_eur_per_mwh", "quantity_mw"]].itertuples(
            index=False, name=None
        )
        assert sorted(ours) == sorted(naive_snapshot(events, now.to_pydatetime(), depth, lead)), now
        seen += len(visible)
    assert seen > 50


def drift(context, hertz, seconds=1, dropped=(), **settings):
    """The day's first samples are given. The rest are 50 Hz."""
    starts = pd.date_range(local_to_utc(MONDAY), periods=86_400 // seconds, freq=f"{seconds}s")
    samples = pd.DataFrame({"delivery_date": MONDAY, "start_utc": starts, "minutes": seconds / 60, "value": 50.0})
    samples.loc[: len(hertz) - 1, "value"] = hertz
    sandbox = Sandbox(context, MONDAY, charge_efficiency=0.9, discharge_efficiency=0.8, **settings)
    sandbox.give("raw.frequency", samples.drop(index=list(dropped)))
    rows = sandbox.build("staging.delivery_days", "intermediate.fcr_activation", "intermediate.fcr_drift")
    return (3600 * rows.sort_values("start_utc")["drift_mwh_per_mw"]).tolist()


def test_activation_has_a_deadband_and_a_ceiling_and_each_sample_bears_its_loss(sqlmesh_context):
    minutes = [[50.010, 49.990] * 30, [50.011] * 60, [49.5] * 60, [50.1, 49.9] * 30]
    expected = [0, 60 * 0.055 * 0.9, -60 / 0.8, 15 * 0.9 - 15 / 0.8, 0]
    assert drift(sqlmesh_context, np.ravel(minutes))[:5] == pytest.approx(expected)


def test_a_sample_is_spread_over_shorter_ticks(sqlmesh_context):
    ticks = drift(sqlmesh_context, [50.2], seconds=10, solve_interval_seconds=4)
    assert (ticks[:4], len(ticks)) == (pytest.approx([3.6, 3.6, 1.8, 0]), 21_600)


def test_a_short_gap_is_bridged_and_a_long_one_costs_the_day(sqlmesh_context):
    assert drift(sqlmesh_context, [50.2], dropped=range(1, 61))[:2] == pytest.approx([54, 0.9])
    assert drift(sqlmesh_context, [50.2], dropped=range(1, 62)) == []
    assert drift(sqlmesh_context, [50.2], dropped=range(80_000, 86_400)) == []


def series(name, day, values, minutes=60):
    starts = pd.date_range(local_to_utc(day), periods=len(values), freq=f"{minutes}min")
    return pd.DataFrame(
        {"delivery_date": day, "series": name, "start_utc": starts, "minutes": minutes, "value": values}
    )


def market_sandbox(context, prices, forecasts):
    sandbox = Sandbox(context, MONDAY, MONDAY + DAY)
    sandbox.give("raw.day_ahead_prices", prices)
    sandbox.give("raw.foreign_prices", series("day_ahead_price:SE4", MONDAY, [0.0] * 24))
    sandbox.give("raw.forecasts", forecasts.dropna())
    sandbox.give("raw.fcr_prices", series("fcr_price:DE", MONDAY, [10.0, 20, 30, 40, 50, 60], 240))
    sandbox.build("staging.delivery_days", "staging.fcr_prices", "staging.hourly_series")
    sandbox.build("staging.block_statistics")
    return sandbox


def features(context, prices, forecasts, information="gate_closure"):
    query = market_sandbox(context, prices, forecasts).database.sql(features_sql(MONDAY, information))
    return query.df().set_index("delivery_date").sort_index()


HOURS = np.arange(24) + 0.1
PRICES, LOAD = series("day_ahead_price:DE-LU", MONDAY, HOURS), series("load_forecast:DE", MONDAY, 1000 * HOURS)


def test_the_features_are_the_papers_and_use_the_day_before(sqlmesh_context):
    table = features(sqlmesh_context, PRICES, LOAD)
    assert (table.shape[1], sum("_x_" in name for name in table)) == (110 + 288, 288)
    expected = {
        "price_de_lu_mean_b2_eur_per_mwh": 5.6,
        "price_de_lu_std_b2_eur_per_mwh": (5 / 3) ** 0.5,
        "load_mean_b1_mw": 1600,
        "fcr_b6_eur_per_mw": 60,
        "price_de_lu_b2_x_fcr_b3": 5.6 * 30,
        "weekday": 2,
        "is_weekend": 0,
        "day_of_year": 128,
        "trend_days": 1,
        "week_sin": np.sin(4 * np.pi / 7),
    }
    assert table.iloc[1][list(expected)].to_dict() == pytest.approx(expected)
    assert table.iloc[0].count() == 8  # Only the calendar is known
    ahead = features(sqlmesh_context, PRICES, LOAD, "delivery_day")
    assert (ahead["load_mean_b1_mw"].iloc[0], ahead["fcr_b6_eur_per_mw"].iloc[1]) == (1600, 60)


def test_a_day_hourly_and_repeated_four_times_gives_equal_features(sqlmesh_context):
    quarters = series("day_ahead_price:DE-LU", MONDAY, np.repeat(HOURS, 4), 15)
    load = series("load_forecast:DE-LU", MONDAY, np.repeat(1000 * HOURS, 4), 15)
    expected = features(sqlmesh_context, PRICES, LOAD)
    pd.testing.assert_frame_equal(features(sqlmesh_context, quarters, load), expected, check_exact=True)


def test_a_missing_forecast_stays_missing_in_the_features(sqlmesh_context):
    tuesday = features(sqlmesh_context, PRICES, LOAD.drop(index=5)).iloc[1]
    assert tuesday[["load_mean_b2_mw", "load_b2_x_fcr_b1", "solar_mean_b4_mw"]].isna().all()
    assert tuesday["load_mean_b3_mw"] == 9600


def test_coverage_finds_zero_prices_and_forecasts_that_are_cut_off_or_padded(sqlmesh_context):
    padded = series("wind_onshore_forecast:DE", MONDAY, np.minimum(HOURS, 15))
    solar = series("solar_forecast:DE", MONDAY, np.maximum(0, 36 - (HOURS - 12) ** 2))
    sandbox = market_sandbox(sqlmesh_context, PRICES, pd.concat([LOAD[:18], padded, solar]))
    rows = sandbox.build("intermediate.series_coverage").set_index("series")
    assert set(rows["suspicion"].dropna().index) == {"day_ahead_price:SE4", "wind_onshore_forecast"}
    assert rows["covered_share"][lambda share: share < 1].to_dict() == {"load_forecast": 0.75}


@pytest.mark.parametrize(("frozen_samples", "suspicion"), [(0, None), (60, "frozen at one value for about 10 minutes")])
def test_coverage_finds_frozen_frequency(sqlmesh_context, frozen_samples, suspicion):
    hertz = 50 + np.arange(8640) % 7 / 1000
    hertz[300 : 300 + frozen_samples] = 50.02
    starts = pd.date_range(local_to_utc(MONDAY), periods=8640, freq="10s")
    sandbox = Sandbox(sqlmesh_context, MONDAY)
    samples = {"delivery_date": MONDAY, "series": "frequency", "start_utc": starts, "minutes": 1 / 6, "value": hertz}
    sandbox.give("raw.frequency", pd.DataFrame(samples))
    row = sandbox.build("staging.delivery_days", "intermediate.frequency_coverage").iloc[0]
    assert (row["covered_share"], row["suspicion"]) == (1, suspicion)


@pytest.mark.parametrize(
    ("products", "events", "last_hour", "is_cut_off"),
    [
        (8, 9, 23, True),
        (47, 9, 23, True),
        (48, 9, 23, False),
        (96, 60, 17, True),
        (96, 60, 18, False),
        (96, 9, 1, False),
    ],
)
def test_a_book_is_cut_off_under_half_its_products_or_if_it_falls_silent(
    sqlmesh_context, products, events, last_hour, is_cut_off
):
    sandbox = Sandbox(sqlmesh_context, MONDAY)
    starts = sandbox.build(*CALENDAR).query("delivery_date == @MONDAY")["delivery_start_utc"][:products]
    times = pd.date_range(end=local_to_utc(MONDAY, last_hour), periods=events, freq="min")  # The last gate is at 23:15
    sandbox.give(
        "intermediate.book_snapshots",
        pd.DataFrame({"delivery_date": MONDAY, "delivery_start_utc": starts, "side": "BUY"}),
    )
    sandbox.give("staging.order_events", pd.DataFrame({"delivery_date": MONDAY, "transaction_utc": times}))
    assert sandbox.build("intermediate.order_book_coverage")["is_cut_off"].item() == is_cut_off


def test_the_mart_of_table_2_has_the_papers_fcr_revenues(sqlmesh_context, shared):
    files = ("fcr_de_2022-12-31_2023-12-31_tidy.csv", "fcr_result_overview_2024.csv")
    prices = pd.concat(read_file(shared / "data/fcr" / name)[0] for name in files)
    sandbox = Sandbox(sqlmesh_context, MONDAY)
    sandbox.variables |= {"first_day": "2023-01-01", "last_day": "2024-09-30"}
    sandbox.give("raw.fcr_prices", prices.assign(delivery_date=local_days(prices["start_utc"].to_numpy())))
    days = (fcr := sandbox.build("staging.fcr_prices"))[["delivery_date"]].drop_duplicates()
    held = pd.DataFrame({"strategy_id": strategy_id(each), "fcr_mw": list(each)} for each in candidates([0, 5, 8], []))
    rows, results = days.merge(held, "cross"), results_by_day(fcr.assign(market="fcr", price=fcr["price_eur_per_mw"]))
    rows["fcr_revenue_eur"] = [
        sum(line.eur for line in reserve_lines(Decision("fcr", {"fcr": at_any_price(name)}), results[day], [4] * 6))
        for day, name in zip(rows["delivery_date"].dt.date, rows["strategy_id"], strict=True)
    ]
    no_trades = dict.fromkeys(traded_day(**SETTLED)["columns"].keys() - set(rows), 0.0)
    sandbox.give("intermediate.strategy_days", rows.assign(**no_trades))
    sandbox.variables["profit_tables"] = ["intermediate.strategy_days"]
    ours = sandbox.build("intermediate.strategy_profits", "marts.daily_profits", "marts.static_strategies")
    both = pd.read_csv(shared / "reference/paper-table-2.csv").merge(ours, on=["year", "strategy_id"])
    assert len(both) == 56
    assert both["fcr_eur_per_day_y"].tolist() == pytest.approx(both["fcr_eur_per_day_x"].tolist(), abs=2)


@pytest.mark.parametrize("day", [date(2024, 3, 31), MONDAY, date(2024, 10, 27)])
def test_sql_and_python_agree_on_the_blocks(sqlmesh_context, day):
    sandbox = Sandbox(sqlmesh_context, day)
    products = sandbox.build(*CALENDAR).groupby("block_number")
    edges = zip(products["delivery_start_utc"].min(), products["delivery_end_utc"].max(), strict=True)
    in_sql = [tuple(at.tz_localize("UTC") for at in each) for each in edges]
    assert in_sql == [(block.start_local, block.end_local) for block in lay_out(day, [])]
