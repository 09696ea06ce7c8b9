"""Which scenario with a solar park is named as the best."""

from math import nan

import pandas as pd

from jointbid.report.best_site import best_in_words

TWO = {"title": ["A", "B"], "varied": [{"hours": 1}, {"hours": 2}], "days": 365, "solar_mwp": 15, "irr_pct": [12, 9]}
TWO |= {"park_alone_eur": 500, "battery_adds_eur": [100, 150], "total_profit_eur": [600, 650]}
TWO |= {"npv_eur": [70, 40], "site_npv_eur": nan}


def best(**columns):
    return best_in_words(pd.DataFrame(TWO | columns))[0]


def test_beside_one_park_the_value_of_adding_the_battery_decides_or_else_what_it_adds():
    assert best() == (
        "The best is A, with a net present value of 70 EUR for adding the battery. "
        "Its battery adds 100 EUR a year, and returns 12.0 % on its capital."
    )
    assert best(npv_eur=nan) == "The best is B, with 150 EUR a year from adding the battery."


def test_a_narrow_connection_does_not_win_by_making_the_park_alone_poor():
    narrow = {"park_alone_eur": [500, 300], "total_profit_eur": [600, 450], "npv_eur": [40, 70]}
    assert best(**narrow).startswith("The best is A, with a profit of 600 EUR a year for the site.")
    assert best(**narrow, site_npv_eur=[90, 10]).startswith("The best is A, with a net present value of 90 EUR for the")
