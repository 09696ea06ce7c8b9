"""A policy's backtest: each day goes through the gates for reserves, and then trades beside what it holds."""

from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
from sqlmesh import ExecutionContext
from sqlmesh.core.console import get_console

from jointbid.core.errors import InputError
from jointbid.core.workers import in_parallel
from jointbid.experiments.policies.registry import Policy, load_built_in, load_own
from jointbid.markets.delivery import BLOCKS
from jointbid.markets.held import Held
from jointbid.markets.offers import Step, awarded_mw, wins
from jointbid.markets.reserves import FCR, RESERVE_MARKETS
from jointbid.project.own_policies import own_digest
from jointbid.project.policies import AFRR_PRICES, PAPERS, Entry
from jointbid.python_models.market_tables import resolved_market
from jointbid.python_models.policy_history import History, OfferTables
from jointbid.python_models.reserve_gates import ReserveDay
from jointbid.python_models.trading_days import traded_rows

STEP_COLUMNS = ("step_markets", "step_blocks", "step_numbers", "step_mw", "step_prices", "step_awarded_mw")


def cleared_steps(reserves: ReserveDay) -> Iterator[tuple[str, int, int, int, float, int]]:
    """As `STEP_COLUMNS`. An FCR block without an offer has a step of 0 MW, and aFRR waits for all of FCR's prices."""
    for market in RESERVE_MARKETS if len(reserves.result(FCR)) == BLOCKS else (FCR,):
        offer, result = reserves.offer(market), reserves.result(market)
        for block in range(1, BLOCKS + 1):
            steps = [step for step in offer if step.block_number == block] or (
                [Step(block, 0)] if market == FCR else []
            )
            for number, step in enumerate(steps, start=1):
                yield market, block, number, step.mw, float(step.price_eur_per_mw), step.mw if wins(step, result) else 0


def _offered(policy: Policy, past: History, day: date) -> dict[str, Any] | None:
    reserves = ReserveDay(policy, past, day, past.room[day])
    if not reserves.can_decide:
        return None
    columns = map(list, zip(*cleared_steps(reserves), strict=True))
    row: dict[str, Any] = {"delivery_date": day, **dict(zip(STEP_COLUMNS, columns, strict=True))}
    if len(reserves.result(FCR)) == BLOCKS:
        # The paper's policies go by their strategy's name, even where a grid limit cuts it.
        is_papers = policy.entry.order <= PAPERS
        row["strategy_id"] = (Held.of(awarded_mw(reserves.decided(FCR)[FCR], {})) if is_papers else reserves.held).name
    return row


def _loaded(entry: Entry) -> Policy:
    if not entry.is_own:
        return load_built_in(entry)
    faults: dict[Path, str] = {}
    loaded = {each.path: each for each in load_own(Path(), faults.__setitem__, AFRR_PRICES in entry.needs)}
    if Path(entry.code) in faults:
        raise InputError(faults[Path(entry.code)])
    return loaded[Path(entry.code)]


def policy_frames(context: ExecutionContext, plan: Mapping[str, Any], days: list[date]) -> Iterator[pd.DataFrame]:
    """One row for each day with an offer, or one for a fault. `plan` is from pipeline/policy_plans.py."""
    entry = Entry(**plan["entry"])
    if entry.is_own and own_digest(Path(), Path(entry.code)) != plan["digest"]:
        raise InputError("The folder policies has changed since the last plan. Run `sqlmesh plan` or `jointbid run`.")
    name, due = entry.code if entry.is_own else entry.name, [day for day in days if str(day) >= plan["first_day"]]
    try:
        policy = _loaded(entry)
        if not due:
            return
        tables = OfferTables.resolved(plan["reads"], context.resolve_table)
        name, past = policy.name, History(context, tables, days[-1], plan["settings"])
        tasks = [(policy, past, day) for day in due]
        # Someone's own code may not be safe in threads, and only a plan for aFRR is worth them.
        is_shared = policy.offers_afrr and not policy.is_own
        rows = [*filter(None, in_parallel(_offered, tasks) if is_shared else (_offered(*task) for task in tasks))]
    except InputError as error:
        get_console().log_warning(f"A policy is left out: {error}")
        rows = [{"delivery_date": days[0], "fault": str(error)}]
    held = {row["delivery_date"]: [row["strategy_id"]] for row in rows if "strategy_id" in row}
    traded = traded_rows(context, resolved_market(context, plan["market"]), held) if plan["market"] else ()
    by_day = {row["delivery_date"]: row for row in traded}
    labels = {"policy": name, "has_hindsight": bool(entry.sees)}
    yield pd.DataFrame([labels | row | by_day.get(row["delivery_date"], {}) for row in rows])
