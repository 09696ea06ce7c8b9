"""A vendor's file through a study on simulated prices: into the bids, the backtest, a comparison and the pages."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from studies import Study, assert_as_in_warehouse, days_computed

import jointbid
from jointbid.bidding.bid import gate
from jointbid.inputs.simulator.time_series import simulate_series
from jointbid.markets.forecast_series import PRICE_FORECASTS
from jointbid.markets.reserves import AFRR_PRICES
from jointbid.markets.series import GERMAN_PRICE
from jointbid.utils.days import DAY, days_between

pytestmark = [pytest.mark.release, pytest.mark.xdist_group("forecasts")]
GATES = ("fcr", "afrr", "day_ahead", "ida1")
SPRING, AUTUMN = date(2025, 3, 30), date(2025, 10, 26)
SERIES = {"fcr_price:DE": "fcr", "day_ahead_price:DE-LU": "day_ahead"}
SERIES |= {f"{market}_marginal_price:DE": market for market in ("afrr_up", "afrr_down")}


def issues_for(days):
    """The simulator's own prices with an error: a minute before each gate, and on its stroke."""
    rng, parts = np.random.default_rng(0), []
    for day in days:
        parts_of_day = [simulate_series(1, day, names) for names in (("fcr_price:DE",), AFRR_PRICES, (GERMAN_PRICE,))]
        true = pd.concat(parts_of_day, ignore_index=True).query(f"series in {list(SERIES)}").copy()
        true["series"] = true["series"].map(SERIES).map(PRICE_FORECASTS)
        for closes in (pd.Timestamp(gate(day, name)).tz_convert("UTC") for name in GATES):
            for issued in (closes - pd.Timedelta(minutes=1), closes):
                values = (true["value"] * rng.lognormal(0, 0.3, len(true))).round(2)
                parts.append(true.assign(value=values, issued_utc=issued, day=day))
    return pd.concat(parts, ignore_index=True)


def write(study, rows, name="forecasts/vendor.csv"):
    (study.folder / name).parent.mkdir(exist_ok=True)
    rows.drop(columns="day").to_csv(study.folder / name, index=False)


def bid(study, day, market):
    for path in study.folder.glob("bids/*.json"):
        path.unlink()
    return json.loads(study.jointbid("bid", "--day", day, "--market", market, "--format", "json").stdout)


def offer(issued):
    return [block["steps"] for block in issued["blocks"]], issued["orders"]


def made(folder, day):
    study, first = Study(folder), day - 52 * DAY
    given = {"first_day": first, "last_day": day - 2 * DAY, "warm_up_days": 42, "auction_limit_eur_per_mwh": "any"}
    jointbid.Project.create(folder, "operator", policies=["Stacked"], **given)
    study.day, study.issues = day, issues_for(days_between(first, day))
    write(study, study.issues)
    study.output = study.run()
    return study


@pytest.fixture(scope="module")
def spring(tmp_path_factory):
    return made(tmp_path_factory.mktemp("spring") / "study", SPRING)


def copied(study, folder):
    copy = study.copy(folder / "study")
    copy.day, copy.issues = study.day, study.issues
    return copy


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_no_bid_knows_a_later_issue_and_all_four_are_the_backtests(day, spring, tmp_path):
    study = copied(spring, tmp_path) if day == SPRING else made(tmp_path / "study", day)
    rows, rng, bids = study.issues, np.random.default_rng(1), {}
    for market in GATES:
        closes = pd.Timestamp(gate(day, market))
        write(study, rows)
        bids[market] = bid(study, day, market)
        newest = {pd.Timestamp(each["issued_utc"]) for each in bids[market]["forecasts"]}
        assert (len(bids[market]["forecasts"]), newest) == (4, {closes - pd.Timedelta(minutes=1)})
        write(
            study, rows.assign(value=rows["value"].mask(rows["issued_utc"] >= closes, rng.uniform(0, 900, len(rows))))
        )
        assert offer(bid(study, day, market)) == offer(bids[market])
    for market in GATES[:3]:  # The last issue before the gate does count. IDA1 learns hardly anything from these
        is_last = rows["issued_utc"] == pd.Timestamp(gate(day, market)) - pd.Timedelta(minutes=1)
        write(study, rows.assign(value=rows["value"].mask(is_last, rows["value"] * rng.lognormal(0, 1, len(rows)))))
        assert offer(bid(study, day, market)) != offer(bids[market])

    write(study, rows)
    study.jointbid("run", "--to", day)
    own = f"policy == 'Stacked' and delivery_date == '{day}'"
    awards = study.table("reserve_awards").query(f"{own} and offer_mw > 0")
    steps = [
        (block["product"].partition("_")[0], block["block_number"], step["mw"], step["price_eur_per_mw"])
        for market in GATES[:2]
        for block in bids[market]["blocks"]
        for step in block["steps"]
    ]
    awards["market"] = awards["market"].map({"fcr": "NEGPOS", "afrr_up": "POS", "afrr_down": "NEG"})
    assert sorted(steps) == sorted(map(tuple, awards[["market", "block_number", "offer_mw", "offer_price"]].to_numpy()))
    for market in GATES[2:]:
        trades = study.table("policy_trades").query(f"{own} and market == '{market}'").sort_values("delivery_start_utc")
        assert [mw for each in bids[market]["orders"] if (mw := each["quantity_mw"])] == pytest.approx(
            list(trades["quantity_mw"])
        )
    assert_as_in_warehouse(jointbid.Project(study.folder).backtest(), study)


