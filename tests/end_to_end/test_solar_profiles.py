"""A park's profile through a whole run: a corrected file, and the row of a day that is only bid for."""

from datetime import date

import numpy as np
import pandas as pd
from market_files import plain_text
from studies import Study

from jointbid.markets.inputs import SOURCE_SETTINGS
from jointbid.pipeline.outlook import Outlook
from jointbid.project.scaffold import create_project
from jointbid.utils.days import DAY, days_between

FIRST, LAST = date(2025, 6, 1), date(2025, 6, 6)
SUN = np.clip(np.sin((np.arange(24) - 5.8) / 14 * np.pi), 0, None).round(2)


def solar_days(study, day):
    """Return the model's rows as far as a day after the backtest, as a bid gets them."""
    with study.opened() as context:
        outlook = Outlook(context, LAST, day - DAY, day)
        rows = context.engine_adapter.cursor.execute(f"FROM {outlook.table_of('intermediate.solar_days')}").df()
    return rows.set_index(rows.pop("delivery_date").dt.date).sort_index()


def test_a_late_file_reaches_the_later_forecasts_and_tomorrow_has_a_row(tmp_path):
    study, late, bid_day = Study(tmp_path), FIRST + DAY, LAST + 2 * DAY
    study.data.mkdir()
    changes = {"solar_mwp": 10, "solar_profile": "files", "policies": ["Only IDM"], "warm_up_days": 1}
    changes |= {"continuous_market": "index", "auctions": ["day_ahead"]}
    create_project(tmp_path, "demo", study.data, FIRST, LAST, sorted(set(SOURCE_SETTINGS) - {"solar"}), changes)
    for day in set(days_between(FIRST, LAST)) - {late}:
        (study.data / f"meter {day}").write_text(plain_text("solar_output", day, 4 * SUN))
    assert f"solar_output is missing on {late}" in study.run()

    (study.data / "meter late").write_text(plain_text("solar_output", late, 8 * SUN))
    (study.data / "vendor").write_text(plain_text("solar_output_forecast", bid_day, 5 * SUN))
    study.run()
    days = solar_days(study, bid_day)
    assert set(pd.read_parquet(tmp_path / "exports/data_coverage.parquet").query("source == 'files'")["status"]) == {
        "complete"
    }
    peaks = days["fcr_forecast_mw_per_mwp"].map(max).round(3)
    assert peaks.tolist() == [0, 0, 0.4, 0.6, 0.533, 0.5, 0.48, 0.5]
    assert days.loc[bid_day, "forecast_source"] == "your forecast"
    assert days.loc[bid_day, ["output_mw_per_mwp", "day_ahead_prices_eur_per_mwh"]].isna().all()
