"""The bootstrap of marts.policy_leads."""

import numpy as np
import pandas as pd
import pytest
from sql_models import Sandbox


def leads(context, settings=None, **profits_eur):
    days = pd.date_range("2024-01-01", periods=len(profits_eur["LCS"]), name="delivery_date")
    rows = pd.DataFrame(profits_eur, days).reset_index().melt("delivery_date", None, "policy", "total_profit_eur")
    sandbox = Sandbox(context, days[0].date(), **settings or {})
    sandbox.give("marts.policy_profits", rows.assign(looks_ahead=False))
    return sandbox.build("marts.policy_leads").set_index("policy")


def test_days_are_paired_so_that_what_policies_share_is_no_noise(sqlmesh_context):
    shared = np.random.default_rng(0).normal(3000, 1000, 30).round(2)
    one_lucky_day = shared + 900 * (np.arange(30) == 4)
    rows = leads(sqlmesh_context, LCS=shared, steady=shared + 10, poor=shared - 1, lucky=one_lucky_day)
    assert rows.loc["steady", ["lead_eur", "low_eur", "high_eur"]].tolist() == [300, 300, 300]
    assert rows["verdict"].to_dict() == {"LCS": "same", "steady": "ahead", "poor": "behind", "lucky": "noise"}


def test_three_days_give_no_interval(sqlmesh_context):
    row = leads(sqlmesh_context, LCS=[1, 1, 1], other=[5, 6, 7]).loc["other"]
    assert (row["lead_eur"], pd.isna(row["low_eur"]), row["verdict"]) == (15, True, "noise")


@pytest.mark.parametrize(("days", "persistence"), [(5, 0), (24, 0), (200, 0), (200, 0.5)])
def test_about_95_in_100_intervals_hold_the_true_lead(sqlmesh_context, days, persistence):
    noise = np.random.default_rng(days).normal(0, 100, (300, days))
    for day in range(1, days):
        noise[:, day] += persistence * noise[:, day - 1]
    rows = leads(sqlmesh_context, LCS=np.zeros(days), **{f"p{n}": each for n, each in enumerate(noise)}).drop("LCS")
    assert 0.91 <= (rows["verdict"] == "noise").mean() <= 0.98
    if days < 20:
        return  # Student's t makes these far wider than the normal interval
    textbook_eur = 2 * 1.96 * 100 * days**0.5 / (1 - persistence)
    assert (rows["high_eur"] - rows["low_eur"]).mean() == pytest.approx(textbook_eur, rel=0.2)


def test_the_projects_policy_is_a_baseline_however_it_is_spelt(sqlmesh_context):
    profits_eur = {"LCS": [1, 1], "My own": [5, 6], "variant": [7, 9]}
    rows = leads(sqlmesh_context, {"project_policy": "my_own"}, **profits_eur)
    assert rows.query("baseline == 'My own'")["lead_eur"].to_dict() == {"LCS": -9, "My own": 0, "variant": 5}
    assert set(rows["baseline"]) == {"LCS", "My own"}
