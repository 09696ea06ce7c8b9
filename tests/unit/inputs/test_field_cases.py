"""Layouts and re-savings that were met in use. Every row is made up."""

import io
import json
import re
from datetime import date, datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from market_files import a44_series, a44_text, epex_row, epex_text, plain_text

import jointbid
from jointbid.inputs.check import check_inputs
from jointbid.inputs.inventory import take_inventory
from jointbid.inputs.overlaps import merged_series
from jointbid.project.config import read_settings
from jointbid.project.scaffold import create_project
from jointbid.utils.errors import InputError

DAY, T, NOON = date(2024, 5, 6), "2024-05-05 22:00", datetime(2024, 5, 6, 10)
PRICE = "day_ahead_price:DE-LU"
LOAD = "Datum von;Datum bis;Netzlast [MWh];Residuallast [MWh]\n06.05.2024 00:00;06.05.2024 01:00;5100;4200\n"
BID_LIST = "DATE_FROM,PRODUCT,COUNTRY,SETTLEMENTCAPACITY_PRICE_[EUR/MW]\n2024-05-06,NEGPOS_00_04,DE,44.5\n"
METER = "Zeit;Hz\n06.05.2024 12:00:00;50,012\n06.05.2024 12:00:01;50,009\n"
DECLARED_METER = "{files: 'm*', time: Zeit, clock: Europe/Berlin, values: [{column: Hz, series: frequency, unit: Hz}]}"


def order(**changes):
    return epex_row(101, "SELL", NOON, datetime(2024, 5, 5, 14), 80, 1, **changes)


def as_workbook(text):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append([cell or None for cell in line.split(",")])
    book.save(stream)
    return stream.getvalue()


