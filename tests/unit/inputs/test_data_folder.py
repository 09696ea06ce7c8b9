"""Several files together: order books, overlaps and changes."""

import gzip
import io
from datetime import date, datetime, timedelta
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from market_files import epex_row, epex_text, plain_text

from jointbid.inputs.inventory import day_digests, take_inventory
from jointbid.inputs.order_days import events_query
from jointbid.inputs.overlaps import merged_series, value_digests
from jointbid.utils.errors import InputError

DAY, NOON, MORNING = date(2024, 5, 6), datetime(2024, 5, 6, 10), datetime(2024, 5, 6, 7, 0, 0, 100_000)
PRICE = "day_ahead_price:DE-LU"
ADDED = epex_row(14186913885, "SELL", NOON, MORNING, 80, 4.0)
MATCHED = epex_row(14186913885, "SELL", NOON, MORNING + timedelta(minutes=1), 80, 2.4, action="P", revision=2)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data/sub").mkdir(parents=True)

    def holding(**files):
        for name, content in files.items():
            Path("data", name).write_bytes(content.encode() if isinstance(content, str) else content)
        return take_inventory("data")

    return holding


def events(files):
    return duckdb.sql(events_query(files, DAY).sql("duckdb")).order("transaction_utc, order_id").df()


def test_the_2020_layout_gives_the_same_events_as_the_current_one(folder):
    current = events(folder(a=epex_text([ADDED])))
    header = (
        "Delivery area;Market area;Order ID;Initial ID;Parent ID;Side;Product;Delivery Start;Delivery End;Entry time;"
        "Transaction Time;Validity time;Action code;RevisionNo;Execution restriction;Is User Defined Block;isOTC;"
        "Price;Currency;Quantity;\n"
    )
    row = (
        "DE2;DE;14186913885;14186913885;;Sell;XBID_Hour_Power;2024-05-06T10:00:00Z;2024-05-06T11:00:00Z;"
        "2024-05-06T07:00:00.100Z;2024-05-06T07:00:00.100Z;;A;1;NON;0;0;80.00;EUR;4.0;\n"
    )
    pd.testing.assert_frame_equal(events(folder(a=gzip.compress((header + row).encode()))), current)
    assert current.loc[0, ["order_id", "side", "transaction_utc"]].tolist() == [14186913885, "SELL", MORNING]


def test_order_files_may_split_a_day_and_overlap(folder):
    files = folder(a=epex_text([ADDED, ADDED]), b=epex_text([ADDED, MATCHED]), c=epex_text([MATCHED]))
    assert events(files).drop_duplicates()["quantity_mw"].tolist() == [4, 2.4]
    assert [len(file.notes) for file in files] == [0, 0, 1]  # The last has an order without its A


def test_order_files_that_disagree_are_both_named(folder):
    with pytest.raises(InputError, match="a and b disagree on order_id 14186913885, revision 1"):
        events(folder(a=epex_text([ADDED]), b=epex_text([ADDED.replace("80.00", "81.00")])))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",1,A,", ",1,Z,", "line 3, column 'ActionCode': 'Z'"),
        (",NON,", ",GTD,", "line 3, column 'ExecutionRestriction'"),
        (",DE2,", ",DE9,", "line 3, column 'DeliveryArea'"),
        (",EUR,", ",GBP,", "line 3, column 'Currency'"),
        ("XBID_Hour_Power", "Gas", "line 3, column 'Product'"),
        ("\n14186913885,", "\n1.41869E+10,", "line 3, column 'OrderId'"),
        ("80.00", "", "line 3, column 'Price'"),
        (",Volume,", ",Hidden,", "line 2: the column 'Hidden' is unknown"),
        (",Price,", ",", "line 2: the column Price is missing"),
    ],
)
def test_an_unknown_code_or_column_fails_loudly(folder, old, new, message):
    with pytest.raises(InputError, match=f"^a, {message}"):
        folder(a=epex_text([ADDED]).replace(old, new))


