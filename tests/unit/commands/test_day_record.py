"""The record, the last check and the safe bids, on 10 MW and 20 MWh. None of them needs a run."""

import json
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from dataclasses import replace
from datetime import date, timedelta
from multiprocessing import get_context
from types import SimpleNamespace

import duckdb
import numpy as np
import pytest
from studies import Study

import jointbid
from jointbid.bidding.bid import gate
from jointbid.bidding.drafting import Basis, Draft
from jointbid.bidding.formats import FORMATS, cautions, for_regelleistung, in_batches
from jointbid.bidding.record import Record
from jointbid.commands.bid.issue import fixed_bid, safe_bid
from jointbid.commands.bid.keep import check_and_store
from jointbid.commands.bid.odd_forecast import odd_forecast
from jointbid.commands.bid.on_file import read_day
from jointbid.gates.decide import Auction
from jointbid.gates.decision import Decision
from jointbid.markets import clock
from jointbid.markets.delivery import local_to_utc
from jointbid.markets.gates import markets_at
from jointbid.markets.offers import Step

DAY = date(2025, 6, 11)
PLAIN = {"reserve_counts_losses": False, "charge_efficiency": 1, "discharge_efficiency": 1, "corridor_margin_mwh": 0}


@pytest.fixture
def project(tmp_path):
    (tmp_path / "data").mkdir()
    return jointbid.Project.create(tmp_path, "operator", data=tmp_path / "data", **PLAIN)


