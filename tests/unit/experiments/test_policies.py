"""The policies, on small markets whose best answer is known."""

from dataclasses import replace
from datetime import date
from itertools import product

import numpy as np
import pandas as pd
import pytest

from jointbid.experiments.policies import paper, priced, recent_best, value
from jointbid.experiments.policies.forecasts import expected_fcr_prices, ridge_forecast
from jointbid.experiments.policies.interface import Known, Step, Verdict
from jointbid.experiments.policies.loading import load_policies
from jointbid.markets import strategies
from jointbid.markets.offers import awarded_mw
from jointbid.markets.timing import Timing
from jointbid.project.own_policies import own_digest
from jointbid.project.policies import ENTRIES
from jointbid.utils.days import DAY
from jointbid.utils.errors import InputError

DAYS = pd.date_range("2024-01-01", periods=120)
TODAY = date(2024, 4, 20)  # A Saturday
TIMING = Timing(first_day=DAYS[0].date(), information="gate_closure", window_days=100)
CANDIDATES = list(map(strategies.strategy_id, strategies.candidates([0, 5, 8], [])))
EVERY = np.array(list(product((0, 5, 8), repeat=6)))
# What trading loses for each MW of a block's first five, and of its next three.
COSTS = np.array([(5, 8), (10, 15), (12, 20), (25, 45), (65, 90), (45, 55)])


def intraday_eur(offer_mw):
    return 2500 - np.minimum(offer_mw, 5) @ COSTS[:, 0] - np.maximum(np.subtract(offer_mw, 5), 0) @ COSTS[:, 1]


def market(prices, noise_eur=0, seed=0):
    rng, names = np.random.default_rng(seed), list(map(strategies.strategy_id, EVERY))
    fcr = pd.DataFrame(np.broadcast_to(prices, (len(DAYS), 6)), DAYS, range(1, 7), float).copy()
    intraday = pd.DataFrame(intraday_eur(EVERY) + rng.normal(0, noise_eur, (len(DAYS), 729)), DAYS, names)
    profits = (intraday + fcr.to_numpy() @ EVERY.T)[CANDIDATES]
    return Known(TODAY, [0, 5, 8], 100, profits, intraday, fcr, pd.DataFrame({"x": rng.random(len(DAYS))}, DAYS))


def test_recent_best_counts_the_last_14_known_days_and_no_other():
    history = market(50)
    history.profits_eur[:] = 0
    history.profits_eur.loc["2024-04-04", "8-8-8-0-0-0"] = 900
    history.profits_eur.loc["2024-04-05", "8-8-8-0-0-5"] = 20
    history.profits_eur.loc["2024-04-18", "8-8-8-0-0-8"] = 10
    history.profits_eur.loc["2024-04-19", "8-8-8-0-5-0"] = 900
    assert recent_best.offer(history.as_of(TODAY, TIMING)) == "8-8-8-0-0-5"
    history.profits_eur.drop(pd.Timestamp("2024-04-10"), inplace=True)
    assert recent_best.offer(history.as_of(TODAY, TIMING)) == "8-8-8-0-0-0"


def test_value_sells_each_step_that_pays():
    assert value.offer(market([50, 50, 50, 35, 40, 70], noise_eur=30).as_of(TODAY, TIMING)) == "8-8-8-5-0-8"


def test_value_learns_that_weekends_pay_more():
    prices = np.where((DAYS.dayofweek >= 5)[:, None], [50, 50, 50, 150, 150, 20], [50, 50, 50, 10, 10, 20])
    offers = [value.offer(market(prices).as_of(day, TIMING)) for day in (TODAY - DAY, TODAY, TODAY + 2 * DAY)]
    assert offers == ["8-8-8-0-0-0", "8-8-8-8-8-0", "8-8-8-0-0-0"]


def test_value_prefers_rare_large_gains_to_frequent_small_ones():
    history = market([50, 50, 50, 50, 91, 60])  # Selling block 5 in full wins by 133 EUR on most days
    history.intraday_eur.loc[DAYS[::5], "8-8-8-8-0-8"] += 5000
    assert value.offer(history.as_of(TODAY, TIMING)) == "8-8-8-8-0-8"


def test_forecasts_cope_with_gaps_and_a_single_day():
    history = market([10, 20, 30, 40, 50, 60])
    history.fcr_prices.drop(pd.Timestamp(TODAY - DAY), inplace=True)
    history.fcr_prices.iloc[::3, 2] = np.nan
    assert expected_fcr_prices(history.as_of(TODAY, TIMING)) == pytest.approx([10, 20, 30, 40, 50, 60])
    assert value.offer(market([50, 50, 50, 35, 40, 70]).as_of(DAYS[2].date(), TIMING)) == "8-8-8-5-0-8"


def test_a_penalty_of_as_many_days_as_there_are_halves_the_slope():
    drivers = pd.DataFrame({"x": [-1.0, 1, -1, 1, 3]}, DAYS[:5])
    assert ridge_forecast(drivers, 7 + 10 * drivers[:4], half_life_days=1e12, penalty_days=4) == pytest.approx([22])


