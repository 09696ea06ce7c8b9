"""The alert state, the grid's room for reserves, and what the `auto` settings may know."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from sql_models import Sandbox

from jointbid.markets.delivery import local_to_utc

FIRST, LAST = date(2024, 5, 1), date(2024, 6, 9)
DAYS = pd.date_range(FIRST, LAST)


def sandbox_for(context, **settings):
    sandbox = Sandbox(context, FIRST, LAST, first_day=str(FIRST), **settings)
    sandbox.variables["last_day"] = str(LAST)
    sandbox.build("staging.delivery_days")
    return sandbox


def test_the_alert_state_begins_after_its_patience_and_ends_within_50_mhz(sqlmesh_context):
    mhz = np.zeros(1440)
    mhz[0:15], mhz[20:40], mhz[100:104], mhz[200:210], mhz[300:310] = 60, -51, 150, 60, 60
    mhz[202:209], mhz[303] = 101, -201
    starts = pd.date_range(local_to_utc(FIRST), periods=1440, freq="min")
    sandbox = sandbox_for(sqlmesh_context)
    sandbox.give(
        "raw.frequency",
        pd.DataFrame({"delivery_date": FIRST, "start_utc": starts, "minutes": 1, "value": 50 + mhz / 1000}),
    )
    periods = sandbox.build("intermediate.alert_periods").sort_values("from_s")[["from_s", "until_s"]] / 60
    assert periods.to_numpy().tolist() == [[35, 40], [207, 210], [303, 310]]


def test_the_hurdle_is_the_best_of_the_days_that_were_over_when_trading_began(sqlmesh_context):
    trials = pd.DataFrame(
        [(day, size, 1.0 - size) for day in DAYS for size in (0, 1)],
        columns=["delivery_date", "hurdle_spreads", "intraday_profit_eur"],
    )
    trials.loc[2 * 10 + 1, "intraday_profit_eur"] = 20  # On 11 May. By 21 May the other size has caught up
    sandbox = sandbox_for(sqlmesh_context)
    sandbox.give("intermediate.hurdle_trials", trials)
    rows = sandbox.build("intermediate.trade_hurdles")
    assert sorted(rows.query("hurdle_spreads == 1")["delivery_date"]) == list(pd.date_range("2024-05-13", "2024-05-21"))


def test_the_margin_covers_the_drift_of_days_that_were_over_for_45_minutes(sqlmesh_context):
    starts = pd.date_range(local_to_utc(FIRST), periods=1440 * len(DAYS), freq="min")
    drift = np.repeat([0.001] * 35 + [-0.01] * 5, 1440)  # From 5 June
    sandbox = sandbox_for(sqlmesh_context, corridor_margin_mwh="auto")
    sandbox.give(
        "intermediate.fcr_drift",
        pd.DataFrame({"delivery_date": DAYS.repeat(1440), "start_utc": starts, "drift_mwh_per_mw": drift}),
    )
    sandbox.database.execute(
        "CREATE TABLE intermediate.corridor_margins (delivery_date DATE, largest_drift_mwh_per_mw DOUBLE)"
    )
    margins = sandbox.build("intermediate.corridor_margins").sort_values("delivery_date")["margin_mwh_per_mw"] - 0.025
    # One large day in 36 is too rare for the quantile. With two in 37 it lies a fifth of the way up.
    assert margins.tolist() == pytest.approx([0.1875] * 31 + [0.045] * 7 + [0.045 + 0.2 * 0.405, 0.45])
