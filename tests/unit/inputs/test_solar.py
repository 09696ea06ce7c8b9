"""A solar park's profiles: their readers, a typical year over the calendar, the refusals, and the simulator."""

import json
import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from jointbid.inputs.check import check_inputs
from jointbid.inputs.forecast_folder import ForecastFolder
from jointbid.inputs.inventory import hold_for_run
from jointbid.inputs.readers.registry import draft_declaration, read_file
from jointbid.inputs.simulator.time_series import simulate_series
from jointbid.inputs.solar_check import require_plausible_forecasts
from jointbid.markets.inputs import SOURCE_SETTINGS
from jointbid.project.settings import Settings
from jointbid.python_models.raw_series import series_frames
from jointbid.utils.days import days_between
from jointbid.utils.errors import InputError

PVGIS = """Latitude (decimal degrees):\t51.0
Radiation database:\tPVGIS-SARAH3

Nominal power of the PV system (c-Si) (kWp):\t2000.0
System losses (%):\t14.0
time,P,G(i),H_sun,T2m,WS10m,Int
{}

P: PV system power (W)
T2m: 2-m air temperature (degree Celsius)

PVGIS (c) European Union, 2001-2025"""
PVSYST = "PVSYST v7.4\nSimulation:;Hourly values\n\ndate;GlobInc;E_Grid\n    ;W/m²;{}\n\n{}\n"
ENTSOE = """MTU (UTC),Area,Day-ahead (MW),Intraday (MW),Actual (MW)
01/06/2025 10:00:00 - 01/06/2025 10:15:00,BZN|DE-LU,100.00,1.00,{}
"""
METER = """tables:
  - {{files: meter.csv, time: Zeit, clock: {}, values: [{{column: PV, series: solar_output, unit: {}}}]}}
"""


def sun(utc):
    """Return a share of the peak. The sun is up from 05:00 to 18:00 in UTC."""
    return np.clip(np.sin((utc.hour + utc.minute / 60 - 4.9) / 13 * np.pi), 0, None).to_numpy() * 0.8


def pvgis_text(first="2023-01-01", last="2023-12-31 23:00"):
    """At noon, each day's power in W ends in the digits of its month and day."""
    hours = pd.date_range(first, last, freq="h")
    watts = np.where(hours.hour == 11, 1e6 + 100 * hours.month + hours.day, (2e6 * sun(hours)).round())
    return PVGIS.format(
        "\n".join(f"{at:%Y%m%d:%H}10,{w},0.0,0.0,5.0,3.0,0.0" for at, w in zip(hours, watts, strict=True))
    )


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    yield tmp_path / "data"
    hold_for_run("", None)


def park(**changes):
    demo = {name: field.examples[0] for name, field in Settings.model_fields.items() if field.examples}
    assert {demo[name] for name in SOURCE_SETTINGS.values()} == {"simulated"}
    own = {"data_dir": "data", "limits_dir": "", "solar_source": "files", "solar_mwp": 10}
    return Settings.model_validate(demo | own | {"first_day": "2025-06-01", "last_day": "2025-06-10"} | changes)


def write_meter(data, factor=1.0, clock="Europe/Berlin", unit="kW", change=lambda kw: kw, step="15min"):
    utc = pd.date_range("2025-05-31 22:00", "2025-06-10 22:00", freq=step, inclusive="left")
    local = utc.tz_localize("UTC").tz_convert("Europe/Berlin").strftime("%d.%m.%Y %H:%M")
    values = change(10_000 * sun(utc) - 8) * factor
    pd.DataFrame({"Zeit": local, "PV": values}).to_csv(data / "meter.csv", sep=";", index=False, float_format="%.2f")
    (data / "tables.yaml").write_text(METER.format(clock, unit))


def raw_rows(table, *days):
    return pd.concat(series_frames(table, list(days), "files", "data", 0))


