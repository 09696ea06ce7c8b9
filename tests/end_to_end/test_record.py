"""One day's record, through its four gates, on a battery of 10 MW and 20 MWh."""

import io
import json
import os
from datetime import date

import numpy as np
import pandas as pd
import pytest
from random_days import play
from studies import LAST

import jointbid
from jointbid.bidding import ledger
from jointbid.markets.delivery import local_to_utc

pytestmark = pytest.mark.xdist_group("operator")
NOTHING = "fcr=0-0-0-0-0-0,afrr_up=0-0-0-0-0-0,afrr_down=0-0-0-0-0-0"
HEADER = "series,start_utc,minutes,value\n"
OUTAGE = f"export_limit,{local_to_utc(LAST, 16):%FT%TZ},240,"  # All of block 5


@pytest.fixture
def study(operator, tmp_path):
    study = operator.copy(tmp_path / "copy")
    study.bid = lambda *options: json.loads(study.jointbid("bid", "--day", LAST, "--format", "json", *options).stdout)
    return study


def by_quarter(bid):
    return np.repeat([order["quantity_mw"] for order in bid["orders"]], 96 // len(bid["orders"]))


def test_stacked_bids_afrr_around_the_fcr_that_lcs_has_bid(study):
    fcr, afrr = study.bid(), study.bid("--market", "afrr")
    fcr_mw, afrr_mw = (np.array([block["mw"] for block in each["blocks"]]) for each in (fcr, afrr))
    assert (fcr["policy"], afrr["policy"], afrr["held_mw"]) == ("LCS", "Stacked", {"fcr": fcr_mw.tolist()})
    assert (fcr_mw.max(), max(1.25 * fcr_mw + afrr_mw[:6] + afrr_mw[6:])) == (8, 10)


def test_ida1_changes_the_schedule_that_was_filled_or_else_what_is_stated_to_be_filled(study, tmp_path):
    first = study.bid("--market", "day_ahead", "--awarded", NOTHING)
    second = study.bid("--market", "ida1", "--policy", "Stacked")
    assert second["held_schedule_mw"] == study.filled_mw(first).repeat(4).tolist() != by_quarter(first).tolist()
    assert abs(second["held_schedule_mw"] + by_quarter(second)).max() == pytest.approx(10)
    assert [text[:46] for text in second["warnings"]] == ["the prices of day_ahead were beyond the limits"]

    fills = pd.DataFrame(first["orders"]).eval("quantity_mw = quantity_mw * (index < 12)")
    fills.to_csv(tmp_path / "fills.csv")
    third = study.bid("--market", "ida1", "--filled", f"day_ahead={tmp_path / 'fills.csv'}")
    day = pd.read_csv(io.StringIO(study.jointbid("day", "--day", LAST, "--format", "csv").stdout))
    assert day["day_ahead_mw"].tolist() == fills["quantity_mw"].repeat(4).tolist()
    assert day["schedule_mw"].tolist() == pytest.approx(day["day_ahead_mw"] + study.filled_mw(third))
    whole = jointbid.Project(study.folder).day(LAST, filled={"ida1": by_quarter(third)})
    assert whole.quarter_hours[-1].soc_mwh == pytest.approx(10, abs=0.05)


def test_an_award_stands_after_a_late_outage_and_the_rest_is_bid(study):
    won = "fcr=0-0-0-0-0-0,afrr_up=0-0-0-0-10-0,afrr_down=0-0-0-0-0-0"
    (study.data / "late").write_text(f"{HEADER}{OUTAGE}2\n")
    bid = study.bid("--market", "day_ahead", "--awarded", won)
    conflict = "in block 5 (16 to 20), at 16:00, 10 MW of export are above the limit of 2 MW"
    assert bid["warnings"] == [f"what is already sold CANNOT BE DELIVERED: {conflict}"]
    assert (bid["held_mw"]["afrr_up"][4], bid["limits"][0]["export_mw"]) == (10, 2)
    assert (by_quarter(bid)[64:80].any(), by_quarter(bid).any()) == (False, True)
    assert jointbid.Project(study.folder).day(LAST, filled={"day_ahead": by_quarter(bid)}).conflicts == [conflict]


@pytest.mark.parametrize("policy", ["LCS", "Only FCR"])
def test_a_faulty_file_of_limits_stops_a_bid(study, policy):
    for text, cause in (
        (f"{HEADER}{OUTAGE}\n", "late, line 2, column 'value': '' is no limit"),
        (f"{HEADER.replace('series', 'seires')}{OUTAGE}0\n", "late: it seems to hold grid limits"),
    ):
        (study.data / "late").write_text(text)
        assert cause in study.jointbid("bid", "--day", LAST, "--policy", policy, code=1).stderr
    assert not list(study.folder.glob("bids/**/*.json"))


def test_a_day_without_bids_is_recomputed_and_the_bid_says_so_and_names_a_new_file(study, monkeypatch):
    read_bids, days_read = ledger.read_bids, []
    monkeypatch.setattr(ledger, "read_bids", lambda day: days_read.append(day) or read_bids(day))
    (study.data / "outage.pdf").write_bytes(b"%PDF-1.7")
    warnings = "\n".join(study.bid("--market", "ida1")["warnings"])
    assert days_read.count(LAST) == 1
    for text in ("no bid for fcr is on record", "no bid for day_ahead is on", "a new file cannot be read: outage.pdf"):
        assert text in warnings


@pytest.mark.release
def test_no_random_day_is_oversold_in_spring(study, monkeypatch):
    policies, seeds = ["LCS", "Stacked", "Priced", "Only FCR", "Only IDM"], int(os.environ.get("JOINTBID_DAYS", "3"))
    days = [date(2024, 3, 31), LAST]
    assert sum(play(study, days[seed % 2], seed, policies, monkeypatch) for seed in range(seeds)) >= 3 * seeds


def test_the_desks_page_fits_a_laptop_and_a_phone_and_shows_what_the_record_has_sold(study, browser):
    study.jointbid(
        "day", "--day", LAST, "--awarded", "fcr=3-3-0-0-0-2", "--limit", "export_mw=0,from=00:00,until=02:00"
    )
    (study.folder / "accounts").mkdir()
    items = ("afrr_energy", "imbalance", "fees", "penalties", "other")
    (study.folder / "accounts/a.csv").write_text(
        "date,item,eur\n" + "".join(f"{LAST},{each},-1000\n" for each in items)
    )
    study.bid("--market", "day_ahead")
    page = browser.new_page()
    page.goto(jointbid.Project(study.folder).report(day=LAST).as_uri())
    assert "3-3-0-0-0-2 MW of FCR in the six blocks, as stated" in page.inner_text("#asked-record")
    assert "FCR: 6 MW·h could not be delivered" in page.inner_text("#real-days")
    assert "The TSO's penalty for that is not known" in page.inner_text("#desk")
    for width in (1280, 375):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(
            "[...document.querySelectorAll('#desk .table')].every(t => t.scrollWidth <= t.clientWidth)"
        )
    page.close()
