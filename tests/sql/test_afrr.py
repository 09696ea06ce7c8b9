from datetime import date

import pandas as pd
from sql_models import Sandbox

from jointbid.python_models.declaring import SETTLED, traded_day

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
