"""Each publisher's traps, on made-up files."""

import io
from datetime import date

import openpyxl
import pandas as pd
import pytest
from market_files import a44_series, a44_text, plain_text

from jointbid.utils.errors import InputError

DE = "day_ahead_price:DE-LU"
OLD_PRICES = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"\n'
FCR_2021 = "DATE_FROM;TENDER_NUMBER;PRODUCTNAME;DE_DEMAND_[MW];DE_SETTLEMENTCAPACITY_PRICE_[EUR/MW]\n"


def workbook(*rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


def local_quarters(day):
    return pd.date_range(day, pd.Timestamp(day) + pd.Timedelta(days=1), freq="15min", tz="Europe/Berlin")


def test_a03_fills_omitted_points_to_the_end_of_the_period_and_a01_does_not(read):
    points = {1: 10, 2: 11, 6: -12}
    assert list(read(a44_text(a44_series(points, sequence=1)))[DE].values()) == [10, 11, 11, 11, 11, -12, -12, -12]
    assert list(read(a44_text(a44_series(points, sequence=1, curve="A01")))[DE].values()) == [10, 11, -12]


@pytest.mark.parametrize(("curve", "values", "minutes"), [("A03", [10] * 4 + [20] * 4, 15), ("A01", [10, 20], 60)])
def test_hourly_prices_sent_as_every_fourth_quarter(read, curve, values, minutes):
    assert list(read(a44_text(a44_series({1: 10, 5: 20}, curve=curve)))[DE].values()) == values
    assert read.minutes == {minutes}


def test_sequence_2_is_never_the_coupled_price_whether_first_or_alone(read):
    exaa, coupled = a44_series({1: 99}, sequence=2), a44_series({1: 10}, sequence=1)
    assert set(read(a44_text(exaa, coupled))[DE].values()) == {10}
    assert set(read(a44_text(exaa))) == {"exaa_price:DE-LU"}
    assert "EXAA" in read.notes[0]


def test_an_intraday_auction_is_known_by_its_sequence(read):
    intraday = (a44_series({1: 90 + (number or 0)}, contract="A07", sequence=number) for number in (2, 1, None))
    result = read(a44_text(*intraday, a44_series({1: 10})))
    prices = {series: set(values.values()) for series, values in result.items()}
    assert prices == {DE: {10}, "ida1_price:DE-LU": {91}, "ida2_price:DE-LU": {92}}
    assert read.notes == ["intraday prices without the sequence 1, 2 or 3 are left out, as their auction is unknown"]


def test_the_web_export_keeps_intraday_prices_apart_from_the_day_ahead_and_exaa(read):
    hour, quarter = (
        "06/05/2024 00:00:00 - 06/05/2024 01:00:00",
        "06/05/2024 00:{:02}:00 - 06/05/2024 00:{:02}:00".format,
    )
    text = (
        "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Period (CET/CEST),Intraday Price (EUR/MWh)\n"
        f"{hour},BZN|DE-LU,Sequence Sequence 1,80,{quarter(0, 15)},81\n"
        f"{hour},BZN|DE-LU,Sequence Sequence 1,,{quarter(15, 30)},82\n"
        f"{quarter(0, 15)},BZN|DE-LU,Sequence Sequence 2,70,,71\n"
    )
    assert {series: list(values.items()) for series, values in read(text).items()} == {
        DE: [("2024-05-05 22:00", 80)],
        "exaa_price:DE-LU": [("2024-05-05 22:00", 70)],
        "ida1_price:DE-LU": [("2024-05-05 22:00", 81), ("2024-05-05 22:15", 82)],
        "ida2_price:DE-LU": [("2024-05-05 22:00", 71)],
    }


ID_AEP = "Datum von;(Uhrzeit) von;Zeitzone;(Uhrzeit) bis;Zeitzone;ID AEP in €/MWh\n"


def test_id_aep_goes_by_its_zone_column_and_has_three_decimals(read):
    ends = ("02:45;CEST;02:00;CET;5,190", "02:00;CET;02:15;CET;N.A.", "23:45;CET;00:00;CET;-1,000")
    rows = "".join(f"27.10.2024;{each}\n" for each in ends)
    assert read(ID_AEP + rows) == {"id_aep_price:DE": {"2024-10-27 00:45": 5.19, "2024-10-27 22:45": -1}}
    from_api = ID_AEP.replace("€", "EUR").replace("e;(", "e von;(").replace("e;ID", "e bis;ID")
    assert read(from_api + "2025-06-01;00:00;UTC;00:15;UTC;1.061,18\n") == {
        "id_aep_price:DE": {"2025-06-01 00:00": 1061.18}
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("€/MWh", "EUR/kWh", "is neither EUR/MWh"),
        ("00:15", "01:00", "not a quarter of an hour"),
        ("CET;0", ";0", "not CET"),
    ],
)
def test_id_aep_in_another_unit_length_or_zone_is_refused(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read((ID_AEP + "01.01.2024;00:00;CET;00:15;CET;5,190\n").replace(old, new))


def test_prose_that_quotes_a_header_is_no_table(read):
    assert (
        read("# Notes\nThe layout is\n`series,start_utc,minutes,value`.\n\nOne.\nTwo, three.\nFour.\n", "README.md")
        == {}
    )
    assert "line 3 resembles a known header" in read.notes[0]


def test_a_refused_request_is_told_as_such(read):
    root = "Acknowledgement_MarketDocument"
    assert read(f"<{root}><Reason><text>No matching data</text></Reason></{root}>") == {}
    assert "No matching data" in read.notes[0]


@pytest.mark.parametrize("layout", ["smard", "old", "new"])
def test_100_distinct_prices_on_the_autumn_change(read, layout):
    header, row = {
        "smard": (
            "Datum von;Datum bis;Deutschland/Luxemburg [€/MWh]\n",
            "{0:%d.%m.%Y %H:%M};{1:%d.%m.%Y %H:%M};{2},00\n",
        ),
        "old": (OLD_PRICES, "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M},{2},EUR\n"),
        "new": (
            "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh)\n",
            "{0:%d/%m/%Y %T} - {1:%d/%m/%Y %T},BZN|DE-LU,Sequence Sequence 2,-1\n"
            "{0:%d/%m/%Y %T} - {1:%d/%m/%Y %T},BZN|DE-LU,Sequence Sequence 1,{2}\n",
        ),
    }[layout]
    edges = local_quarters("2025-10-26")
    prices = read(header + "".join(row.format(edges[n], edges[n + 1], n) for n in range(100)))[DE]
    assert prices == {f"{at:%F %H:%M}": n for n, at in enumerate(edges[:-1].tz_convert("UTC"))}
    assert read.minutes == {15}


def test_a_repeated_hour_that_stands_only_once_is_refused(read):
    rows = "".join(f"27.10.2024 {hour:02}:00;x;5\n" for hour in range(5))
    with pytest.raises(InputError, match=r"line 4.*hour that autumn repeats"):
        read("Datum von;Datum bis;Deutschland/Luxemburg [€/MWh]\n" + rows)


def test_a_last_day_of_dashes_is_missing_and_not_zero(read):
    rows = "30.12.2024 23:00 - 31.12.2024 00:00,0.00,EUR\n31.12.2024 00:00 - 31.12.2024 01:00,-,\n"
    assert read(OLD_PRICES + rows) == {DE: {"2024-12-30 22:00": 0}}


def test_a_load_forecast_of_na_is_missing_and_the_actual_load_does_not_stand_in(read):
    old = "Time (UTC),Day-ahead Total Load Forecast [MW] - BZN|DE-LU,Actual Total Load [MW] - BZN|DE-LU\n"
    rows = "06.05.2024 23:00 - 07.05.2024 00:00,41000,42000\n07.05.2024 00:00 - 07.05.2024 01:00,N/A,43000\n"
    assert read(old + rows) == {"load_forecast:DE-LU": {"2024-05-06 23:00": 41000}}
    new = "MTU (UTC),Area,Actual Total Load (MW),Day-ahead Total Load Forecast (MW)\n"
    rows = "06/05/2024 23:00 - 07/05/2024 00:00,Germany (DE),42000,41000\n"
    assert read(new + rows) == {"load_forecast:DE": {"2024-05-06 23:00": 41000}}


def test_a_control_area_does_not_pass_for_germany(read):
    text = "MTU (UTC),Area,Day-ahead Total Load Forecast (MW)\n06/05/2024 22:00 - 06/05/2024 23:00,CTA|DE(50Hertz),9\n"
    assert set(read(text)) == {"load_forecast:CTA_DE(50Hertz)"}


def test_old_wind_and_solar_columns(read):
    names = ("Solar  [MW] Day Ahead/", "Solar  [MW] Intraday /", "Wind Offshore  [MW] Day Ahead/")
    header = "MTU (CET/CEST)," + ",".join(f"Generation - {name} BZN|DE-LU" for name in names)
    assert read(header + "\n06.05.2024 12:00 - 06.05.2024 12:15,1,2,3\n") == {
        "solar_forecast:DE-LU": {"2024-05-06 10:00": 1},
        "wind_offshore_forecast:DE-LU": {"2024-05-06 10:00": 3},
    }


def test_the_new_wind_export_needs_its_name(read):
    text = "MTU (UTC),Area,Day-ahead (MW),Intraday (MW)\n06/05/2024 12:00:00 - 06/05/2024 12:15:00,BZN|DE-LU,7,8\n"
    assert set(read(text, "GUI_WIND_SOLAR_GENERATION_FORECAST_OFFSHORE_1.csv")) == {"wind_offshore_forecast:DE-LU"}
    with pytest.raises(InputError, match="SOLAR, ONSHORE or OFFSHORE"):
        read(text)


def test_entsoe_workbooks_with_headers_of_several_lines(read):
    new = workbook(
        ["Energy Prices [12.1.D]"],
        ["06/05/2024 00:00 - 07/05/2024 00:00 (CET/CEST)"],
        ["MTU", "BZN|DE-LU"],
        [None, "Sequence Sequence 1", "Sequence Sequence 2"],
        [None, "Day-ahead Price (EUR/MWh)", "Day-ahead Price (EUR/MWh)"],
        ["06/05/2024 00:00:00 - 06/05/2024 00:15:00", 80.125, "70.10"],
    )
    assert read(new, "a.xlsx") == {DE: {"2024-05-05 22:00": 80.125}, "exaa_price:DE-LU": {"2024-05-05 22:00": 70.1}}
    header = (["MTU", "BZN|SE4"], [None, "Day-ahead Price"], [None, "[EUR/MWh]"])
    blocks = (["06.05.2024"], *header, ["23:00 - 00:00", "1.50"], [], ["07.05.2024"], *header, ["00:00 - 01:00", 2])
    old = workbook(["06.05.2024 00:00 - 08.05.2024 00:00 - CET"], *blocks)
    assert read(old, "b.xlsx") == {"day_ahead_price:SE4": {"2024-05-06 21:00": 1.5, "2024-05-06 22:00": 2}}


def test_smard_energy_becomes_power_and_only_forecasts_are_forecasts(read):
    def load(columns, cells, name="a.csv"):
        rows = (f"06.05.2024 00:{minute};x;{cells}\n" for minute in ("00", "15"))
        return read(f"Datum von;Datum bis;{columns}\n" + "".join(rows), name)

    forecast = load("Netzlast [MWh];Residuallast [MWh]", "10.000;1")
    assert forecast == {"load_forecast:DE": {"2024-05-05 22:00": 40000, "2024-05-05 22:15": 40000}}
    assert set(load("Netzlast [MWh];Pumpspeicher [MWh];Residuallast [MWh]", "1;1;1")) == {"load_actual:DE"}
    assert set(load("Photovoltaik und Wind [MWh];Photovoltaik [MWh]", "1;1")) == {"solar_intraday_forecast:DE"}
    with pytest.raises(InputError, match="forecast"):
        load("Netzlast [MWh]", "1")


def test_older_smard_exports_keep_date_and_time_apart(read):
    text = "Datum;Uhrzeit;Deutschland/Luxemburg[€/MWh]\n06.05.2021;00:00;1,5\n06.05.2021;01:00;2\n"
    assert read(text) == {DE: {"2021-05-05 22:00": 1.5, "2021-05-05 23:00": 2}}


def test_the_lowest_tender_with_a_german_result_counts(read):
    rows = (
        "02-10-2021;1;NEGPOS_00_04;562;100\n02-10-2021;2;NEGPOS_00_04;0;0\n"
        "02-10-2021;2;NEGPOS_04_08;-;-\n02-10-2021;1;NEGPOS_04_08;562;0\n"
        "03-10-2021;2;NEGPOS_00_04;562;1500\n"  # That day had no first tender
    )
    assert read(FCR_2021 + rows) == {
        "fcr_price:DE": {"2021-10-01 22:00": 100, "2021-10-02 02:00": 0, "2021-10-02 22:00": 1500}
    }


def test_an_fcr_block_at_a_clock_change_keeps_its_price(read):
    assert read(FCR_2021 + "31.10.2021;1;NEGPOS_00_04;562;80\n") == {"fcr_price:DE": {"2021-10-30 22:00": 80}}
    assert read.minutes == {300}


def test_energy_charts_keeps_exaa_apart(read):
    text = (
        'Licence: CC BY 4.0\nDate (GMT+1),Day Ahead Auction (DE-LU),Day Ahead Auction EXAA (DE-LU)\n,"Price (EUR/MWh)",'
        '"Price (EUR/MWh)"\n2024-05-06T13:00+02:00,12.5,9\n2024-05-06T14:00+02:00,,8\n'
    )
    assert read(text) == {
        DE: {"2024-05-06 11:00": 12.5},
        "exaa_price:DE-LU": {"2024-05-06 11:00": 9, "2024-05-06 12:00": 8},
    }


def test_frequency_across_the_repeated_hour(read):
    times = ("01:59:59", "02:00:00", "02:59:58", "02:59:59", "02:00:00", "02:00:01")
    text = "DATE;TIME;FREQUENCY_[HZ]\n" + "".join(f"27.10.2024;{time};49,98{n}\n" for n, time in enumerate(times))
    values = read(text)["frequency"]
    assert (values["2024-10-27 00:00"], values["2024-10-27 01:00"], read.minutes) == (49.981, 49.984, {1 / 60})


def test_a_recording_is_in_utc_and_its_flaws_are_noted(read):
    rows = ("50.01,09.09.2024 05:17:03", "0.0,leer", "50.02,09.09.2024 05:17:4", "50.03,09.09.2024 05:17:04")
    more = (f"50.0,09.09.2024 05:17:{second:02}" for second in range(5, 9))
    values = read("frequency,time,phase\n" + "".join(f"{row},1\n" for row in (*rows, *more)))["frequency"]
    assert (values["2024-09-09 05:17:04"], len(values), len(read.notes)) == (50.02, 6, 2)


def test_rte_frequency(read):
    rows = "06/05/2024 12:00:00;49,987;\n06/05/2024 12:00:10;INVA;\n"
    text = f"Fréquence\nDATE;FREQUENCE_RETENUE(EN Hz);\n{rows}Fin des données\n"
    assert read(text.encode("latin-1")) == {"frequency": {"2024-05-06 10:00": 49.987}}


@pytest.mark.parametrize(
    ("series", "value", "minutes", "message"),
    [
        ("day_ahead_prize:DE-LU", 1, 60, "is not a series"),
        (DE, 1, 45, "not 15, 30 or 60"),
        ("frequency", 49987, 1, "not between 45 and 55"),
        ("fcr_price:DE", 1, 60, "four-hour"),
    ],
)
def test_our_own_layout_is_checked(read, series, value, minutes, message):
    with pytest.raises(InputError, match=message):
        read(plain_text(series, date(2024, 5, 6), [value], minutes))
