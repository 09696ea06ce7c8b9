"""A park's meter and its forecast through a study on simulated prices, into the four bids and the day."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from park_days import sun_mw
from studies import Study

import jointbid
from jointbid.bidding.bid import gate
from jointbid.markets.delivery import local_to_utc
from jointbid.utils.days import DAY, days_between

BID_DAY, GATES = date(2025, 6, 11), ("fcr", "afrr", "day_ahead", "ida1")


def rows(series, day, peak_mw):
    starts = pd.date_range(local_to_utc(day), periods=96, freq="15min", tz="UTC")
    return pd.DataFrame({"series": series, "start_utc": starts, "minutes": 15, "value": sun_mw(peak_mw).round(3)})


def issue(study, day, market, peak_mw):
    issued = pd.Timestamp(gate(day, market)).tz_convert("UTC") - pd.Timedelta(minutes=1)
    forecast = rows("solar_output_forecast", day, peak_mw).assign(issued_utc=issued)
    forecast.to_csv(study.folder / f"forecasts/{day} {market}.csv", index=False)


def meter(study, day, peak_mw):
    rows("solar_output", day, peak_mw).to_csv(study.data / f"meter {day}.csv", index=False)


@pytest.mark.release
def test_the_four_bids_are_blind_and_are_the_backtests(tmp_path):
    study, first = Study(tmp_path), BID_DAY - 9 * DAY
    given = {"first_day": first, "last_day": BID_DAY - 2 * DAY, "warm_up_days": 5, "solar_premium_eur_per_mwh": 6}
    project = jointbid.Project.create(tmp_path, "operator", policies=["Stacked"], solar_mwp=15, **given)
    study.set(solar_source="files", data_dir=study.data.name, auction_limit_eur_per_mwh=10)
    for folder in (study.data, tmp_path / "forecasts"):
        folder.mkdir(exist_ok=True)
    for day in days_between(first, BID_DAY - 2 * DAY):
        meter(study, day, 6)
    issue(study, first, "fcr", 6)
    study.run()

    for day in (BID_DAY - DAY, BID_DAY):  # Neither is known at any gate
        meter(study, day, 1)
    issue(study, BID_DAY, "day_ahead", 11)
    issue(study, BID_DAY, "ida1", 9)
    bids = {market: project.bid(BID_DAY, market=market) for market in GATES}
    assert [(round(max(bid.park.forecast_mw)), bid.park.forecast_source) for bid in bids.values()] == [
        *[(6, "recent days")] * 2,
        (11, "your forecast"),
        (9, "your forecast"),
    ]
    assert "only the mean of recent days" in " ".join(bids["fcr"].warnings)
    assert [each.series for each in bids["ida1"].forecasts] == ["solar_output_forecast"]
    day = project.day(BID_DAY)
    assert [each.solar_mw for each in day.quarter_hours] == pytest.approx(sun_mw(9), abs=1e-3)

    for each in (BID_DAY - DAY, BID_DAY):
        meter(study, each, 14)
    study.jointbid("run", "--to", BID_DAY)
    for path in tmp_path.glob("bids/*.json"):
        path.unlink()
    assert project.bid(BID_DAY, market="ida1").offers_the_same(bids["ida1"])  # It recomputes all earlier gates
    assert project.day(BID_DAY).quarter_hours == day.quarter_hours
    own = f"policy == 'Stacked' and delivery_date == '{BID_DAY}'"
    awards = study.table("reserve_awards").query(f"{own} and offer_mw > 0")
    steps = [step for market in GATES[:2] for block in bids[market].blocks for step in block.steps]
    assert sorted((step.mw, step.price_eur_per_mw) for step in steps) == sorted(
        zip(awards["offer_mw"], awards["offer_price"], strict=True)
    )
    for market in GATES[2:]:
        trades = study.table("policy_trades").query(f"{own} and market == '{market}'").sort_values("delivery_start_utc")
        filled_mw = np.array([getattr(each, f"{market}_mw") for each in day.quarter_hours])
        filled_mw = filled_mw[:: bids[market].orders[0].quarters]
        assert filled_mw[filled_mw != 0] == pytest.approx(list(trades["quantity_mw"]))