@pytest.mark.parametrize("as_parquet", [False, True])
def test_a_vendors_snapshots_last_until_the_next_and_keep_their_identity(folder, as_parquet):
    rows = (("07:00", "ask,80,1"), ("07:00", "ask,80,2"), ("07:01", ",,"), ("07:02", "ask,80,3"), ("07:02", "bid,70,1"))
    text = "snapshot_utc,delivery_start_utc,minutes,side,price_eur_per_mwh,quantity_mw\n" + "".join(
        f"2024-05-06T{time}:00Z,2024-05-06T10:00:00Z,15,{order}\n" for time, order in rows
    )
    typed = pd.read_csv(io.StringIO(text), parse_dates=["snapshot_utc", "delivery_start_utc"])
    asks = events(folder(a=typed.to_parquet() if as_parquet else text)).query("side == 'SELL'")
    assert (asks["quantity_mw"].tolist(), asks["initial_id"].nunique()) == ([3, 3], 1)
    assert asks["validity_utc"].dt.strftime("%H:%M").tolist() == ["07:01", "07:17"]


def test_files_that_overlap_and_agree_give_the_finer_rows(folder):
    files = folder(a=plain_text(PRICE, DAY, [10, 20]), b=plain_text(PRICE, DAY, [7, 9, 11, 13, 20], 15))
    merged = merged_series(files, "day_ahead_prices", [DAY]).sort_values("start_utc")
    assert merged[["minutes", "value"]].to_numpy().tolist() == [[15, 7], [15, 9], [15, 11], [15, 13], [60, 20]]


@pytest.mark.parametrize("other", [plain_text(PRICE, DAY, [10.01]), plain_text(PRICE, DAY, [10, 10, 10, 11], 15)])
def test_files_that_disagree_are_both_named(folder, other):
    files = folder(**{"a.csv": plain_text(PRICE, DAY, [10]), "sub/b.csv": other})
    with pytest.raises(InputError, match=f"a.csv and sub/b.csv disagree on {PRICE} at 2024-05-05T22:00:00Z"):
        merged_series(files, "day_ahead_prices", [DAY])


def test_a_days_digest_follows_its_values_and_not_its_files(folder):
    def digests(**files):
        return list(day_digests(folder(**files), "day_ahead_prices").values())

    first = digests(a=plain_text(PRICE, DAY, range(48)))
    assert digests(copy=plain_text(PRICE, DAY, range(24)).replace(",", ";")) == first
    changed = digests(a=plain_text(PRICE, DAY, [*range(47), 0]))
    assert (changed[0] == first[0], changed[1] == first[1]) == (True, False)


def test_every_faulty_file_is_named_at_once(folder):
    with pytest.raises(InputError, match=r"(?s)^a: .*\nb: "):
        folder(a=b"\x1f\x8b", b=b"PK\x03\x04")


def test_a_file_that_repeats_some_hours_leaves_the_days_digest_as_it_was(folder):
    first = value_digests(folder(a=plain_text(PRICE, DAY, range(24))), "day_ahead_prices", [DAY])
    assert value_digests(folder(b=plain_text(PRICE, DAY, range(3))), "day_ahead_prices", [DAY]) == first
    assert value_digests(folder(b=plain_text(PRICE, DAY, [-1, 1, 0, 0], 15)), "day_ahead_prices", [DAY]) != first


def test_a_limit_holds_in_every_quarter_hour_that_it_touches_and_the_tightest_wins(folder):
    header = "series,start_utc,minutes,value\n"
    files = folder(
        a=f"{header}export_limit,2024-05-06T10:07:00Z,24,5\nexport_limit,2024-05-06T10:20:00Z,1,3\n",
        b=f"{header}export_limit,2024-05-06T10:44:00Z,16,4\nimport_limit,2024-05-06T10:00:00Z,15,0\n",
    )
    rows = merged_series(files, "grid_limits", [DAY]).sort_values(["series", "start_utc"])
    found = [(row.series[0], row.start_utc.minute, row.minutes, row.value) for row in rows.itertuples()]
    assert found == [("e", 0, 15, 5), ("e", 15, 15, 3), ("e", 30, 15, 4), ("e", 45, 15, 4), ("i", 0, 15, 0)]
