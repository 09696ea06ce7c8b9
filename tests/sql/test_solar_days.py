"""A park's output for each MWp, and what each gate knew of it."""

import contextlib
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from sql_models import Sandbox
from sqlmesh import Context

from jointbid.inputs.readers.registry import read_file
from jointbid.inputs.readers.tables.zones import local_days
from jointbid.markets.delivery import local_to_utc
from jointbid.project.config import read_settings
from jointbid.project.scaffold import create_project
from jointbid.project.solar_series import files_mwp, solar_series

DAY = timedelta(days=1)
FORECASTS = [f"{gate}_forecast_mw_per_mwp" for gate in ("fcr", "afrr", "day_ahead", "ida1")]
OWN = {"solar_source": "files"}
NATIONAL = OWN | {"solar_profile": "national", "forecast_source": "files"}


@pytest.fixture(scope="module")
def solar_days(tmp_path_factory):
    """Return a function that builds the model from some raw tables, for a park whose files are of 10 MWp."""
    folder = tmp_path_factory.mktemp("park")
    create_project(folder, changes={"solar_mwp": 10})
    with contextlib.chdir(folder):
        context = Context(paths=folder, load=False).load(update_schemas=True)

    def build(first, last, changes, **tables):
        settings = read_settings(folder).model_copy(update=changes)
        series = [list(each) for each in solar_series(settings)]
        sandbox = Sandbox(context, first, last, solar_series=series, solar_files_mwp=files_mwp(settings))
        empty = rows("none", first, first, 0).assign(issued_utc=pd.Timestamp(first))
        for name in {table for table, *_ in series} | {"day_ahead_prices", "issued_forecasts"}:
            sandbox.give(f"raw.{name}", tables.get(name, empty))
            sandbox.database.execute(f"ALTER TABLE raw.{name} ALTER delivery_date TYPE DATE")
        models = ("staging.delivery_days", "staging.gate_forecasts", "staging.solar_series", "intermediate.solar_days")
        days = sandbox.build(*models)
        return days.set_index(days.pop("delivery_date").dt.date).sort_index()

    return build


def rows(series, first, last, values, minutes=15):
    starts = pd.date_range(local_to_utc(first), local_to_utc(last, 24), freq=f"{minutes}min", inclusive="left")
    frame = pd.DataFrame({"series": series, "start_utc": starts, "minutes": float(minutes)})
    values = values(starts) if callable(values) else values
    return frame.assign(value=values, delivery_date=local_days(starts.to_numpy())).astype({"value": float})


def at_noon_utc(starts):
    return 5 * (starts.hour == 11)


@pytest.mark.parametrize(("day", "quarters"), [(date(2025, 3, 30), 92), (date(2025, 10, 26), 100)])
def test_the_recent_days_keep_to_the_sun_when_the_clocks_change(solar_days, day, quarters):
    output = rows("solar_output", day - 4 * DAY, day + 3 * DAY, at_noon_utc, 60)
    days = solar_days(day - 4 * DAY, day + 3 * DAY, OWN, solar_output=output)
    assert days["forecast_source"].tolist() == ["none"] * 2 + ["recent days"] * 6
    assert days[FORECASTS[0]].iloc[0].tolist() == [0] * 96
    assert len(days.loc[day, "output_mw_per_mwp"]) == quarters
    for own in days.iloc[2:].itertuples():
        assert own.output_mw_per_mwp.sum() == 4 * 0.5
        assert all(getattr(own, name).tolist() == own.output_mw_per_mwp.tolist() for name in FORECASTS)


def test_no_forecast_changes_with_the_output_after_its_gate(solar_days):
    first, day = date(2025, 6, 1), date(2025, 6, 11)
    output = rows("solar_output", first, day + DAY, lambda starts: np.random.default_rng(1).random(len(starts)))

    def forecasts(changed_from):
        changed = output.assign(value=output["value"] + (output["delivery_date"] >= pd.Timestamp(changed_from)))
        return np.stack(solar_days(first, day + DAY, OWN, solar_output=changed).loc[day, FORECASTS])

    usual = forecasts(day + 9 * DAY)
    assert usual[0] == pytest.approx(output["value"].to_numpy().reshape(-1, 96)[2:9].mean(axis=0) / 10, abs=1e-8)
    assert (forecasts(day - DAY) == usual).all()
    assert (forecasts(day - 2 * DAY) > usual).all()


