"""Whole studies, through the commands that users type."""

from datetime import date

import pandas as pd
import pyarrow.parquet as pq
import pytest
from market_files import epex_row, epex_text
from studies import DAYS, LAST, assert_same_results, days_computed

from jointbid.markets.delivery import local_to_utc
from jointbid.utils.days import DAY

pytestmark = pytest.mark.xdist_group("finished")
UNITS = ["Recent best", "Value", "Priced", "Like last week"]
POLICIES = ["CV-28", "CV-3", "LCS", "DB", "SB", "Only FCR", "Only IDM", *UNITS]


def test_a_run_gives_all_marts_with_their_descriptions(finished):
    profits, summary = finished.table("daily_profits"), finished.table("policy_summary").set_index("policy")
    assert (len(profits), set(profits["order_book_source"])) == (len(DAYS) * 29, {"files"})
    assert (summary.index.tolist(), set(summary["days"])) == (POLICIES, {5})
    totals = summary["total_profit_eur"]
    assert totals["CV-28"] >= totals["CV-3"] >= totals["LCS"] > 0
    paths = list((finished.folder / "exports").iterdir())
    assert len(paths) == 42
    for path in paths:
        file = pq.read_metadata(path)
        assert {name.decode() for name in file.metadata} >= set(file.schema.names), path.name


def test_fcr_revenue_is_the_offer_times_the_files_prices(finished):
    prices = pd.read_csv(finished.data / f"fcr {LAST}").iloc[:, 2]
    revenues = finished.table("daily_profits").set_index(["delivery_date", "strategy_id"])["fcr_revenue_eur"]
    assert revenues[pd.Timestamp(LAST), "8-8-8-5-0-8"] == pytest.approx(prices @ [8, 8, 8, 5, 0, 8])


def test_trades_and_soc_are_stored_for_what_policies_chose(finished):
    keys = ["delivery_date", "strategy_id"]
    chosen = set(finished.table("policy_profits").groupby(keys).groups)
    trades, paths = finished.table("trades"), finished.table("soc_paths")
    assert set(trades.groupby(keys).groups) == set(paths.groupby(keys).groups) == chosen
    # Without FCR, each minute's change in SoC follows from the trades for that hour alone.
    one = "delivery_date.dt.day == 31 and strategy_id == '0-0-0-0-0-0'"
    path, bought_mw = paths.query(one), trades.query(one).groupby("delivery_start_utc")["quantity_mw"].sum()
    mw = bought_mw.reindex((path["time_utc"] - pd.Timedelta(minutes=1)).dt.floor("h"), fill_value=0).to_numpy()
    assert (len(path), path["position_mw"].tolist()) == (23 * 60, pytest.approx(mw))
    assert path["soc_mwh"].tolist() == pytest.approx(2 + (mw * 0.95 ** (2.0 * (mw > 0) - 1)).cumsum() / 60, abs=0.1)


@pytest.mark.parametrize("mart", ["trades", "policy_trades", "soc_paths"])
def test_the_marts_that_sort_themselves_are_exported_in_order(finished, mart):
    keys = pd.MultiIndex.from_frame(finished.table(mart).iloc[:, :3])
    assert (len(keys) > 1000, keys.is_unique, keys.is_monotonic_increasing) == (True, True, True)


def test_priced_is_cleared_at_the_files_prices_and_trades_what_it_was_awarded(finished):
    offers = finished.table("policy_offers").query("policy == 'Priced'")
    sold = finished.table("policy_profits").query("policy == 'Priced'")
    for day in sold.itertuples():
        prices = pd.read_csv(finished.data / f"fcr {day.delivery_date:%F}").iloc[:, 2]
        own = offers[offers["delivery_date"] == day.delivery_date]
        won = own[own["price_eur_per_mw"] <= prices[own["block_number"] - 1].to_numpy()]
        mw = won.groupby("block_number")["offer_mw"].sum().reindex(range(1, 7), fill_value=0).to_numpy()
        assert (day.strategy_id, day.fcr_revenue_eur) == ("-".join(map(str, mw)), pytest.approx(prices @ mw))
    assert set(sold["strategy_id"]) - set(finished.table("daily_profits")["strategy_id"])


