from datetime import date
from types import SimpleNamespace

import pandas as pd
import pytest
from market_files import afrr_text
from sql_models import Sandbox

import jointbid
from jointbid.python_models.cleared_bids import cleared_frames
from jointbid.python_models.policy_days import STEP_COLUMNS


@pytest.mark.parametrize(("day", "hours"), [(date(2024, 3, 31), 3), (date(2024, 10, 27), 5)])
def test_an_award_earns_its_own_price_for_the_blocks_real_hours(sqlmesh_context, tmp_path, day, hours):
    (tmp_path / "afrr.csv").write_text(afrr_text(day, [20] * 12))
    steps = [("fcr", block, 1, 2, 0, 2) for block in range(1, 7)]
    steps += [("afrr_up", 1, 1, 3, 10, 3), ("afrr_up", 1, 2, 2, 20, 2), ("afrr_up", 1, 3, 1, 20.01, 0)]
    steps += [("afrr_down", 2, 1, 4, 7, 4)]
    row = dict(zip(STEP_COLUMNS, map(list, zip(*steps, strict=True)), strict=True)) | {"delivery_date": day}
    sandbox, on_day = Sandbox(sqlmesh_context, day), {"delivery_date": day}
    sandbox.give("raw.afrr_prices", jointbid.read(tmp_path / "afrr.csv").assign(**on_day))
    sandbox.give("staging.fcr_prices", pd.DataFrame({**on_day, "block_number": range(1, 7), "price_eur_per_mw": 50}))
    labels = {"policy": "P", "has_hindsight": False, "strategy_id": "", "fault": None, "solves": 1}
    sandbox.give("policies.only_idm", pd.DataFrame([row | labels]))
    sandbox.variables |= {"policy_tables": ["policies.only_idm"], "policy_count": 1, "first_scored_day": str(day)}
    sandbox.build(
        "staging.afrr_prices", "marts.policy_faults", "intermediate.policy_steps", "intermediate.cleared_offers"
    )
    awards = sandbox.build("intermediate.policy_choices").iloc[0]
    assert awards[["fcr_revenue_eur", "afrr_up_eur", "afrr_down_eur"]].tolist() == [600, (30 + 40) * hours, 28 * 4]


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
        "intermediate.traded_days": held
        | {"day_ahead_cash_eur": 70, "ida1_cash_eur": 5, "sales_eur": 400, "purchases_eur": 25},
    }
    for name, table in {"marts.bids": bids, **{k: pd.DataFrame(v | on_day) for k, v in tables.items()}}.items():
        sandbox.give(name, table)
    context = SimpleNamespace(engine_adapter=SimpleNamespace(cursor=sandbox.database))
    (cleared,) = cleared_frames(context, "marts.bids", "staging.fcr_prices", "staging.afrr_prices")
    sandbox.give("intermediate.cleared_bids", cleared)

    def scorecard(*results):
        columns = ["market", "source", "minutes", "block_number", "mw", "mw_h", "cash_eur"]
        recorded = pd.DataFrame(results, columns=columns).astype({"market": "string", "source": "string"})
        recorded = recorded.assign(**on_day, start_utc=start, record_digest="")
        recorded["start_utc"] += pd.to_timedelta(15 * recorded.groupby(["market", "source"]).cumcount(), "min")
        sandbox.give("intermediate.recorded_results", recorded)
        rows = sandbox.build("intermediate.settled_lines", "marts.bid_results").set_index("bid_id")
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
    assert rows.loc["2024-04-20_continuous"].tolist() == [4, 270, 270 - (400 - 25 - 70 - 5)]
    assert rows.loc["2024-04-20_ida2"].isna().all()  # It has no price
    assert scorecard(("afrr_up", "stated", 240, 1, 5, 20, None)).loc["a"].isna().all()  # Nor has the fifth MW