@pytest.mark.parametrize(
    ("name", "series", "total"),
    [("pvgis_*", "typical_solar_output_per_mwp", 974.6), ("pvsyst_*", "typical_solar_output", 11_062.7)],
)
def test_a_real_export_gives_its_yield_and_passes_the_checks(shared, data, name, series, total):
    frame, notes = read_file(path := next(shared.glob(f"solar/exports/{name}")))
    assert (set(frame["series"]), len(frame), notes) == ({series}, 8760, [])
    assert frame["value"].sum() == pytest.approx(total, abs=0.05)
    shutil.copy(path, data)
    digests = check_inputs(park(solar_profile="typical_year", solar_profile_mwp=7))
    assert len(digests["typical_solar_output"]) == 11


def test_the_real_nation_passes_the_checks(shared, data):
    for path in shared.glob("solar/GUI_*"):
        shutil.copy(path, data)
    assert len(check_inputs(park(solar_profile="national", first_day="2024-01-02"))["national_solar_output"]) == 732


def test_pvgis_is_utc_and_watts_for_the_size_in_its_header(read):
    values = read(pvgis_text("2023-06-01", "2023-06-01 23:00"))["typical_solar_output_per_mwp"]
    assert (values["2023-06-01 11:00"], read.minutes, read.notes) == (0.5003005, {60}, [])
    hours = [{"time": "20230601:1110", "P": 1500.0}]
    inputs = {"meteo_data": {"radiation_db": "PVGIS-SARAH3"}, "pv_module": {"peak_power": 2.0}}
    reply = json.dumps({"inputs": inputs, "outputs": {"hourly": hours}})
    assert read(reply) == {"typical_solar_output_per_mwp": {"2023-06-01 11:00": 0.75}}
    with pytest.raises(InputError, match="no column P"):
        read("time(UTC),T2m,G(h)\n20070101:0000,1.0,0.0\n")


def test_of_several_years_of_pvgis_the_newest_whole_one_counts(read):
    values = read(pvgis_text("2021-12-30", "2023-01-02"))["typical_solar_output_per_mwp"]
    assert ({time[:4] for time in values}, read.notes) == (
        {"2022"},
        ["of its 3 years, 2022 is taken as the typical one"],
    )


def test_pvsyst_is_standard_time_in_the_unit_under_its_header(read):
    lines = "13/07/90 12:00;800;4200,5\n13/07/90 13:00;0;-8"
    assert read(PVSYST.format("kW", lines).encode("latin-1")) == {
        "typical_solar_output": {"1990-07-13 11:00": 4.2005, "1990-07-13 12:00": -0.008}
    }
    with pytest.raises(InputError, match="must give E_Grid's unit"):
        read(PVSYST.format("", lines))


def test_a_typical_year_follows_utc_and_repeats_28_february(data):
    (data / "year.csv").write_text(pvgis_text())
    days = [date(2024, 2, 28), date(2024, 2, 29), date(2024, 3, 1), date(2024, 3, 31), date(2025, 10, 26)]
    rows = raw_rows("typical_solar_output", *days)
    assert rows.groupby("delivery_date").size().tolist() == [24, 24, 24, 23, 25]
    noons_w = 2e6 * rows.loc[rows["start_utc"].dt.hour == 11, "value"] - 1e6
    assert noons_w.round().tolist() == [228, 228, 301, 331, 1026]


def test_a_corrected_typical_year_changes_only_the_days_that_it_touches(data):
    (data / "year.csv").write_text(text := pvgis_text())
    before = check_inputs(settings := park(solar_profile="typical_year"))["typical_solar_output"]
    assert raw_rows("typical_solar_output", day := date(2025, 6, 5))["content_digest"].iloc[0] == before[day]
    (data / "new.csv").write_text(text.replace("1000605.0", "900000.0"))
    with pytest.raises(InputError, match=r"new\.csv and year\.csv: there is more than one typical year"):
        check_inputs(settings)
    (data / "tables.yaml").write_text("prefer: new.csv")
    after = check_inputs(settings)["typical_solar_output"]
    assert [each for each in before if before[each] != after[each]] == [day]


def test_a_file_in_mw_needs_the_size_of_its_park(data):
    (data / "year.csv").write_text(PVSYST.format("kW", "13/07/90 12:00;800;4200\n13/07/90 13:00;0;0"))
    with pytest.raises(InputError, match=r"year\.csv: .* Set solar_profile_mwp"):
        check_inputs(park(solar_profile="typical_year"))


