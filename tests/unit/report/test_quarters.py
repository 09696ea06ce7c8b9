from types import SimpleNamespace

import duckdb
import pandas as pd

from jointbid.report.cases import lead_by_quarter
from jointbid.report.markets import by_group


def results(afrr_eur):
    """Stacked leads by 100 EUR a day in the first quarter, by 400 in the second, and has ten days of the third."""
    days = pd.date_range("2025-01-01", "2025-07-10")
    only_fcr = pd.DataFrame({"delivery_date": days, "policy": "Only FCR", "total_profit_eur": 1000})
    stacked = only_fcr.assign(policy="Stacked", total_profit_eur=1000 + 100 * days.quarter**2)
    database = duckdb.connect()
    database.register("policy_profits", pd.concat([only_fcr, stacked.assign(afrr_revenue_eur=afrr_eur)]))
    return SimpleNamespace(
        owners_policy="Stacked",
        has_afrr=True,
        study=SimpleNamespace(power_mw=10),
        query=lambda sql, **parameters: database.execute(sql, parameters).df(),
    )


def test_each_quarter_with_enough_days_has_its_lead_for_a_mw_and_a_year():
    rows = [(row.title, row.days, row.lead_eur_per_mw_year) for row in lead_by_quarter(results(5)).quarters]
    assert rows == [("Q1 2025", 90, 3650), ("Q2 2025", 91, 14600)]


def test_a_policy_that_sold_no_afrr_is_no_evidence_of_its_lead():
    assert lead_by_quarter(results(0)).quarters == []


def test_a_phones_columns_add_up_to_the_total():
    items = {"FCR": 1, "aFRR up": 20, "aFRR down": 300, "IDA1": -4000, "Wear, fees, settlement": -50}
    grouped = by_group(pd.DataFrame([items | {"Total": -3729}]))
    assert grouped.to_dict("records") == [{"FCR": 1, "aFRR": 320, "Trading": -4050}]