def test_months_and_blocks_add_up_to_the_days(finished):
    days = finished.table("policy_profits").query("policy == 'LCS'")
    months = finished.table("monthly_profits").query("policy == 'LCS'")
    totals_eur = days["total_profit_eur"].tolist()
    assert months["days"].tolist() == [3, 2]
    assert months["total_eur_per_mw"].tolist() == pytest.approx([sum(totals_eur[:3]) / 10, sum(totals_eur[3:]) / 10])
    summary = finished.table("policy_summary").set_index("policy")
    assert summary.loc["LCS", "total_eur_per_mw_year"] == pytest.approx(sum(totals_eur) / 5 * 365 / 10)

    blocks = finished.table("block_profits").query("policy == 'Only IDM' and delivery_date.dt.day == 31")
    trades = finished.table("trades").query("strategy_id == '0-0-0-0-0-0' and delivery_date.dt.day == 31")
    hours = trades["delivery_start_utc"].dt.tz_localize("UTC").dt.tz_convert("Europe/Berlin").dt.hour
    cash_eur = trades.groupby(hours // 4)["cash_eur"].sum().reindex(range(6), fill_value=0)
    assert blocks["intraday_cash_eur"].tolist() == pytest.approx(cash_eur.tolist())
    assert blocks["product"].tolist()[::5] == ["NEGPOS_00_04", "NEGPOS_20_24"]


def test_a_second_run_recomputes_nothing_and_restores_a_lost_export(finished, tmp_path):
    study = finished.copy(tmp_path / "copy")
    (study.folder / "exports/trades.parquet").unlink()
    (study.folder / "mlflow.db").rename(tmp_path / "away")
    output = study.run()
    again = study.run()  # From the receipt, without opening the project
    assert again == "Everything is up to date; nothing was recomputed.\n" + output.partition("recomputed.\n")[2]
    (tmp_path / "away").rename(study.folder / "mlflow.db")
    assert "nothing was recomputed" in output
    assert "the marts point at 5 MLflow runs that mlflow.db does not hold" in output
    assert all(policy in output for policy in POLICIES)
    assert_same_results(study, finished)


@pytest.mark.release
def test_nothing_published_after_the_gate_moves_a_choice(finished, tmp_path):
    study, day = finished.copy(tmp_path / "copy"), date(2024, 3, 31)
    study.write(day - DAY, "book", "frequency", seed=1)  # The eve's trading is not over at 08:00
    for later in DAYS[DAYS.index(day) :]:
        study.write(later, "book", "frequency", "fcr", "prices", "load", seed=1)
    computed = days_computed(study.run())
    assert (computed["intermediate.strategy_days"], computed["intermediate.retrains"]) == (4, 4)

    def decisions(each, on):
        choices = each.table("policy_profits").query(
            "delivery_date == @on and policy in ('LCS', 'DB', 'Only FCR', 'Only IDM')"
        )
        retrain = each.table("retrains").query("delivery_date == @on")
        offers = each.table("policy_offers").query("delivery_date == @on").iloc[:, 1:6]
        return choices["strategy_id"].tolist(), retrain.iloc[:, 1:3].to_numpy().tolist(), offers.to_numpy().tolist()

    honest = finished.table("policy_summary").query("not looks_ahead")["policy"]
    assert set(honest) == {"LCS", "DB", "Only FCR", "Only IDM", *finished.table("policy_offers")["policy"]}
    assert decisions(study, pd.Timestamp(day)) == decisions(finished, pd.Timestamp(day))
    assert decisions(study, pd.Timestamp(LAST))[1] != decisions(finished, pd.Timestamp(LAST))[1]
    assert decisions(study, pd.Timestamp(LAST))[2] != decisions(finished, pd.Timestamp(LAST))[2]
    assert len(study.mlflow_runs()) == 5


@pytest.mark.release
def test_gaps_are_named_and_late_files_redo_only_what_they_touch(finished, tmp_path):
    study = finished.copy(tmp_path / "copy")
    start = local_to_utc(date(2024, 3, 30))
    (study.data / "book 2024-03-30").write_text(epex_text([epex_row(1, "BUY", start, start - DAY, 50, 1)]))
    for name in ("fcr 2024-04-01", "load 2024-03-29"):
        (study.data / name).unlink()
    (study.data / "notes.txt").write_text("call the broker")
    output = study.run()
    assert "Left out of every strategy and policy: 2024-03-30, 2024-04-01." in output
    assert "Passed over notes.txt" in output
    kept = study.table("policy_profits").groupby("policy")["delivery_date"].agg(lambda days: tuple(days.dt.day))
    assert (len(kept), set(kept)) == (len(POLICIES), {(29, 31, 2)})
    gaps = study.table("data_coverage").query("status != 'complete' and input in ('order_book', 'load_forecast')")
    assert gaps[["input", "status", "is_backtested"]].to_numpy().tolist() == [
        ["load_forecast", "missing", True],
        ["order_book", "partial", False],
    ]

    warnings = study.jointbid("bid", "--day", LAST, "--without", "fcr_price:DE", "--policy", "Value").stdout
    assert "Warning: the training window lacks 2024-03-30." in warnings

    (study.data / "copy").write_text((study.data / f"fcr {LAST}").read_text().replace("_04,", "_04,1"))
    assert f"copy and fcr {LAST} disagree" in study.run(code=1)
    (study.data / "copy").unlink()
    for day, name in ((date(2024, 3, 30), "book"), (date(2024, 4, 1), "fcr"), (date(2024, 3, 29), "load")):
        study.write(day, name)
    computed = days_computed(study.run())
    # A day is settled as it is traded, so the late FCR price redoes its day too.
    assert (computed["intermediate.book_snapshots"], computed["intermediate.strategy_days"]) == (1, 2)
    assert "intermediate.fcr_activation" not in computed
    assert_same_results(study, finished)