@pytest.fixture
def put(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()

    def write(name, text):
        Path("data", name).write_text(text)
        return Path("data", name)

    return write


@pytest.mark.parametrize("rows", [2, 20])  # The quick way takes all but the last lines
@pytest.mark.parametrize("saved", [str, as_workbook])
def test_decimal_commas_in_a_comma_file_are_refused_even_under_unnamed_columns(read, rows, saved):
    lines = [f"06.05.2024,{hour:02}:00,81,{'25' if hour == 0 else ''}," for hour in range(rows)]
    with pytest.raises(InputError, match=r"line 2: 4 fields where the header has 3; .* decimal commas"):
        read(saved("\n".join(["Datum,Uhrzeit,Deutschland/Luxemburg[€/MWh],,", *lines, ""])))


@pytest.mark.parametrize(
    "header",
    ["Start date,Germany/Luxembourg [Eur/MWh]", "Date (GMT+2),Day Ahead Auction (DE-LU)"],
)
def test_quarter_hours_that_vary_before_october_2025_are_exaas_under_any_header(read, header):
    text = f"{header}\n2024-05-06 00:00,95.1\n2024-05-06 00:15,84.2\n"
    assert read(text) == {"exaa_price:DE-LU": {T: 95.1, "2024-05-05 22:15": 84.2}}
    assert list(read(text.replace("2024-05", "2025-10"))) == list(read(text.replace("84.2", "95.1"))) == [PRICE]


def test_a_file_that_names_the_coupled_auction_is_believed_with_a_note(read):
    for text in (plain_text(PRICE, DAY, [1, 2], 15), a44_text(a44_series({1: 1, 2: 2}, sequence=1))):
        assert (list(read(text)), "as only EXAA's did" in read.notes[0]) == ([PRICE], True)


@pytest.mark.parametrize(
    ("title", "name", "region"),
    [
        ("Region: AT\n", "x.csv", "AT"),
        ("Region: DE/LU\n", "Last_AT.csv", "DE"),
        ("Region: DE/AT/LU\n", "x.csv", "AT"),
        ("", "Prognose_Österreich.csv", "AT"),
        ("", "Prognose_amprion_2024.csv", "Amprion"),
        ("", "Prognose_DE-LU_saved_at_noon.csv", "DE"),
    ],
)
def test_smards_load_is_of_the_region_that_its_title_or_name_gives(read, title, name, region):
    assert read(title + LOAD, name) == {f"load_forecast:{region}": {T: 5100}}


@pytest.mark.parametrize("blank", ["0.0", "nan", "<NA>"])
def test_an_id_that_pandas_wrote_for_an_empty_cell_makes_no_block(put, blank):
    row = order(LinkedBasketId=blank, ValidityTime=blank, OrderId="101.0", UserDefinedBlock="0.0")
    rows = jointbid.read(put("a", epex_text([row, order(LinkedBasketId="7.0")])))
    assert (rows["is_block"].tolist(), rows["order_id"].tolist()) == ([False, True], [101, 101])


def test_an_odd_row_that_is_never_traded_does_not_spoil_the_file(put):
    odd = order(Product="Continuous_Power_Base", ExecutionRestriction="AON", Price="")
    assert jointbid.read(put("a", epex_text([order(), odd])))["price_eur_per_mwh"].tolist() == [80]
    with pytest.raises(InputError, match="line 3, column 'Price'"):
        jointbid.read(put("a", epex_text([order(Price=""), odd])))


def test_energy_charts_may_name_its_country_in_the_files_name_alone(read):
    text = "Date (GMT+1),Day Ahead Auction\n2023-02-06T00:00+01:00,121.5\n2023-02-06T01:00+01:00,1\n"
    assert read(text, "prices_in_Germany_in_2023.csv")[PRICE]["2023-02-05 23:00"] == 121.5
    assert list(read(text, "prices_in_France_in_2023.csv")) == ["day_ahead_price:FR"]
    with pytest.raises(InputError, match="says which bidding zone"):
        read(text)


def a69(side, points, end="2024-05-05T23:00Z"):
    rows = "".join(f"<Point><position>{at}</position><quantity>{mw}</quantity></Point>" for at, mw in points.items())
    return f"""<TimeSeries><{side}BiddingZone_Domain.mRID>10Y1001A1001A83F</{side}BiddingZone_Domain.mRID>
        <curveType>A03</curveType><MktPSRType><psrType>B19</psrType></MktPSRType><Period><resolution>PT60M</resolution>
        <timeInterval><start>2024-05-05T22:00Z</start><end>{end}</end></timeInterval>{rows}</Period></TimeSeries>"""


def test_a69_leaves_out_consumption_and_days_of_padding(read):
    frame = "<GL_MarketDocument><type>A69</type><process.processType>A01</process.processType>{}</GL_MarketDocument>"
    assert read(frame.format(a69("in", {1: 7000}) + a69("out", {1: 0}))) == {"wind_onshore_forecast:DE": {T: 7000}}
    (values,) = read(frame.format(a69("in", {1: 5, 17: 6}, "2024-05-09T22:00Z"))).values()
    assert list(values.values()) == [5] * 16 + [6]


def test_netztransparenz_gives_spot_prices_in_cents(read):
    header = "Datum;von;Zeitzone von;bis;Zeitzone bis;Spotmarktpreis in ct/kWh\n"
    rows = "27.10.2024;02:00;CEST;02:00;CET;8,125\n27.10.2024;02:00;CET;03:00;CET;-0,007\n"
    assert (read(header + rows), read.minutes) == (
        {PRICE: {"2024-10-27 00:00": 81.25, "2024-10-27 01:00": -0.07}},
        {60},
    )


def test_epexs_day_rows_cross_both_clock_changes(read):
    title, header = (
        "# Prices - EPEX Spot market auction - germany_luxembourg\n",
        "Delivery day,Hour 2,Hour 3A,Hour 3B,Hour 4\n",
    )
    prices = read(title + header + "27/10/2024,1,2,3,4\n31/03/2024,5,,,6\n")[PRICE]
    hours = ("03-31 00", "03-31 01", "10-26 23", "10-27 00", "10-27 01", "10-27 02")
    assert prices == dict(zip((f"2024-{hour}:00" for hour in hours), (5, 6, 1, 2, 3, 4), strict=True))
    with pytest.raises(InputError, match="'3' stands in an hour that this day does not have"):
        read(title + header + "26/10/2024,1,2,3,4\n")
    with pytest.raises(InputError, match="that it holds prices"):
        read(title.replace("Prices", "Volumes") + header + "27/10/2024,1,2,3,4\n")


def test_nord_pools_replies_give_each_area_and_auction_in_euros(read):
    entry = {"deliveryStart": "2024-05-05T22:00:00Z", "deliveryEnd": "2024-05-05T22:15:00Z"}
    entries = [entry | {"entryPerArea": {"SE4": 33.75, "TTG": 9, "NO2": None}}]
    replies = [
        json.dumps({"market": market, "currency": currency, "multiAreaEntries": entries})
        for market, currency in (("SIDC_IntradayAuction1", "EUR"), ("DayAhead", "SEK"))
    ]
    assert read("\n".join(replies)) == {"ida1_price:SE4": {T: 33.75}, "ida1_price:DE-LU": {T: 9}}
    with pytest.raises(InputError, match="the JSON is cut off"):
        read(replies[0][:-9])


@pytest.mark.parametrize(
    ("text", "series", "unit", "start", "value"),
    [
        ('{"unix_seconds":[1714946400,1714950000],"price":[81.25,78.5],"unit":"x"}', PRICE, "EUR/MWh", T, 81.25),
        ('{"data":[{"t":1714946400000,"p":8.125},{"t":1714950000000,"p":1}]}', PRICE, "ct/kWh", T, 81.25),
        (",0\n2024-05-06 00:00:00+02:00,81.25\n2024-05-06 01:00:00+02:00,78.5\n", PRICE, "€/MWh", T, 81.25),
        ("06.05.2024;00:00;10\n06.05.2024;00:15;20\n", "load_forecast:DE", "MWh", T, 40),
        (METER, "frequency", "Hz", "2024-05-06 10:00", 50.012),
    ],
)
def test_the_draft_declaration_reads_a_table_once_its_capitals_are_filled_in(put, text, series, unit, start, value):
    with pytest.raises(InputError) as refusal:
        jointbid.read(path := put("it's [1].txt", text))
    put("tables.yaml", draft := str(refusal.value).partition("\n\n")[2])
    with pytest.raises(InputError, match=r"tables.yaml: tables\[0\].* is not a series"):
        jointbid.read(path)
    filled = draft.replace("SERIES", series).replace("UNIT", unit).replace("CLOCK", "Europe/Berlin")
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        Path("data/tables.yaml").write_text(filled, encoding)
        rows = jointbid.read(path)
        assert (len(rows), rows.iloc[0].tolist()[::3], f"{rows.start_utc[0]:%F %R}") == (2, [series, value], start)


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ("Europe/Berlin", "'+01:00'", "11:00:00"),
        ("Europe/Berlin", "UTC, time_marks: end", "11:59:59"),
        ("Europe/Berlin", "CET", "must be UTC, a zone such as Europe/Berlin"),
        ("clock: Europe/Berlin,", "", "line 2, column 'Zeit'.* names no UTC offset"),
        ("unit: Hz", "unit: MW", "the unit 'MW' of frequency is not one of Hz"),
        ("column: Hz", "column: f", "no header in it has all of the columns 'Zeit', 'f'"),
        ("clock", "clok", "clok: is not a known name"),
        ("'m*'", "*m", "tables.yaml, line 1"),
    ],
)
def test_a_declaration_is_followed_or_refused_and_never_guessed(put, old, new, found):
    put("tables.yaml", f"tables: [{DECLARED_METER.replace(old, new)}]")
    try:
        outcome = str(jointbid.read(put("meter.csv", METER))["start_utc"][0])
    except InputError as error:
        outcome = str(error)
    assert re.search(found, outcome)


