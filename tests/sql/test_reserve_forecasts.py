from datetime import date

import pandas as pd
from sql_models import Sandbox

DAY, WARM_UP = date(2024, 4, 20), date(2024, 4, 19)


def test_each_reserve_has_the_forecast_of_its_own_gate_beside_its_price(sqlmesh_context):
    sandbox = Sandbox(sqlmesh_context, DAY, first_scored_day=str(DAY))
    sandbox.variables["last_day"] = str(DAY)
    block = {"delivery_date": DAY, "block_number": 1}
    up, fcr = block | {"market": "afrr_up"}, block | {"price_eur_per_mw": 93}
    tables = {
        "staging.fcr_prices": [fcr, fcr | {"delivery_date": WARM_UP}],
        "staging.afrr_prices": [block | {"market": "afrr_down", "marginal_eur_per_mw_h": 7}],
        "intermediate.fcr_forecasts": [block | {"price_eur_per_mw": 80, "low_eur_per_mw": 50, "high_eur_per_mw": 120}],
        "intermediate.afrr_forecasts": [
            up | {"gate": "fcr", "quantiles_eur_per_mw_h": [1, 2, 3, 4, 5, 6, 7, 8]},
            up | {"gate": "afrr", "quantiles_eur_per_mw_h": [10, 20, 30, 40, 50, 60, 70, 80]},
        ],
    }
    for name, rows in tables.items():
        sandbox.give(name, pd.DataFrame(rows))
    rows = sandbox.build("marts.reserve_forecasts").set_index("market").filter(like="eur_per_mw").fillna(-1)
    assert len(rows) == 3
    assert rows.T.to_dict("list") == {
        "fcr": [50, 80, 120, 93],
        "afrr_up": [10, 50, 80, -1],
        "afrr_down": [-1, -1, -1, 7],
    }