def test_a_late_or_damaged_forecast_costs_no_gate(spring, tmp_path):
    study, day = copied(spring, tmp_path), spring.day
    write(study, study.issues[study.issues["day"] < day])
    late = {market: bid(study, day, market) for market in ("fcr", "afrr")}
    assert "forecasts" not in late["afrr"]
    assert sum("no issue before the gate covers all of" in text for text in late["afrr"]["warnings"]) == 4
    write(study, study.issues[study.issues["day"] == day], "forecasts/today.csv")
    (today := study.folder / "forecasts/today.csv").write_text(today.read_text()[:-30] + "\n")
    damaged = bid(study, day, "afrr")
    assert offer(damaged) == offer(late["afrr"])
    assert any("forecasts that cannot be read: forecasts/today.csv, line" in text for text in damaged["warnings"])
    assert "forecasts/today.csv, line" in study.run(code=1)

    study.set(forecasts_dir="none")
    study.run()
    assert [offer(bid(study, day, market)) for market in late] == [*map(offer, late.values())]


def test_a_new_file_redoes_only_its_days_and_those_that_learn_from_them(spring, tmp_path):
    study, touched = copied(spring, tmp_path), spring.day - 5 * DAY
    rows = study.issues[study.issues["day"] == touched]
    write(study, rows.assign(issued_utc=rows["issued_utc"] + pd.Timedelta(seconds=30), value=1), "forecasts/more.csv")
    computed = days_computed(output := study.run())
    assert f"The forecasts have changed on {touched}." in output
    assert [computed[name] for name in ("raw.issued_forecasts", "staging.gate_forecasts", "policies.stacked")] == [
        1,
        1,
        4,
    ]
    assert "intermediate.fcr_drift" not in computed


def test_a_comparison_takes_the_common_days_and_names_a_leak(spring, tmp_path):
    study = copied(spring, tmp_path)
    rows = study.issues[study.issues["day"] <= study.day - 4 * DAY]
    true = pd.concat(simulate_series(1, day, ("fcr_price:DE",)).assign(day=day) for day in rows["day"].unique())
    write(study, true.assign(series="driver:secret", issued_utc=true["start_utc"] - 2 * DAY), "cheat/a.csv")
    printed = study.jointbid("compare", "--vary", "forecasts_dir=none,forecasts,cheat").output
    stacked = study.table("scenarios").query("policy == 'Stacked'").set_index("scenario")
    own = study.table("policy_profits").query("policy == 'Stacked'").sort_values("delivery_date")["total_profit_eur"]
    assert list(stacked["days"]) == [len(own) - 2] * 3
    assert stacked.loc["forecasts_dir=forecasts", "total_profit_eur"] == pytest.approx(own[:-2].sum())
    assert stacked.loc["forecasts_dir=none", "difference_eur"] < 0
    for text in (printed, (study.folder / "scenarios.html").read_text()):
        assert "Forecasts: cheat: driver:secret is too close to the truth" in text
        assert "Only 7 of the 9 scored days count" in text

    assert "too close" not in spring.output
    study.set(forecasts_dir="cheat")
    assert "Warning: driver:secret is too close to the truth" in study.run()
    assert "driver:secret is too close to the truth" in jointbid.Project(study.folder).report().read_text()


def test_the_stand_in_is_marked_and_never_bids_and_the_classifier_and_a_policy_get_the_forecasts(spring, tmp_path):
    study = copied(spring, tmp_path)
    (study.folder / "policies").mkdir()
    (study.folder / "policies/mine.py").write_text(
        'NAME = "Mine"\nNEEDS = ["features"]\ndef offer(known):\n    return []\n'
    )
    study.set(weather_stand_in=True, feature_groups=["calendar", "own_forecasts", "driver_gas"])
    assert "LOOKS AHEAD: The TSOs' forecasts" in study.run()
    assert study.table("policy_profits")["looks_ahead"].all()
    assert "never bids" in study.jointbid("bid", "--day", study.day, code=1).output
    project = jointbid.Project(study.folder)
    assert "<strong>Looks ahead.</strong> The TSOs" in project.report().read_text()

    day, name = study.day - 3 * DAY, PRICE_FORECASTS["fcr"]
    known = {market: project.known(day, market, policy="Mine") for market in GATES[:2]}
    for market, own in known.items():
        issue = pd.Timestamp(gate(day, market)) - pd.Timedelta(minutes=1)
        given = study.issues.query(f"series == '{name}'").set_index("issued_utc").loc[issue, "value"].tolist()
        assert own.forecasts[name].iloc[-1].tolist() == pytest.approx(given)
        assert (own.forecasts.index[-1].date(), own.forecast_quarters[name].tolist()[::16]) == (day, given)
    features = known["afrr"].features.iloc[-1]
    assert features.filter(like="own_fcr").tolist() == known["fcr"].forecasts[name].iloc[-1].tolist()
    assert (features.filter(like="own_solar").count(), features.filter(like="own_driver_gas").isna().sum()) == (6, 6)