def test_a_column_of_an_order_file_can_be_ignored(put):
    path = put("o.csv", epex_text(["1," + order()]).replace("OrderId", "LineNumber,OrderId"))
    with pytest.raises(InputError, match=r"'LineNumber' is unknown.* under `ignore`"):
        take_inventory("data")
    put("tables.yaml", "tables:\n- files: '*.csv'\n  ignore: linenumber")
    assert (jointbid.read(path)["quantity_mw"].tolist(), list(take_inventory("data")[0].digests)) == (
        [1],
        ["order_events"],
    )


def test_a_preferred_file_wins_an_overlap_and_the_other_fills_its_gaps(put):
    put("a", plain_text(PRICE, DAY, [1, 2, 3]))
    put("b", plain_text(PRICE, DAY, [None] * 4 + [9] * 4, 15))
    with pytest.raises(InputError, match=r"disagree .* `prefer`"):
        merged_series(take_inventory("data"), "day_ahead_prices", [DAY])
    for winner, values in (("a", [1, 2, 3]), ("b", [1, 9, 9, 9, 9, 3])):
        put("tables.yaml", f"prefer: {winner}")
        rows = merged_series(take_inventory("data"), "day_ahead_prices", [DAY])
        assert rows.sort_values("start_utc")["value"].tolist() == values


