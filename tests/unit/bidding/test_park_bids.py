"""The bids of a site with a solar park: what the record keeps of them, and what the last check refuses."""

from dataclasses import replace

import numpy as np
import pytest
from live_days import DAY, plain_project
from park_days import auction_products, day_of, park_site, random_day, settings_of_site

from jointbid.bidding.bid import Bid
from jointbid.bidding.drafting import Basis, Draft
from jointbid.bidding.formats import DAY_FORMATS, FORMATS
from jointbid.bidding.park_schedule import forecast_warnings
from jointbid.bidding.record import Record
from jointbid.commands.bid.issue import safe_bid
from jointbid.commands.bid.keep import check_and_store
from jointbid.commands.bid.on_file import DayOnFile
from jointbid.gates.backtest import trade_auctions
from jointbid.gates.decide import Auction, decide_auction
from jointbid.gates.decision import Decision
from jointbid.markets.offers import Step
from jointbid.project.config import read_settings
from jointbid.site.position import Position
from jointbid.utils.errors import InputError

NOON = 48


@pytest.fixture
def stored(demo, tmp_path, monkeypatch):
    """A function that takes a decision through the last check, into the record."""
    monkeypatch.chdir(tmp_path)

    def store(decision, site, held=None, results=None):
        on_file = DayOnFile(settings_of_site(demo, site), Record.read(day_of(site)), site, results or {}, [])
        draft = Draft("Stacked", decision, site.at_gate(decision.gate), held or Position(), {}, Basis())
        return check_and_store(replace(draft, solar_source="your forecast"), on_file)

    return store


def hour(*mw):
    """Values from noon on. One alone holds for the hour."""
    return np.pad(np.broadcast_to(np.array(mw, float), 4), (NOON, 44))


def auction(bought_mw, used_mw, market="day_ahead", limits=()):
    return Decision(market, {}, tuple(bought_mw), solar_mw=tuple(used_mw), limits_eur_per_mwh=limits)


