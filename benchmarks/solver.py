"""The speed of the fast solver beside HiGHS, on the problems that arise in a study's continuous trading."""

import random
import time
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from statistics import fmean
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

from benchmarks.measuring import open_study, show
from jointbid.gates.backtest import trade_energy
from jointbid.markets.strategies import Strategy, parse_strategy
from jointbid.optimizers.intrinsic_fast import solve_fast, solve_packed, workspace_for
from jointbid.optimizers.intrinsic_milp import build_model
from jointbid.optimizers.market import Market
from jointbid.optimizers.packing import unpack
from jointbid.optimizers.problem import Problem
from jointbid.optimizers.rolling import start_day
from jointbid.optimizers.rolling_steps import roll, trade_towards
from jointbid.python_models.batch import Batch
from jointbid.python_models.market_tables import MARKET
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay

SPREAD_DAYS, HARD_DAYS = 24, 3
# Negative prices are what make a problem hard.
HARDEST = """
    SELECT delivery_date FROM intermediate.book_snapshots GROUP BY delivery_date
    ORDER BY SUM(GREATEST(-80 - price_eur_per_mwh, 0) * EPOCH(until_utc - from_utc)) DESC, delivery_date
"""


def _fast_us(site: SiteDay, market: Market, strategies: list[Strategy]) -> float:
    """Trade a day under each strategy, and return the fast solver's mean microseconds for a solve.

    The time is that of the whole rolling loop, so it includes replaying the book, rounding and trading.
    """
    started = time.process_time()
    solves = sum(trade_energy(site, Position(each), market).figures.solves for each in strategies)
    return 1e6 * (time.process_time() - started) / solves


def _problems(site: SiteDay, market: Market, strategy: Strategy, rng: random.Random) -> Iterator[Problem]:
    """Yield two of the intrinsic problems that a strategy meets on a day, drawn at random from all its solves."""
    wanted = rng.sample(range(trade_energy(site, Position(strategy), market).figures.solves), 2)
    day = start_day(site, Position(strategy), market)
    work = workspace_for(day.problem)
    for number in range(max(wanted) + 1):
        day.ledger[0].logged = 0
        roll(market, day, work, 0)  # With no nodes to spend, it only poses the next problem
        if number in wanted:
            yield unpack(day.problem)
        solve_packed(day.problem, work, 10**9)
        trade_towards(market, day, work.positions_mw)


def _highs_us(problem: Problem) -> float:
    """Return the microseconds that HiGHS takes for a problem, without Pyomo's time.

    Exit if its optimum is not the fast solver's.
    """
    model = build_model(problem)
    seconds = Highs().solve(model, threads=1, rel_gap=0).timing_info.highs_time
    if abs(pyo.value(model.profit_eur) - (solve_fast(problem).objective_eur or 0)) > 0.01:
        raise SystemExit(f"The solvers disagree on {problem.model_dump_json()}")
    return 1e6 * seconds


def _compare(context: Any, day: date, strategies: list[Strategy], runs: int) -> tuple[float, float]:
    batch, rng = Batch(context, MARKET, [day]), random.Random(day.toordinal())
    site, market = batch.sites[day], next(batch.markets([day]), {}).get(day)
    if market is None:
        raise SystemExit(f"{day} lacks an input.")
    problems = [problem for each in rng.sample(strategies, runs) for problem in _problems(site, market, each, rng)]
    return _fast_us(site, market, strategies), fmean(map(_highs_us, problems))


def measure(project: Path) -> None:
    """Print both solvers' time for a solve, on the mean and on the day with the fast solver's smallest lead.

    The mean is over days spread evenly across the study, so that hard days have their true share.
    """
    with open_study(project) as context:
        fetch = context.engine_adapter.fetchall
        strategies = [
            parse_strategy(text) for (text,) in fetch("SELECT DISTINCT strategy_id FROM marts.daily_profits ORDER BY 1")
        ]
        by_hardness = [day for (day,) in fetch(HARDEST)]
        stride = max(len(by_hardness) // SPREAD_DAYS, 1)
        spread = {day: _compare(context, day, strategies, 4) for day in sorted(by_hardness)[stride // 2 :: stride]}
        days = spread | {day: _compare(context, day, strategies, 12) for day in by_hardness[:HARD_DAYS]}
    fast_us, highs_us = (fmean(each) for each in zip(*spread.values(), strict=True))
    worst = min(days, key=lambda day: days[day][1] / days[day][0])
    print(f"Intrinsic solver, on {len(spread)} days across the study and its {HARD_DAYS} most negative")
    show("Fast solver with its rolling loop, per solve", fast_us, "µs")
    show("HiGHS, per solve", highs_us / 1000, "ms")
    show("Times faster, on the mean", highs_us / fast_us, "x")
    show(f"  on the worst day, {worst} ({days[worst][0]:.0f} µs)", days[worst][1] / days[worst][0], "x")
