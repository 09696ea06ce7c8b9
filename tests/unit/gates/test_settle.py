"""A day's money, on cases that can be worked on paper."""

from dataclasses import fields
from datetime import date
from math import isnan

import pytest

from jointbid.gates.decision import Decision
from jointbid.gates.settle import ITEMS, Line, profit_eur, reserve_lines, settle
from jointbid.markets.delivery import block_hours
from jointbid.markets.offers import Step
from jointbid.optimizers.rolling import DayFigures

NO_TRADES = dict.fromkeys((field.name for field in fields(DayFigures)), 0)
RESULTS = {"fcr": dict.fromkeys(range(1, 7), 50), "afrr_up": {1: 20}, "afrr_down": {2: 20}}


@pytest.mark.parametrize(("day", "hours"), [(date(2024, 3, 31), 3), (date(2024, 6, 1), 4), (date(2024, 10, 27), 5)])
def test_fcr_is_paid_as_cleared_by_the_block_and_afrr_as_bid_by_the_real_hour(day, hours):
    fcr = Decision("fcr", {"fcr": [Step(1, 3, 20), Step(1, 1, 50), Step(1, 2, 50.01), Step(4, 5)]})
    up = [Step(1, 3, 10), Step(1, 2, 20), Step(1, 1, 20.01), Step(3, 9, 0)]  # Block 3 has no result
    afrr = Decision("afrr", {"afrr_up": up, "afrr_down": [Step(2, 4, 7)]})
    lines = [line for each in (fcr, afrr) for line in reserve_lines(each, RESULTS, block_hours(day))]
    money = settle(lines, DayFigures(**NO_TRADES))
    assert [money[name] for name in ITEMS[:3]] == [(3 + 1 + 5) * 50, (3 * 10 + 2 * 20) * hours, 4 * 7 * 4]
    assert [(line.block_number, line.step_number, line.mw) for line in lines[:5]] == [
        *((1, 1, 3), (1, 2, 1), (1, 3, 0)),
        *((2, 1, 0), (3, 1, 0)),
    ]


def test_the_items_add_up_to_the_profit():
    traded = {"sales_eur": 900, "purchases_eur": 300, "day_ahead_cash_eur": 450, "ida1_cash_eur": -30}
    traded |= {
        "fees_eur": 5,
        "degradation_cost_eur": 80,
        "settlement_eur": -15,
        "premium_eur": 7,
        "intraday_profit_eur": 507,
    }
    figures = DayFigures(**NO_TRADES | traded)
    money = settle([Line("fcr", 2, 4, 0, 50), Line("afrr_down", 1, 4, 6, 9)], figures)
    assert list(money.items()) == list(zip(ITEMS, [100, 0, 24, 450, -30, 180, -5, -80, -15, 7], strict=True))
    assert profit_eur(money, figures) == sum(money.values()) == 631


def test_a_missing_price_leaves_the_money_unknown_and_never_zero():
    sure = Decision("fcr", {"fcr": [Step(block, 8) for block in range(1, 7)]})
    lines = reserve_lines(sure, {"fcr": dict.fromkeys(range(1, 6), 50)}, [4] * 6)
    assert isnan(settle(lines, DayFigures(**NO_TRADES))["fcr"])
    assert (Line("day_ahead", -2, 0.25, published_price=80).eur, Line("ida1", 0, 0.25).eur) == (40, 0)
