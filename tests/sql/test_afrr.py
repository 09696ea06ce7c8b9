from datetime import date

import pandas as pd
import pytest
from market_files import afrr_text
from sql_models import Sandbox

import jointbid


@pytest.mark.parametrize(("day", "hours"), [(date(2024, 3, 31), 3), (date(2024, 10, 27), 5)])
def test_a_bid_up_to_a_tie_earns_its_own_price_for_the_blocks_real_hours(sqlmesh_context, tmp_path, day, hours):
    (tmp_path / "afrr.csv").write_text(afrr_text(day, [20] * 12))
    steps = [("fcr", block, 1, 2, 0) for block in range(1, 7)]
    steps += [
        ("afrr_up", 1, 1, 3, 10),
        ("afrr_up", 1, 2, 2, 20),
        ("afrr_up", 1, 3, 1, 20.01),
        ("afrr_down", 2, 1, 4, 7),
    ]
    offers = pd.DataFrame(steps, columns=["market", "block_number", "step_number", "offer_mw", "price_eur_per_mw"])
    sandbox, on_day = Sandbox(sqlmesh_context, day), {"delivery_date": day}
    sandbox.give("raw.afrr_prices", jointbid.read(tmp_path / "afrr.csv").assign(**on_day))
    sandbox.give("staging.fcr_prices", pd.DataFrame({**on_day, "block_number": range(1, 7), "price_eur_per_mw": 50}))
    sandbox.give(
        "intermediate.policy_offers", offers.assign(**on_day, policy="P", policy_number=1, has_hindsight=False)
    )
    sandbox.build("staging.blocks", "staging.afrr_prices", "intermediate.cleared_offers", "intermediate.awarded_blocks")
    awards = sandbox.build("intermediate.policy_awards").iloc[0]
    assert awards["strategy_id"] == "2-2-2-2-2-2 up 5-0-0-0-0-0 down 0-4-0-0-0-0"
    assert awards[["fcr_revenue_eur", "afrr_up_eur", "afrr_down_eur"]].tolist() == [600, (30 + 40) * hours, 28 * 4]