def test_priced_offers_each_step_at_what_it_costs():
    steps = load_policies()[2].steps(market(50).as_of(TODAY, TIMING))
    assert [(step.mw, step.price_eur_per_mw) for step in steps] == list(zip([5, 3] * 6, COSTS.flat, strict=True))


def test_priced_wins_the_best_of_all_729_allocations_whatever_the_prices():
    steps = load_policies()[2].steps(market(50).as_of(TODAY, TIMING))
    for prices in np.random.default_rng(0).uniform(0, 80, (120, 6)):
        best = EVERY[np.argmax(intraday_eur(EVERY) + EVERY @ prices)]
        assert awarded_mw(steps, dict(enumerate(prices, start=1))) == best.tolist()


def test_a_step_wins_whole_up_to_a_tie_and_without_a_result_only_fcr_at_zero_does():
    steps = [Step(1, 4, 20.09), Step(1, 3, 20.1), Step(1, 1, 20.11), Step(2, 8), Step(3, 5), Step(3, 2, 0.01)]
    assert awarded_mw(steps, {1: 20.1, 2: 0}) == [7, 8, 5, 0, 0, 0]
    assert awarded_mw(steps, {1: 20.1, 2: 0}, unknown_price=-1) == [7, 8, 0, 0, 0, 0]


def test_each_of_the_papers_policies_takes_its_strategy():
    history, (a, b, c, d, e) = market(50), CANDIDATES[3:8]
    history.profits_eur[:] = 0
    history.profits_eur.loc[str(TODAY), [a, b, c]] = 10, 20, 30
    history.profits_eur.loc["2024-01-10", d] = 40  # The window's first day
    history.profits_eur.loc["2024-01-09", e] = 50
    history = replace(history, day=DAYS[-1].date())
    offers = [
        getattr(paper, entry.code.partition(":")[2])(
            replace(history.as_of(TODAY, TIMING, entry.sees or "fcr"), classifier=Verdict([a, b], a))
        )
        for entry in ENTRIES[:7]
    ]
    assert offers == [c, b, a, d, e, "8-8-8-8-8-8", "0-0-0-0-0-0"]


def test_a_curve_never_falls():
    assert priced.rising([Step(1, 5, 40), Step(1, 3, 8)]) == [Step(1, 8, 28)]
    assert priced.rising([Step(1, 1, 5), Step(1, 1, 30), Step(1, 1, 40), Step(1, 2, 5)]) == [(1, 1, 5), (1, 4, 20)]


@pytest.mark.parametrize("policy", load_policies(), ids=lambda policy: policy.name)
def test_nothing_after_the_gate_moves_an_offer_and_the_last_known_day_does(policy):
    prices = np.random.default_rng(0).uniform(20, 80, (len(DAYS), 6))
    before, changed = policy.steps(market(prices, 50).as_of(TODAY, TIMING)), market(prices, 50)
    for table in (changed.profits_eur, changed.intraday_eur):
        table.loc[str(TODAY - DAY) :, "8-8-8-0-8-8"] = 1e7
    changed.fcr_prices[str(TODAY) :] = 1e5
    changed.features[str(TODAY + DAY) :] = -5
    assert policy.steps(changed.as_of(TODAY, TIMING)) == before
    assert policy.steps(changed.as_of(TODAY, TIMING.model_copy(update={"information": "delivery_day"}))) != before


def test_a_policy_is_given_nothing_after_the_gate():
    known = market(50).as_of(TODAY, TIMING)
    tables = (known.profits_eur, known.intraday_eur, known.fcr_prices, known.features)
    assert [table.index[-1].day for table in tables] == [18, 18, 19, 20]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def offer(:", r"mine.py: SyntaxError.*line 1"),
        ("def offer(known): pass", "needs a NAME"),
        ("NAME = '=1+1'", "needs a NAME"),
        ("NAME = 'Mine'", "needs a function offer"),
        ("NAME = 'only-fcr'\noffer = print", "is taken"),
        ("NAME = 'Mine'\ndef offer(known):\n  return 1 / 0", "mine.py, line 3, for 2024-04-20: ZeroDivisionError"),
        ("NAME = 'Mine'\ndef offer(known): pass", "the offer is not a strategy id or a list"),
        ("NAME = 'Mine'\noffer = lambda known: '8-8'", "is not six whole MW"),
        ("NAME = 'Mine'\noffer = lambda known: [(1, 2.5, 0)]", "the offer is not"),
        ("NAME = 'Mine'\noffer = lambda known: [(1, 2, float('nan'))]", "the offer is not"),
        ("NAME = 'Mine'\noffer = lambda known: [(2, 5, 0), (2, 4, 9)]", "9 MW in block 2 is above the largest offer"),
    ],
)
def test_a_faulty_policy_is_named_with_its_file(tmp_path, source, message):
    empty = own_digest(tmp_path)
    (tmp_path / "policies").mkdir()
    (tmp_path / "policies/mine.py").write_text(source)
    assert own_digest(tmp_path) != empty
    with pytest.raises(InputError, match=message):
        load_policies(tmp_path)[-1].steps(market(50).as_of(TODAY, TIMING))