def test_a_day_with_a_gap_has_a_forecast_but_no_output_and_teaches_nothing(solar_days):
    first, last = date(2025, 6, 1), date(2025, 6, 5)
    output = pd.concat(
        [rows("solar_output", first, first, -0.01), rows("solar_output", first + DAY, first + DAY, 3)[1:]]
    )
    prices = rows("day_ahead_price:DE-LU", first, first + DAY, np.arange(48) - 1, 60)[:-1]
    days = solar_days(first, last, OWN, solar_output=output, day_ahead_prices=prices)
    assert days["output_mw_per_mwp"].isna().tolist() == [False, True, True, True, True]
    assert days.loc[first, "output_mw_per_mwp"].tolist() == days.loc[last, FORECASTS[0]].tolist() == [0] * 96
    assert days.loc[first, "day_ahead_prices_eur_per_mwh"][:5].tolist() == [-1, -1, -1, -1, 0]
    assert days["day_ahead_prices_eur_per_mwh"][1:].isna().all()


def test_each_gate_takes_the_best_forecast_that_it_had(solar_days):
    first, last = date(2025, 6, 1), date(2025, 6, 4)
    issued = [
        rows("solar_output_forecast", last, last, mw, 60).assign(issued_utc=local_to_utc(last - DAY, hour))
        for hour, mw in ((8, 4), (13, -1), (15, 9))
    ]
    issued.append(rows("solar_output_forecast", first + DAY, first + DAY, 1).assign(issued_utc=local_to_utc(first, 10)))
    tables = {
        "national_solar_output": rows("solar_actual:DE-LU", first, last, 30_000),
        "forecasts": rows("solar_forecast:DE", first + DAY, last, 15_000, 60),
        "solar_output_forecasts": rows("solar_output_forecast", last, last, 2),
        "issued_forecasts": pd.concat(issued),
    }
    days = solar_days(first, last, NATIONAL | {"solar_mwp": 99}, **tables)
    assert days["forecast_source"].tolist() == [
        "none",
        "the TSOs' forecast, then your forecast",
        "the TSOs' forecast",
        "your forecast",
    ]
    assert [values[0] for values in days.loc[last, FORECASTS]] == [0.2, 0.4, 0.4, 0]
    assert days.loc[last - DAY, FORECASTS[2]] == pytest.approx(days.loc[last - DAY, "output_mw_per_mwp"] / 2)
    # A simulated forecast says nothing of the real sun.
    days = solar_days(first, last, NATIONAL | {"forecast_source": "simulated"}, **tables)
    assert days.loc[last - DAY, "forecast_source"] == "recent days"


@pytest.mark.parametrize(
    ("day", "gwp"), [(date(2021, 6, 1), 83.308), (date(2025, 6, 30), 106.222), (date(2027, 2, 1), 135.855)]
)
def test_the_nation_is_scaled_by_what_was_installed_two_months_before(solar_days, day, gwp):
    output = rows("solar_actual:DE", day, day, 0.7 * 1000 * gwp)
    days = solar_days(day, day, NATIONAL | {"solar_kwh_per_kwp": 900}, national_solar_output=output)
    assert days.loc[day, "output_mw_per_mwp"] == pytest.approx([0.9] * 96)


@pytest.mark.parametrize(("year", "twh"), [(2024, 63.44), (2025, 74.21)])
def test_a_real_year_of_the_nation_comes_close_to_the_yield(solar_days, shared, year, twh):
    frame = read_file(next(shared.glob(f"solar/GUI_*SOLAR_{year}*")))[0]
    frame = frame.assign(delivery_date=local_days(frame["start_utc"].to_numpy()))
    actual, forecast = (frame[frame["series"] == f"solar_{kind}:DE-LU"] for kind in ("actual", "forecast"))
    assert actual["value"].sum() / 4e6 == pytest.approx(twh, abs=0.005)
    days = solar_days(date(year, 1, 2), date(year, 12, 31), NATIONAL, national_solar_output=actual, forecasts=forecast)
    assert list(days.index[days["output_mw_per_mwp"].isna()]) == [date(2025, 7, 9)] * (year == 2025)
    output, expected = (
        np.concatenate(days.dropna(subset="output_mw_per_mwp")[name].tolist())
        for name in ("output_mw_per_mwp", FORECASTS[2])
    )
    assert output.sum() / 4 == pytest.approx(1000, rel=0.02)
    assert np.abs(expected - output).sum() / output.sum() == pytest.approx(0.08, abs=0.02)