@pytest.fixture
def issue(project, monkeypatch):
    """A bid of steps by reserve, or of MW by hour, some minutes before its gate."""

    def issue_bid(market, early=30, hours=None, limits=None, **steps):
        if hours is None:
            decision = Decision(
                market, {name: [Step(*each) for each in steps.get(name, [])] for name in markets_at(market)}
            )
        else:
            decision = Decision(market, orders_mw=tuple(hours.get(quarter // 4, 0) for quarter in range(96)))
            decision = replace(decision, limits_eur_per_mwh=tuple(map(limits.get, range(24))) if limits else ())
        monkeypatch.setattr(clock, "now", lambda: gate(DAY, market) - timedelta(minutes=early))
        monkeypatch.setattr(clock, "today", lambda: date(2026, 1, 9))
        with chdir(project.folder):
            on_file = read_day(project.settings, DAY)
            return check_and_store(
                Draft("Test", decision, on_file.site, *on_file.held_before(market), Basis()), on_file
            )

    return issue_bid


def limit(project, *rows, name="limits.csv"):
    (project.folder / "data" / name).write_text("\n".join(["series,start_utc,minutes,value", *rows, ""]))


@pytest.mark.parametrize(
    ("market", "given", "fault"),
    [
        ("afrr", {"afrr_up": [(3, 1, 5), (3, 5, 900)]}, r"block 3 .* 1.25 FCR \+ aFRR is 11 MW, above .* 10 MW"),
        ("afrr", {"afrr_down": [(5, 3, 5)]}, "block 5 .* at 17:00, 3 MW of import are above the limit of 2 MW"),
        ("afrr", {"afrr_up": [(5, 3, 5)]}, "block 5 .* at 17:00, .* needs 3 MW in both directions .* has 2 MW"),
        ("day_ahead", {"hours": {7: 7, 9: -7}}, "block 3 .* at 09:00, 11 MW of export are above the limit of 10 MW"),
        ("day_ahead", {"hours": {2: -9.5}}, "block 3 .* planned at 0.50 MWh, below its floor of 1.00 MWh"),
    ],
)
def test_the_last_check_refuses_with_the_block_the_amount_and_the_limit(project, issue, market, given, fault):
    limit(project, "import_limit,2025-06-11T15:07:00Z,1,2")
    issue("fcr", fcr=[(3, 4, 0)])
    with pytest.raises(jointbid.InputError, match=fault):
        issue(market, **given)
    assert len(list(project.folder.glob("bids/*.json"))) == 1


def test_a_reserve_whose_soc_cannot_be_reached_is_refused(project, issue):
    Study(project.folder).set(initial_soc_mwh=3, final_soc_mwh=3)
    limit(project, "import_limit,2025-06-10T22:00:00Z,240,1")
    assert issue("afrr", afrr_up=[(2, 7, 5)]).warnings == []
    with pytest.raises(jointbid.InputError, match=r"block 2 .* can at best be 7.00 MWh, below its floor of 8.00"):
        issue("afrr", afrr_up=[(2, 8, 5)])


def test_the_newest_bid_before_the_gate_counts_and_a_statement_outranks_it(project, issue):
    first = issue("fcr", fcr=[(1, 8, 0)])
    assert issue("fcr", 20, fcr=[(1, 8, 0)]) == first
    assert "it replaces the FCR bid by Test" in issue("fcr", 15, fcr=[(1, 5, 0)]).warnings[0]
    issue("fcr", 10, fcr=[(1, 8, 0)])
    assert "it does not count" in issue("fcr", -1, fcr=[(1, 2, 0)]).warnings[0]
    assert project.day(DAY).awarded_mw["fcr"] == [8, 0, 0, 0, 0, 0]
    project.day(DAY, awarded={"fcr": "3-0-0-0-0-0"})
    assert issue("afrr").held_mw == {"fcr": [3, 0, 0, 0, 0, 0]}


def test_an_earlier_gates_new_bid_must_fit_beside_a_later_one_or_ends_its_rehearsal(project, issue):
    project.day(DAY, awarded={"afrr_up": "10-0-0-0-0-0"})
    with pytest.raises(jointbid.InputError, match="The record also holds afrr_up"):
        issue("fcr", fcr=[(1, 8, 0)])
    issue("day_ahead", -600, hours={12: 5, 13: -5})
    assert "it replaces the Day-ahead bid" in issue("fcr", -6000, fcr=[(4, 8, 0)]).warnings[0]
    assert not any(each.schedule_mw for each in project.day(DAY).quarter_hours)


def test_the_hand_over_on_paper(project, issue):
    limit(project, "export_limit,2025-06-11T06:10:00Z,10,7.5")
    project.day(DAY, awarded={"fcr": "0-0-4-0-0-0", "afrr_up": "0-0-2-0-0-0", "afrr_down": "0-0-3-0-0-0"})
    issue("day_ahead", hours={8: 2, 20: -2})
    quarters = project.day(DAY).quarter_hours
    fields = ("schedule_mw", "soc_mwh", "min_soc_mwh", "max_soc_mwh", "left_to_buy_mw", "left_to_sell_mw")
    rows = [[getattr(each, name) for name in fields] for each in quarters[31:35]]
    assert rows == [
        [0, 10, 3, 16, 10, 10],
        [2, 10.5, 3, 16, 1, 3.5],
        [2, 11, 3, 16, 1, 3.5],
        [2, 11.5, 3, 16, 1, 6],
    ]
    assert "2025-06-11 08:15+02:00" in Study(project.folder).jointbid("day", "--day", DAY).stdout


def test_the_safe_bid_in_an_auction_is_the_least_that_makes_the_awards_deliverable(project, issue):
    def traded_mwh(market):
        bid = safe_bid(project.folder, DAY, project.settings, market, "Stacked", "it rains")
        assert project.day(DAY).conflicts == []
        return [sum(mw for mw in bid.quarters_mw if sign * mw > 0) / 4 for sign in (1, -1)]

    project.day(DAY, awarded={"fcr": "8-8-8-8-8-8"})
    assert traded_mwh("day_ahead") == [0, 0]
    Study(project.folder).set(afrr_reserve_minutes=90)
    project.day(DAY, awarded={"fcr": "0-0-0-0-0-0", "afrr_up": "0-0-8-0-0-0"})
    assert traded_mwh("day_ahead") == pytest.approx([2, -2], abs=0.15)
    issue("day_ahead", hours={2: 6, 20: -6})
    limit(project, "export_limit,2025-06-11T18:00:00Z,60,1")
    assert traded_mwh("ida1") == pytest.approx([5, -5], abs=0.1)


def test_a_fallback_for_ida1_buys_back_a_stated_sale(project):
    project.day(DAY, filled={"day_ahead": [-8 * (hour == 20) for hour in range(24)]})
    bid = safe_bid(project.folder, DAY, project.settings, "ida1", "Stacked", "it rains")
    assert (sum(bid.quarters_mw) / 4, project.day(DAY).quarter_hours[-1].soc_mwh) == pytest.approx((8, 10))


def test_an_award_that_the_connection_cannot_restore_can_be_stated_and_is_a_conflict(project):
    Study(project.folder).set(max_export_mw=8)
    assert project.day(DAY, awarded={"afrr_up": "0-7-0-0-0-0", "afrr_down": "0-3-0-0-0-0"}).conflicts == [
        "in block 2 (04 to 08), at 04:00, 1.25 FCR + aFRR needs 10 MW in both directions to restore the SoC, "
        "and the connection has 8 MW"
    ]
    with pytest.raises(jointbid.InputError, match="in block 2, the grid limits leave no room"):
        project.day(DAY, awarded={"afrr_up": "0-9-0-0-0-0"})


def test_the_day_starts_inside_the_margin_that_its_bids_were_planned_with(project, issue):
    """Beside 8 MW of FCR the floor is 2 MWh, and the margin adds 8 times its own."""
    Study(project.folder).set(initial_soc_mwh=2, final_soc_mwh=2, corridor_margin_mwh="auto")
    assert project.day(DAY).initial_soc_mwh == pytest.approx(3.2)
    issue("fcr", fcr=[(1, 8, 0)])
    (path,) = project.folder.glob("bids/*.json")
    path.write_text(path.read_text().replace('"margin_mwh_per_mw": 0.15', '"margin_mwh_per_mw": 0.1'))
    assert project.day(DAY).initial_soc_mwh == pytest.approx(2.8)


def test_with_unreadable_limits_a_morning_offers_nothing(project):
    limit(project, "export_limit,2025-06-11T18:00:00Z,60,")
    bid = project.morning(until="now", fetch=False)
    assert (bid.strategy_id, "is no limit in MW" in bid.fallback) == ("0-0-0-0-0-0", True)


def test_bids_that_can_be_sent(project, issue):
    Study(project.folder).set(power_mw=200, capacity_mwh=800, initial_soc_mwh=400, final_soc_mwh=400)
    Study(project.folder).set(afrr_up_energy_eur_per_mwh=9999, afrr_down_energy_eur_per_mwh=-12.5)
    bid = issue("afrr", afrr_up=[(1, 1, price) for price in range(100)], afrr_down=[(2, 3, 7.25)])
    first, second = (json.loads(line)["ops"] for line in in_batches(bid, "DE4").splitlines())
    assert [op["body"] for op in first + second] == json.loads(for_regelleistung(bid, "DE4"))
    assert (len(first), second[0]["method"], second[0]["path"]) == (100, "POST", "/bids")
    prices = [
        (each["amount"], each["measureUnit"], each.get("paymentDirection")) for each in second[0]["body"]["prices"]
    ]
    assert prices == [(7.25, "MAW", None), (12.5, "MWH", "PROVIDER_TO_GRID")]
    assert first[0]["body"]["prices"][1]["paymentDirection"] == "GRID_TO_PROVIDER"
    assert json.loads(bid.as_json())["blocks"][7]["steps"] == [
        {"mw": 3, "price_eur_per_mw": 7.25, "price_eur_per_mw_h": 7.25}
    ]
    assert "price_eur_per_mw_h" not in issue("fcr", fcr=[(6, 1, 1)]).as_json()


def test_a_near_miss_of_a_setting_stops_even_a_fixed_bid(project):
    config = project.folder / "config.yaml"
    config.write_text(config.read_text().replace("  max_export_mw: ", "  our_own_site: 1\n  max_exprot_mw: "))
    with pytest.raises(
        jointbid.InputError, match=r"max_exprot_mw: is not a setting; did you mean max_export_mw\? .line \d+.$"
    ):
        project.bid(DAY, "Only FCR")


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        (["2025-06-11T01:00+02:00,2025-06-11T02:00+02:00,"], "line 2.* is no quantity"),
        (["2025-06-12T01:00+02:00,2025-06-12T02:00+02:00,1"], "on another day than 2025-06-11"),
        (["2025-06-11 01:00,2025-06-11 02:00,1", "2025-06-11 01:45,2025-06-11 02:00,1"], "line 3.* overlaps"),
        (["2025-06-11 01:00,2025-06-11 02:00,5000"], "more than this battery can trade"),
    ],
)
def test_faulty_fills_are_refused_and_not_kept(project, rows, fault):
    (path := project.folder / "fills.csv").write_text("\n".join(["start_local,end_local,quantity_mw", *rows, ""]))
    with pytest.raises(jointbid.InputError, match=fault):
        project.day(DAY, filled={"day_ahead": path})
    assert not (project.folder / "bids").exists()


@pytest.mark.slow
def test_commands_at_once_leave_a_whole_record(project):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        given = [(project.folder, DAY, project.settings, "Only FCR", str(number)) for number in range(20)]
        issued = list(pool.map(fixed_bid, *zip(*given, strict=True)))
    with chdir(project.folder):
        assert Record.read(DAY).bids["fcr"] == max(issued, key=lambda bid: bid.issued_utc)
    assert len(list(project.folder.glob("bids/*"))) == 20


def test_an_afrr_bid_says_which_energy_bids_are_owed_and_which_price_makes_the_battery_pay(project, issue):
    Study(project.folder).set(afrr_down_energy_eur_per_mwh=-12.5)
    said = "\n".join(cautions(issue("afrr", afrr_up=[(3, 1, 5)], afrr_down=[(1, 1, 5)])))
    assert "STILL OWED for what afrr_up win" in said
    assert "the first at 07:35 on 2025-06-11" in said
    assert "afrr_down_energy_eur_per_mwh: at -12.5 EUR/MWh the battery PAYS" in said
    assert "OWED" not in "".join(cautions(issue("afrr", afrr_down=[(1, 1, 5)])))


def test_an_energy_price_beyond_the_limit_is_refused(project, tmp_path):
    with pytest.raises(jointbid.InputError, match="-15001 is beyond the TSOs' limit of 15,000"):
        jointbid.Project.create(tmp_path / "new", afrr_down_energy_eur_per_mwh=-15001)
    Study(project.folder).set(afrr_up_energy_eur_per_mwh=99999)
    with pytest.raises(jointbid.InputError, match="afrr_up_energy_eur_per_mwh: 99999 is beyond"):
        project.bid(DAY, market="afrr")


def test_the_record_clears_limit_prices_once_they_are_published_and_says_until_then_that_it_cannot(project, issue):
    issue("afrr", afrr_up=[(5, 10, 0)])
    project.day(DAY, awarded={"afrr_up": "0-0-0-0-10-0"})
    bid = issue("day_ahead", hours={2: 4, 22: -4}, limits={2: 90, 22: 60})
    assert [line.split()[-1] for line in FORMATS["table"](bid).splitlines() if "+02:00" in line] == ["90.00", "60.00"]
    (project.folder / "sent.csv").write_text(FORMATS["csv"](bid))
    assert "taken to be filled in spite of their limits" in "".join(project.day(DAY).warnings)

    hours = [f"day_ahead_price:DE-LU,{local_to_utc(DAY, hour):%FT%TZ},60,{3000 + hour}" for hour in range(24)]
    limit(project, *hours, name="prices.csv")
    day = project.day(DAY, soc_mwh=8)
    assert [each.day_ahead_mw for each in day.quarter_hours[::4] if each.day_ahead_mw] == [-4]
    assert "the limits of 1 of its orders, which leaves 4 MWh unbought and 0 MWh unsold" in "".join(day.warnings)
    printed = Study(project.folder).jointbid("day", "--day", DAY).stdout
    assert printed.index("CANNOT BE DELIVERED") < printed.index("TO TRADE: buy") < printed.index("Schedule, MW")

    with chdir(project.folder):
        fallback = safe_bid(project.folder, DAY, project.settings, "ida1", "Test", "a test")
    assert (sum(fallback.quarters_mw) / 4, fallback.limits_eur_per_mwh) == (pytest.approx(6, abs=0.1), ())
    assert ("AT ANY PRICE" in fallback.fallback, "limit_eur" in FORMATS["csv"](fallback)) == (True, False)
    assert project.day(DAY, filled={"day_ahead": project.folder / "sent.csv"}).quarter_hours[8].day_ahead_mw == 4


def test_the_last_check_refuses_a_limit_price_on_an_order_that_must_be_filled(project, issue):
    issue("day_ahead", hours={12: -4, 13: 4})
    limit(project, f"export_limit,{local_to_utc(DAY, 12):%FT%TZ},60,0")
    with pytest.raises(jointbid.InputError, match=r"if its limit price is missed, in block 4 .* 4 MW of export"):
        issue("ida1", hours={12: 4, 13: -4}, limits={12: 100})
    assert issue("ida1", hours={12: 4, 13: -4}, limits={13: 100}).limits_eur_per_mwh[12:14] == (None, 100)


@pytest.mark.parametrize(("forecast", "is_odd"), [([-100, 400], False), ([50, 401], True), ([-101, 100], True)])
def test_a_forecast_far_from_a_usual_day_gets_a_warning_whatever_one_day_has_done(forecast, is_odd):
    database = duckdb.connect()
    database.execute(
        """CREATE TABLE prices AS SELECT $day::DATE - ago::INT AS delivery_date, 'ida1' AS market,
           UNNEST([50, IF(ago = 1, 3000, 100)]) AS price_eur_per_mwh FROM RANGE(1, 9) AS days(ago)""",
        {"day": DAY},
    )
    outlook = SimpleNamespace(day=DAY, table_of=lambda name: "prices", engine_adapter=SimpleNamespace(cursor=database))
    assert bool(list(odd_forecast(outlook, Auction("ida1", 900, np.array(forecast))))) == is_odd
