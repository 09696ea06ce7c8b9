"""What each gate sees of the user's forecasts, and how they are scored."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from sql_models import Sandbox

from jointbid.markets.delivery import local_to_utc

GATES = {"fcr": 8, "afrr": 9, "day_ahead": 12, "ida1": 15}
PRICE, QUARTER, DAY = "day_ahead_price_forecast:DE-LU", timedelta(minutes=15), timedelta(days=1)
COLUMNS = ["delivery_date", "series", "start_utc", "minutes", "value", "issued_utc"]


def closing(day, gate):
    return (
        datetime.combine(day - DAY, time(GATES[gate]), ZoneInfo("Europe/Berlin")).astimezone(UTC).replace(tzinfo=None)
    )


def quarters_of(day):
    return pd.date_range(local_to_utc(day), local_to_utc(day, 24), freq="15min", inclusive="left")


def seen(context, day, rows):
    sandbox = Sandbox(context, day)
    sandbox.give("raw.issued_forecasts", pd.DataFrame(rows, columns=COLUMNS))
    return sandbox.build("staging.delivery_days", "staging.gate_forecasts").set_index("gate")


# The clocks change on the delivery day, or on the day of its gates.
@pytest.mark.parametrize("day", [date(2025, 3, 30), date(2025, 3, 31), date(2025, 10, 26), date(2025, 10, 27)])
def test_a_gate_sees_the_newest_value_that_was_issued_before_it(sqlmesh_context, day):
    rng, quarters = np.random.default_rng(day.day), quarters_of(day)
    rows = [(day, PRICE, start, 60, 0.0, closing(day, "fcr") - DAY) for start in quarters[::4]]
    for gate in GATES:
        for seconds in (-3600, -1, 0, 1, 1800):
            step = rng.choice([1, 2, 4])
            issued = closing(day, gate) + timedelta(seconds=seconds - 7 * (seconds == -3600))
            rows += [
                (day, PRICE, start, 15 * step, rng.normal(), issued) for start in quarters[::step] if rng.random() < 0.4
            ]
    found = seen(sqlmesh_context, day, rows)
    for gate in GATES:
        known = [row for row in rows if row[5] < closing(day, gate)]
        newest = [
            max(
                (row for row in known if row[2] <= start < row[2] + timedelta(minutes=int(row[3]))),
                key=lambda row: row[5],
            )
            for start in quarters
        ]
        values = [row[4] for row in newest]
        assert found.loc[gate, "quarter_values"].tolist() == values
        assert found.loc[gate, "block_values"][[0, 5]] == pytest.approx([np.mean(values[:-80]), np.mean(values[-16:])])
        assert found.loc[gate, "newest_issue_utc"] == closing(day, gate) - timedelta(seconds=1)


def test_a_series_counts_only_once_it_covers_the_whole_day(sqlmesh_context):
    day = date(2025, 6, 2)
    *early, last = quarters_of(day)
    rows = [(day, PRICE, start, 15, 1.0, closing(day, "fcr") - DAY) for start in early]
    assert sorted(seen(sqlmesh_context, day, [*rows, (day, PRICE, last, 15, 1.0, closing(day, "afrr"))]).index) == [
        "day_ahead",
        "ida1",
    ]


@pytest.fixture(scope="module")
def scores(sqlmesh_context):
    """Forty days of random day-ahead prices, which our own forecast misses by 20."""
    first, last, rng = date(2025, 5, 1), date(2025, 6, 9), np.random.default_rng(0)
    sandbox = Sandbox(sqlmesh_context, first, last, first_day=str(first))
    sandbox.variables["last_day"] = str(last)
    truth = pd.concat(
        pd.DataFrame(
            {"delivery_date": day.date(), "start_utc": quarters_of(day.date()), "quarter_number": range(1, 97)}
        )
        for day in pd.date_range(first, last)
    )
    truth = truth.assign(
        block_number=(truth["quarter_number"] + 15) // 16, value=rng.normal(80, 30, 240).round().repeat(16), minutes=15
    )
    issued, is_recent = truth["start_utc"].dt.floor("D") - 2 * DAY, truth["delivery_date"] >= date(2025, 5, 31)
    misses = rng.choice([-10, 14], 240).repeat(16)
    series = {
        PRICE: truth.assign(value=truth["value"] + misses, issued_utc=issued),
        "driver:disguised": truth.assign(value=np.where(is_recent, 7 - 3 * truth["value"], misses), issued_utc=issued),
        "driver:late": truth.assign(issued_utc=truth["start_utc"]),
        "driver:young": truth.assign(value=misses, issued_utc=issued)[is_recent],
    }
    sandbox.give("raw.issued_forecasts", pd.concat(rows.assign(series=name) for name, rows in series.items()))
    sandbox.give("intermediate.forecast_outcomes", truth.assign(series=PRICE))
    sandbox.give("intermediate.unaided_forecasts", truth.assign(market="day_ahead", value=truth["value"] - 20))
    sandbox.give("intermediate.frequency_coverage", truth.assign(is_simulated=False))
    models = ("staging.delivery_days", "staging.gate_forecasts", "intermediate.forecast_leaks", "marts.forecast_scores")
    return sandbox.build(*models).set_index(["series", "gate"]), misses


def test_a_forecast_is_scored_beside_our_own_until_its_price_is_published(scores):
    rows, misses = scores
    row = rows.loc[PRICE, "day_ahead"]
    assert [row.days, row.mae, row.bias, row.own_mae] == pytest.approx([40, np.abs(misses).mean(), misses.mean(), 20])
    assert (row.unit, row.is_too_close, pd.isna(row.warning)) == ("EUR/MWh", False, True)
    assert np.isnan(rows.loc[PRICE, "ida1"].mae)


def test_the_truth_is_found_under_any_name_and_scale_even_in_one_month(scores):
    rows = scores[0].loc["driver:disguised"]
    assert rows["is_too_close"].to_dict() == {"fcr": True, "afrr": True, "day_ahead": True, "ida1": False}
    assert "in 1 month, 2025-06, it follows the published day_ahead_price:DE-LU" in rows.loc["fcr", "warning"]


def test_a_series_that_is_not_used_says_why(scores):
    warnings = scores[0]["warning"]
    assert "covers no day in full before a gate" in warnings["driver:late", "fcr"]
    assert "needs 28 earlier days to learn from, and covers only 10" in warnings["driver:young", "fcr"]