def test_two_meters_may_differ_by_a_few_millihertz_but_not_by_a_clock(put):
    rng = np.random.default_rng(0)
    hertz = rng.normal(50, 0.02, 200).round(3)
    put("a", plain_text("frequency", DAY, hertz[:150], 1))
    put("b", plain_text("frequency", DAY, hertz + 0.003, 1))
    rows = merged_series(take_inventory("data"), "frequency", [DAY])
    assert rows["value"].tolist() == pytest.approx([*hertz[:150], *hertz[150:] + 0.003])
    put("b", plain_text("frequency", DAY, hertz[60:], 1))
    with pytest.raises(InputError, match=r"a and b disagree on frequency on 2024-05-06, by 2\d mHz"):
        merged_series(take_inventory("data"), "frequency", [DAY])


def checked(simulate):
    create_project(project := Path(simulate), "demo", Path("data"), DAY, DAY, simulate.split(","), {"limits_dir": ""})
    lines = []
    check_inputs(read_settings(project), lines.append)
    return "\n".join(lines)


def test_only_a_damaged_file_of_a_needed_kind_stops_a_run_and_each_note_is_said_once(put):
    put("prices", plain_text(PRICE, DAY, [1] * 24) + plain_text("day_ahead_price:FR", DAY, [1e9]).partition("\n")[2])
    put("bids", BID_LIST)
    put("orders", epex_text([order(ActionCode="?")]))
    said = checked("order-books,frequency,fcr-prices")
    assert "Passed over bids, line 1: the column GERMANY_SETTLEMENTCAPACITY_PRICE_[EUR/MW] is missing." in said
    assert "Passed over orders, line 3" in said
    assert checked("order-books,fcr-prices,frequency").splitlines() == [
        "Using 1 of 3 files in the data folder. logs/inputs.txt has all notes."
    ]
    with pytest.raises(InputError, match=r"holds no fcr prices .*\n.* may be meant for fcr_prices: bids, line 1"):
        checked("order-books,frequency")
    with pytest.raises(InputError, match=r"^orders, line 3, column 'ActionCode'"):
        checked("frequency,fcr-prices")


def test_where_all_products_have_another_length_the_setting_is_named(put):
    put("orders", epex_text([order()]))
    with pytest.raises(InputError, match=r"product_minutes: is 15, but .* only products of 60 minutes"):
        checked("frequency,fcr-prices")


@pytest.mark.parametrize(
    "name",
    ["Pan-European Intraday auction, 15 minutes IDA1 price", "Gekoppelte Intraday Auktion, 15 Minuten IDA1-Preis"],
)
def test_energy_charts_gives_ida1_and_names_the_prices_that_are_left_out(read, name):
    header = f'Date (GMT+2),"{name} (DE-LU)",Intraday Continuous Average Price (DE-LU)\n,EUR/MWh,EUR/MWh\n'
    values = read(f"{header}2025-05-06T00:00+02:00,81.5,7\n2025-05-06T00:15+02:00,79,8\n")
    assert values == {"ida1_price:DE-LU": {"2025-05-05 22:00": 81.5, "2025-05-05 22:15": 79}}
    assert read.notes == ["the column 'Intraday Continuous Average Price (DE-LU)' is left out"]


def test_one_impossible_sample_is_left_out_and_a_wrong_unit_is_not(read):
    reply = {
        "unix_seconds": [*range(1_714_946_400, 1_714_946_700)],
        "data": [50.01] * 299 + [5001.0],
        "deprecated": True,
    }
    assert list(read(json.dumps(reply))["frequency"].values()) == [50.01] * 299
    assert ("`deprecated`" in read.notes[0], "(1, from 5001 Hz at 2024-05-05T22:04:59Z)" in read.notes[1]) == (
        True,
        True,
    )
    with pytest.raises(InputError, match="50010 is not between 45 and 55"):
        read(json.dumps(reply | {"data": [50010] * 300}))
