"""HiGHS refuses a solve on another number of threads than the last one had, unless its scheduler is reset."""

import highspy
import numpy as np
import pytest
from core_days import DAY

import jointbid
from jointbid.gates.decide import Auction, decide_auction
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay

PERIOD = {"position_mw": 0, "max_power_mw": 2, "min_soc_mwh": 0, "max_soc_mwh": 8}
PROBLEM = {"period_hours": 1, "charge_efficiency": 1, "discharge_efficiency": 1, "degradation_eur_per_mwh": 0}
PROBLEM |= {"initial_soc_mwh": 2, "final_soc_mwh": 2, "throughput_left_mwh": 40}
PROBLEM |= {"periods": [PERIOD | {"bids": [], "asks": [[20, 1]]}, PERIOD | {"bids": [[50, 1]], "asks": []}]}


def users_solve(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    highs.changeColCost(0, -1)
    highs.run()
    return highs.getModelStatus().name


def by_pyomo():
    return jointbid.solve(PROBLEM, "milp").objective_eur == pytest.approx(30)


def under_a_ramp():
    site = SiteDay.of(DAY, Battery(max_ramp_mw_per_minute=0.1), TradingRules())
    orders_mw = decide_auction(Auction("ida1", 900, np.tile([10.0, 200.0], 48)), site, Position()).orders_mw
    return 0 < max(orders_mw) < 10


@pytest.mark.parametrize("ours", [by_pyomo, under_a_ramp])
def test_our_solves_and_the_users_take_turns_in_one_process(ours):
    highspy.Highs.resetGlobalScheduler(True)
    assert [users_solve(4), ours(), users_solve(3), ours(), users_solve(4)] == ["kOptimal", True] * 2 + ["kOptimal"]
    highspy.Highs.resetGlobalScheduler(True)
