from datetime import date
from types import SimpleNamespace

import pandas as pd
from sql_models import Sandbox

from jointbid.python_models.declaring import SETTLED, traded_day
from jointbid.python_models.settled_lines import settled_frames

DAY = date(2024, 4, 20)


def test_two_policies_that_hold_the_same_keep_their_own_trading_and_sb_borrows_its_strategys(sqlmesh_context):
    sandbox, figures = Sandbox(sqlmesh_context, DAY), dict.fromkeys(traded_day(**SETTLED)["columns"], 1.0)
    tables = {
        "policies.eager": {"policy": "Eager", "intraday_profit_eur": 100},
        "policies.patient": {"policy": "Patient", "intraday_profit_eur": 130},
        "policies.sb": {"policy": "SB", "strategy_id": "b", "solves": None},
        "intermediate.strategy_days": {"strategy_id": "b", "intraday_profit_eur": 70},
    }
    for name, own in tables.items():
        sandbox.give(name, pd.DataFrame([figures | {"delivery_date": DAY, "strategy_id": "a"} | own]))
    sandbox.variables |= {"trading_tables": list(tables)[:2], "borrowing_tables": ["policies.sb"]}
    sandbox.variables["traded_tables"] = ["policies.eager", "intermediate.strategy_days"]
    rows = sandbox.build("intermediate.traded_days").set_index("policy")
    assert rows["intraday_profit_eur"].to_dict() == {"Eager": 100, "Patient": 130, "SB": 70}


def test_the_scorecard_pays_the_steps_that_win_and_waits_for_a_missing_price(sqlmesh_context):
    day, start = date(2024, 4, 20), pd.Timestamp("2024-04-19 22:00")
    lines = [
        ("f", "fcr", "NEGPOS_00_04", 240, 3, 50, None),
        ("f", "fcr", "NEGPOS_00_04", 240, 2, 50.01, None),
        ("a", "afrr", "POS_00_04", 240, 4, 15, None),
        ("a", "afrr", "NEG_00_04", 240, 1, 15, None),
        ("d", "day_ahead", "00:00", 60, None, None, -2),
        ("i", "ida1", "00:00", 15, None, None, 1),
    ]
    columns = ["bid_id", "market", "product", "minutes", "offer_mw", "price_eur_per_mw", "quantity_mw"]
    on_day, labels = (
        {"delivery_date": day},
        {"policy": "P", "is_counted": True, "is_before_gate": True, "looks_ahead": False},
    )
    sandbox = Sandbox(sqlmesh_context, day)
    bids = pd.DataFrame(lines, columns=columns).assign(**on_day, **labels, block_number=1, start_utc=start, fallback="")
    bids["step_number"], bids["issued_utc"] = [1, 2, 1, 1, 1, 1], start
    for name in sqlmesh_context.get_model("marts.bids").columns_to_types.keys() - set(bids):
        bids[name] = None
    held = {"policy": ["P"], "strategy_id": "s"}
    tables = {
        "staging.fcr_prices": {"block_number": [1], "price_eur_per_mw": 50},
        "staging.afrr_prices": {
            "block_number": 1,
            "market": ["afrr_up", "afrr_down"],
            "marginal_eur_per_mw_h": [20, 10],
        },
        "staging.energy_prices": {
            "market": "day_ahead",
            "start_utc": pd.date_range(start, periods=5, freq="15min"),
            "price_eur_per_mwh": [10, 20, 30, 40, 999],
        },
        "intermediate.policy_choices": held | {"fcr_revenue_eur": 100, "afrr_up_eur": 200, "afrr_down_eur": 40},
        "intermediate.traded_days": held | {"day_ahead_cash_eur": 70, "ida1_cash_eur": 5, "continuous_cash_eur": 300},
    }
    for name, table in {"marts.bids": bids, **{k: pd.DataFrame(v | on_day) for k, v in tables.items()}}.items():
        sandbox.give(name, table)
    context = SimpleNamespace(engine_adapter=SimpleNamespace(cursor=sandbox.database))

    def scorecard(*results):
        columns = ["market", "source", "minutes", "block_number", "mw", "mw_h", "cash_eur"]
        recorded = pd.DataFrame(results, columns=columns).astype({"market": "string", "source": "string"})
        recorded = recorded.assign(**on_day, start_utc=start, record_digest="")
        recorded["start_utc"] += pd.to_timedelta(15 * recorded.groupby(["market", "source"]).cumcount(), "min")
        sandbox.give("intermediate.recorded_results", recorded)
        sandbox.build("intermediate.bid_lines")
        sandbox.give("intermediate.settled_lines", *settled_frames(context, "intermediate.bid_lines"))
        rows = sandbox.build("marts.bid_results").set_index("bid_id")
        return rows[["won_mw_h", "revenue_eur", "difference_eur"]]

    rows = scorecard()
    assert rows.loc[["f", "a", "d"]].to_numpy().tolist() == [[12, 150, 50], [16, 240, 0], [2, 50, -20]]
    assert rows.loc["i"].isna().all()

    rows = scorecard(
        ("fcr", "stated", 240, 1, 6, 24, None),  # One more than was offered, at the same 50 EUR
        ("afrr_up", "stated", 240, 1, 1, 4, None),  # 1 MW for 4 hours at its own 15 EUR
        *[("day_ahead", "stated", 15, None, mw, abs(mw) / 4, None) for mw in (-4, 0, 0, 2)],  # 1 x 10 - 0.5 x 40
        ("continuous", "live", 1440, None, None, 3, 250),
        ("continuous", "stated", 1440, None, None, 1, 20),
        ("ida2", "stated", 1440, None, None, 1, None),
    )
    assert rows.loc[["f", "a", "d"]].to_numpy().tolist() == [[24, 300, 200], [4, 60, -180], [1.5, -10, -80]]
    assert rows.loc["2024-04-20_continuous"].tolist() == [4, 270, 270 - 300]
    assert rows.loc["2024-04-20_ida2"].isna().all()  # It has no price
    assert scorecard(("afrr_up", "stated", 240, 1, 5, 20, None)).loc["a"].isna().all()  # Nor has the fifth MW