@pytest.mark.parametrize(("factor", "unit", "step"), [(1, "kW", "15min"), (0.25, "kWh", "15min"), (1, "kW", "5min")])
def test_a_meter_is_read_in_mw_by_the_quarter_hour(data, factor, unit, step):
    write_meter(data, factor, unit=unit, step=step)
    assert len(check_inputs(park())["solar_output"]) == 10
    rows = raw_rows("solar_output", date(2025, 6, 2))
    assert (len(rows), rows["value"].max()) == (96, pytest.approx(8, abs=0.02))
    assert "Such as solar_output in MW" in draft_declaration(data / "meter.csv")


@pytest.mark.parametrize(
    ("meter", "cause"),
    [
        ({"unit": "MW"}, r"at 2025-06-01T11:30:00Z: .* more than a park of 10 MWp \(solar_mwp\) .* kW or W"),
        ({"factor": 0.001}, "MW that are read as kW"),
        ({"factor": 2}, "Check the unit and the size"),
        ({"factor": -1}, "is negative"),
        ({"change": lambda kw: np.roll(kw, 48)}, "at 2025-05-31T22:00:00Z: .* sun at night"),
        ({"clock": "UTC"}, r"in 2025-06: its daylight comes 2\.\d hours later"),
        ({"clock": "'+01:00'"}, r"1\.\d hours later"),
    ],
)
def test_a_profile_that_is_plainly_wrong_is_refused_but_only_with_a_park(data, meter, cause):
    write_meter(data, **meter)
    with pytest.raises(InputError, match=rf"^meter\.csv, solar_output .*{cause}"):
        check_inputs(park())
    assert "solar_output" not in check_inputs(park(solar_mwp=0))


def test_the_folder_of_forecasts_takes_the_parks_and_checks_its_unit(data):
    (data / "vendor.csv").write_text(
        "series,start_utc,minutes,value,issued_utc\nsolar_output_forecast,2025-06-02T10:00Z,60,7000,2025-06-01T04:00Z\n"
    )
    (folder := ForecastFolder("data")).require_readable()
    require_plausible_forecasts(park(solar_mwp=0), folder)
    with pytest.raises(InputError, match=r"data/vendor\.csv, solar_output_forecast at 2025-06-02T10:00:00Z: .* kW"):
        require_plausible_forecasts(park(), folder)


def test_entsoes_export_gives_the_actual_output_and_a_fault_in_it_spares_the_forecast(read, data):
    forecast = {"solar_forecast:DE-LU": {"2025-06-01 10:00": 100}}
    assert read(ENTSOE.format(90), "SOLAR.csv") == forecast | {"solar_actual:DE-LU": {"2025-06-01 10:00": 90}}
    assert read(ENTSOE.format("soon"), "SOLAR.csv") == forecast
    assert set(read(ENTSOE.format(90), "ONSHORE.csv")) == {"wind_onshore_forecast:DE-LU"}
    (data / "SOLAR.csv").write_text(ENTSOE.format(90))
    (data / "tables.yaml").write_text("tables: [{files: SOLAR.csv, issued_at: '18:00 on the day before'}]")
    assert ForecastFolder("data").faults == []


def test_the_simulated_park_shares_the_nations_sun_and_is_forecast_with_misses():
    days = days_between(date(2025, 1, 1), date(2025, 12, 31))[::3]
    output, forecast, nation = (
        [simulate_series(1, day, (name,))["value"].to_numpy() for day in days]
        for name in ("solar_output", "solar_output_forecast", "solar_forecast:DE")
    )
    assert np.corrcoef([*map(sum, output)], [*map(sum, nation)])[0, 1] > 0.9
    output, forecast = np.concatenate(output), np.concatenate(forecast)
    assert output.min() == 0 < output.max() <= 1
    assert output.mean() * 8760 == pytest.approx(1000, rel=0.08)
    assert forecast.sum() == pytest.approx(output.sum(), rel=0.04)
    assert 0.12 < np.abs(forecast - output).sum() / output.sum() < 0.25
