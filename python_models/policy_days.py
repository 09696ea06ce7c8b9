"""A policy's backtest: each day goes through the gates for reserves, and then trades beside what it holds."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from sqlmesh import ExecutionContext
from sqlmesh.core.console import get_console

from jointbid.experiments.policies.loading import Policy, load_built_in, load_own
from jointbid.gates.backtest import sell_reserves, site_for
from jointbid.gates.clear import Results, won_mw
from jointbid.gates.decision import Decision
from jointbid.markets.delivery import BLOCKS
from jointbid.markets.offers import Step, awarded_mw
from jointbid.markets.reserves import FCR
from jointbid.project.own_policies import own_digest
from jointbid.project.policies import AFRR_PRICES, Entry
from jointbid.python_models.batch import Batch
from jointbid.python_models.market_tables import resolved_market
from jointbid.python_models.published import OfferTables, Published
from jointbid.python_models.trading_days import Task, task_rows
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay
from jointbid.utils.errors import InputError

STEP_COLUMNS = ("step_markets", "step_blocks", "step_numbers", "step_mw", "step_prices", "step_awarded_mw")


class Offered(NamedTuple):
    """What a policy offered for a day, and what it then trades beside."""

    day: date
    steps: list[tuple[str, int, int, int, float, int]]  # As STEP_COLUMNS
    task: Task | None  # None if the day lacks an FCR price


def step_rows(decision: Decision, results: Results) -> Iterator[tuple[str, int, int, int, float, int]]:
    """Yield each step as STEP_COLUMNS. An FCR block without an offer has a step of 0 MW."""
    for market, offer in decision.steps.items():
        for block in range(1, BLOCKS + 1):
            steps = [step for step in offer if step.block_number == block]
            for number, step in enumerate(steps or [Step(block, 0)] * (market == FCR), start=1):
                yield market, block, number, step.mw, float(step.price_eur_per_mw), won_mw(step, market, results)


def offered(policy: Policy, published: Published, day: date, site: SiteDay) -> Offered | None:
    """Take a policy through a day's gates for reserves. Returns None if it has nothing to learn from yet."""
    known, results = cache(lambda gate: published.at(day, policy.entry.sees or gate)), published.results.get(day, {})
    if not policy.can_decide(known(FCR)):
        return None
    has_fcr_result = len(results.get(FCR, {})) == BLOCKS
    decisions, position = sell_reserves(policy, known, policy.gates if has_fcr_result else [FCR], site, results)
    steps = [step for decision in decisions for step in step_rows(decision, results)]
    # The paper's policies go by their strategy's name, even where a grid limit cuts it.
    is_cut = policy.entry.is_papers and decisions[0].uncut
    named = Position(tuple(awarded_mw(decisions[0].uncut, {}))) if is_cut else position
    task = Task(day, named.strategy_id, site_for(site, max(named.fcr_mw)), position)
    return Offered(day, steps, task if has_fcr_result else None)


def _row(offer: Offered) -> dict[str, Any]:
    columns = dict(zip(STEP_COLUMNS, map(list, zip(*offer.steps, strict=True)), strict=True))
    return {"delivery_date": offer.day, **columns, "strategy_id": offer.task and offer.task.strategy_id}


def _loaded(entry: Entry) -> Policy:
    if not entry.is_own:
        return load_built_in(entry)
    faults: dict[Path, str] = {}
    loaded = {each.path: each for each in load_own(Path(), faults.__setitem__, AFRR_PRICES in entry.needs)}
    if Path(entry.code) in faults:
        raise InputError(faults[Path(entry.code)])
    return loaded[Path(entry.code)]


def policy_frames(context: ExecutionContext, plan: Mapping[str, Any], days: list[date]) -> Iterator[pd.DataFrame]:
    """Yield a row for each day with an offer, or one for a fault. `plan` is from pipeline/policy_plans.py."""
    entry = Entry(**plan["entry"])
    if entry.is_own and own_digest(Path(), Path(entry.code)) != plan["digest"]:
        raise InputError("The folder policies has changed since the last plan. Run `sqlmesh plan` or `jointbid run`.")
    name, due = entry.code if entry.is_own else entry.name, [day for day in days if str(day) >= plan["first_day"]]
    try:
        policy = _loaded(entry)
        if not due:
            return
        name, batch = policy.name, Batch(context, resolved_market(context, plan["market"] or plan["site"]), due)
        tables = OfferTables.resolved(plan["reads"], context.resolve_table)
        published = Published(context, tables, days[-1], plan["settings"])
        offers = [offer for day, site in batch.sites.items() if (offer := offered(policy, published, day, site))]
    except InputError as error:
        get_console().log_warning(f"A policy is left out: {error}")
        rows = [{"delivery_date": days[0], "fault": str(error)}]
    else:
        tasks = [offer.task for offer in offers if offer.task and plan["market"]]
        traded = {row["delivery_date"]: row for row in task_rows(batch, tasks)}
        rows = [_row(offer) | traded.get(offer.day, {}) for offer in offers]
    yield pd.DataFrame([{"policy": name, "has_hindsight": bool(entry.sees)} | row for row in rows])