@pytest.mark.parametrize("seed", range(30))
def test_the_cores_bids_pass_the_check_and_the_record_gives_the_backtests_position(stored, seed):
    site, reserves, market = random_day(seed, **{"max_ramp_mw_per_minute": 0.3} if seed >= 28 else {})
    if site.quarters == 100:  # By that day, the day-ahead auction has quarter hours
        hours, quarters = market.by_auction().values()
        prices = (hours[name].repeat(4) for name in ("forecast_eur_per_mwh", "price_eur_per_mwh"))
        market = market._replace(
            auctions=np.concatenate([auction_products("day_ahead", *prices), quarters]).view(np.recarray)
        )
    scales = np.random.default_rng(seed).uniform(0.6, 1.2, 2)
    by_gate_mw = {
        gate: share * site.park.expected_mw for gate, share in zip(("day_ahead", "ida1"), scales, strict=True)
    }
    site, held, results = replace(site, park=replace(site.park, by_gate_mw=by_gate_mw)), reserves, {}
    for name, products in market.by_auction().items():
        forecast = Auction(name, products["length_s"][0], np.array(products["forecast_eur_per_mwh"]))
        bid = stored(decide_auction(forecast, site, held), site, held, results)
        assert not any("CANNOT" in text for text in bid.warnings)
        results[name] = dict(enumerate(products["price_eur_per_mwh"].repeat(products["length_s"] // 900)))
        held = replace(Record.read(day_of(site)).position(results, [*results])[0], fcr_mw=reserves.fcr_mw)
    backtest = trade_auctions(site, reserves, market)
    assert replace(held, solar_mw=()) == replace(backtest, solar_mw=())
    assert held.solar_mw == pytest.approx(backtest.solar_mw)


@pytest.mark.parametrize(
    ("sun_mw", "bought_mw", "used_mw", "battery", "fcr_mw", "fault"),
    [
        (6, -7, 7, {}, 0, "7 MW of the park are needed, and 6 MW are expected"),
        (6, 2, -2, {}, 0, "2 MW more are bought than the battery takes"),
        (12, -12, 12, {}, 0, "12 MW of export are above the limit of 10 MW"),
        (9, -9, 9, {}, 2, "11 MW of export are above the limit of 10 MW"),
        (6, 5, 6, {"capacity_mwh": 40}, 0, "11 MW of charging and reserves are above the rated power of 10 MW"),
        (6, 1, 3, {"max_import_mw": 0}, 0, "1 MW of import are above the limit of 0 MW"),
        (10, 0, 10, {}, 0, "the SoC is planned at"),
        (0, -9, 0, {"max_export_mw": 20, "initial_soc_mwh": 19}, 2, "11 MW of export are above the limit of 10 MW"),
    ],
)
def test_the_last_check_refuses_a_bad_bid(stored, sun_mw, bought_mw, used_mw, battery, fcr_mw, fault):
    site = park_site(hour(sun_mw), **{"initial_soc_mwh": 12} | battery)
    with pytest.raises(InputError, match=fault):
        stored(auction(hour(bought_mw), hour(used_mw)), site, Position((fcr_mw,) * 6))
    assert not Record.read(DAY).bids


def test_an_hourly_product_may_sell_the_hours_mean_and_a_quarter_hour_only_its_own(stored):
    site, sale = park_site(hour(3, 5, 7, 9)), (hour(-6), hour(6))
    with pytest.raises(InputError, match="6 MW of the park are needed, and 3 MW are expected"):
        stored(auction(*sale, "ida1"), site)
    assert stored(auction(*sale), site).quarters_mw[NOON] == -6


@pytest.mark.parametrize(("yields", "most_mw"), [(False, 3), (True, 8)])
def test_reserves_must_fit_beside_the_sun_unless_the_park_yields(stored, yields, most_mw):
    site = park_site(hour(7), yields=yields)
    stored(Decision("fcr", {"fcr": [Step(4, most_mw, 0)]}), site)
    with pytest.raises(InputError, match="rated power" if yields else "above the 3 MW of export that the park leaves"):
        stored(Decision("fcr", {"fcr": [Step(4, most_mw + 1, 0)]}), site)


@pytest.fixture
def project(stored, tmp_path):
    """Of 9 MW of sun from 12:00, its bid sells 5 MW with 2 MW from the battery, and curtails 6 MW."""
    project = plain_project(tmp_path, solar_mwp=20, product_minutes=15)
    site = park_site(hour(9), charge_efficiency=1, discharge_efficiency=1)
    project.stored = stored(auction(hour(-5), hour(3)), site)
    return project


def at_noon(day):
    row = day.quarter_hours[NOON]
    return row.schedule_mw, row.battery_mw, row.solar_mw, row.curtailed_mw


def test_a_bid_and_the_day_say_how_the_site_runs(project):
    bid, day = project.stored, project.day(DAY)
    assert at_noon(bid.park) == at_noon(day) == (-5, -2, 9, 6)
    assert (day.quarter_hours[-1].soc_mwh, day.conflicts, day.solar_forecast_source) == (8, [], "your forecast")
    assert (day.quarter_hours[NOON].left_to_buy_mw, day.quarter_hours[NOON].left_to_sell_mw) == (15, 5)
    assert Bid.model_validate_json(bid.as_json()) == bid
    for text in (FORMATS["table"](bid), DAY_FORMATS["table"](day)):
        row = [line for line in text.splitlines() if line.split()[1:2] == ["12:00+02:00"]][-1]
        assert row.split()[2:6] == ["-5", "-2", "9", "6"]
    assert "battery_mw,solar_mw,curtailed_mw" in DAY_FORMATS["csv"](day)


@pytest.mark.parametrize(
    ("filled", "runs"),
    [
        ({"day_ahead": hour(0)}, (0, 0, 9, 9)),
        ({"day_ahead": hour(-4)}, (-4, -2, 9, 7)),
        ({"day_ahead": hour(-1)}, (-1, -1, 9, 9)),
        ({"day_ahead": hour(-7)}, (-7, -2, 9, 4)),
        ({"ida2": hour(-3)}, (-8, -2, 9, 3)),
        ({"continuous": hour(3)}, (-2, 1, 9, 6)),
    ],
)
def test_a_stated_fill_is_shared_between_the_park_and_the_battery(project, filled, runs):
    assert at_noon(project.day(DAY, filled=filled)) == runs


def test_a_late_limit_is_a_conflict_whose_correction_curtails_the_park(project):
    day = project.day(DAY, limits={"export_mw": 3, "from": "12:00", "until": "13:00"})
    assert "5 MW of export are above the limit of 3 MW" in day.conflicts[0]
    assert at_noon(day) == (-5, -2, 9, 8)
    assert [each.quantity_mw for each in day.corrections] == [2] * 4
    bid = safe_bid(project.folder, DAY, read_settings(project.folder), "ida1", "Stacked", "it is late")
    assert (bid.quarters_mw[NOON], bid.park.forecast_source) == (2, "your forecast")
    assert project.day(DAY).conflicts == []


def test_the_next_day_starts_where_the_battery_ends_and_not_where_the_sites_sales_would_lead(project):
    project.day(DAY, soc_mwh=11, at="08:00")
    assert project.day("2025-06-12").initial_soc_mwh == 9


def test_a_bid_without_a_forecast_says_so(tmp_path):
    project = plain_project(tmp_path, solar_mwp=20, product_minutes=15)
    bid = safe_bid(project.folder, DAY, read_settings(project.folder), "day_ahead", "Stacked", "it is late")
    assert not any(bid.quarters_mw)
    assert "NO FORECAST OF THE PARK" in FORMATS["table"](bid)
    assert "NO FORECAST OF THE PARK" in " ".join(project.day(DAY).warnings)


@pytest.mark.parametrize(
    ("profile", "source", "word"),
    [("typical_year", "recent days", "TYPICAL YEAR"), ("national", "the TSOs' forecast", "TSOS'")],
)
def test_a_stand_in_never_drives_a_bid_silently(demo, profile, source, word):
    settings = settings_of_site(demo, park_site(hour(0)), solar_profile=profile, solar_source="files")
    assert word in forecast_warnings(settings, source)[0]
    assert forecast_warnings(settings, "your forecast") == []


def test_without_a_park_nothing_names_one(tmp_path):
    project = plain_project(tmp_path)
    bid = safe_bid(project.folder, DAY, read_settings(project.folder), "ida1", "Stacked", "it is late")
    texts = [*(show(bid) for show in FORMATS.values()), *(show(project.day(DAY)) for show in DAY_FORMATS.values())]
    assert not [word for word in ("park", "solar", "battery_mw", "urtail") if word in "".join(texts)]
