from datetime import date

import pandas as pd
import pytest
from market_files import afrr_text
from sql_models import Sandbox

import jointbid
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
    sandbox.build("staging.afrr_prices", "marts.policy_faults", "intermediate.cleared_offers")
    awards = sandbox.build("intermediate.policy_choices").iloc[0]
    assert awards[["fcr_revenue_eur", "afrr_up_eur", "afrr_down_eur"]].tolist() == [600, (30 + 40) * hours, 28 * 4]
