"""The report's table of a day's offers."""

from types import SimpleNamespace

import duckdb
import pandas as pd
import pytest

from jointbid.report.day_offers import offers_of_day

DAY = pd.Timestamp("2024-10-27")  # Its first block has five hours
STEPS = [
    ("fcr", 1, 1, 2, 40.0, 93.0, 2, 186.0),
    ("fcr", 1, 2, 6, 546.0, 93.0, 0, 0.0),
    ("afrr_up", 1, 1, 8, 30.0, 20.0, 0, 0.0),
    ("fcr", 2, 1, 0, 0.0, 50.0, 0, 0.0),
]
COLUMNS = "market block_number step_number offer_mw offer_price clearing_price awarded_mw revenue_eur"


@pytest.mark.parametrize("marts", [["reserve_forecasts"], []], ids=["newest", "older"])
def test_lost_mw_are_valued_at_the_clearing_price_and_afrr_by_its_hours(marts):
    awards = pd.DataFrame(STEPS, columns=COLUMNS.split()).assign(delivery_date=DAY, policy="Mine")
    with duckdb.connect() as database:
        database.from_df(pd.concat([awards, awards.assign(policy="Other")])).create("reserve_awards")
        for name in marts:
            database.execute(
                f"""CREATE VIEW {name} AS SELECT DISTINCT delivery_date, market, block_number, 1.0 AS low_eur_per_mw,
                    2.0 AS middle_eur_per_mw, 3.0 AS high_eur_per_mw, clearing_price AS clearing_price_eur_per_mw
                    FROM reserve_awards"""
            )
        results = SimpleNamespace(has_markets=True, newest=marts, query=lambda sql, **p: database.execute(sql, p).df())
        offers = offers_of_day(results, SimpleNamespace(delivery_date=DAY, policy="Mine"))
    assert {
        (hours, row.title): (len(row.steps), row.won_mw, row.won_eur, row.lost_mw, row.lost_eur)
        for hours, rows in offers["blocks"].items()
        for row in rows
    } == {
        ("00 to 04", "FCR"): (2, 2, 186, 6, 6 * 93),
        ("00 to 04", "aFRR up"): (1, 0, 0, 8, 8 * 20 * 5),
        ("04 to 08", "FCR"): (0, 0, 0, 0, 0),
    }
    assert (offers["won_eur"], offers["worst"].lost_at, offers["has_forecast"]) == (186, 30, bool(marts))
