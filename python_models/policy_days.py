"""A policy's backtest. Each day it offers reserves, the battery trades beside the awards, and all is settled."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from jointbid.experiments.policies.loading import Policy, load_entry
from jointbid.gates.backtest import sell_reserves, site_for
from jointbid.gates.clear import Results
from jointbid.gates.known import Known
from jointbid.gates.settle import Line, reserve_lines
from jointbid.markets.delivery import BLOCKS, block_hours
from jointbid.markets.offers import awarded_mw
from jointbid.markets.reserves import FCR
from jointbid.project.own_policies import own_digest
from jointbid.project.policies import Entry
from jointbid.python_models.batch import Batch, BatteryDays
from jointbid.python_models.market_tables import resolved_market
from jointbid.python_models.published import OfferTables, Published
from jointbid.python_models.trading_days import Row, Task, task_row, trade_tasks
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay
from jointbid.utils.errors import InputError

if TYPE_CHECKING:  # A backtest in memory does without it
    from sqlmesh import ExecutionContext

# The lists that hold a day's steps, each with the attribute of a `Line` that fills it.
STEP_COLUMNS = {
    "step_markets": "market",
    "step_blocks": "block_number",
    "step_numbers": "step_number",
    "step_mw": "offer_mw",
    "step_prices": "own_price",
    "step_awarded_mw": "mw",
    "step_revenues_eur": "eur",
}


class Offered(NamedTuple):
    """The steps that a policy offered for one day, and the task of trading beside what they won."""

    day: date
    steps: list[Line]
    task: Task | None  # None if the day lacks an FCR price


def has_fcr_result(results: Mapping[date, Results], day: date) -> bool:
    """Tell whether every block of a day has its FCR price. If not, a policy offers no aFRR and trades nothing."""
    return len(results.get(day, {}).get(FCR, {})) == BLOCKS


def offered(policy: Policy, published: Published, day: date, site: SiteDay) -> Offered | None:
    """Make and clear a policy's offers of reserves for one day, or return None if it has nothing to learn from yet."""
    results, memo = published.results.get(day, {}), dict[object, Any]()

    def known_at(gate: str) -> Known:
        known = published.shared_at(day, policy.entry.sees or gate, memo)
        return known.copied() if policy.is_own else known

    gates = policy.gates if (goes_on := has_fcr_result(published.results, day)) else [FCR]
    known = {gate: known_at(gate) for gate in gates}
    if not policy.can_decide(known[FCR]):
        return None
    decisions, position = sell_reserves(policy, known.__getitem__, gates, site, results)
    lines = [line for decision in decisions for line in reserve_lines(decision, results, block_hours(day))]
    # The paper's policies go by their strategy's name, even where a grid limit cuts it.
    is_cut = policy.entry.is_papers and decisions[0].uncut
    named = Position(tuple(awarded_mw(decisions[0].uncut, {}))) if is_cut else position
    task = Task(day, named.strategy_id, site_for(site, max(named.fcr_mw)), position, lines)
    return Offered(day, lines, task if goes_on else None)


def offers_of(policy: Policy, published: Published, sites: Iterable[tuple[date, SiteDay]]) -> list[Offered]:
    """Make and clear a policy's offers for each day in `sites`, leaving out the days on which it cannot decide."""
    return [offer for day, site in sites if (offer := offered(policy, published, day, site))]


def _offer_row(offer: Offered) -> Row:
    steps = {column: [getattr(line, name) for line in offer.steps] for column, name in STEP_COLUMNS.items()}
    return {"delivery_date": offer.day, **steps, "strategy_id": offer.task and offer.task.strategy_id}


def policy_rows(batch: BatteryDays, offers: Sequence[Offered], trades: bool = True, traces: bool = True) -> list[Row]:
    """Trade the days of `offers`, and return a row of the policy's table for each.

    A day that cannot be traded, or any day if `trades` is false, has only its offer's steps. `traces` adds the single
    trades and the path of the SoC.
    """
    tasks = [offer.task for offer in offers if offer.task and trades]
    traded = {task.day: task_row(task, market, result, traces) for task, market, result in trade_tasks(batch, tasks)}
    return [_offer_row(offer) | traded.get(offer.day, {}) for offer in offers]


def policy_frames(context: "ExecutionContext", plan: Mapping[str, Any], days: list[date]) -> Iterator[pd.DataFrame]:
    """Backtest one policy on `days`, and yield its table, with a row for each day on which it makes an offer.

    If the policy fails, the table has one row with the fault. `plan` describes the policy and the tables that it reads,
    and comes from pipeline/policy_plans.py.
    """
    from sqlmesh.core.console import get_console

    entry = Entry(**plan["entry"])
    if entry.is_own and own_digest(Path(), Path(entry.code)) != plan["digest"]:
        raise InputError(
            "The folder policies has changed since the last plan. Run `sqlmesh plan` or `jointbid run`. "
            "If a policy writes files there, give it another folder for them."
        )
    name, due = entry.code if entry.is_own else entry.name, [day for day in days if str(day) >= plan["first_day"]]
    try:
        policy = load_entry(entry, Path())
        if not due:
            return
        name, batch = policy.name, Batch(context, resolved_market(context, plan["market"] or plan["site"]), due)
        tables = OfferTables.resolved(plan["reads"], context.resolve_table)
        offers = offers_of(policy, Published(context, tables, days[-1], plan["settings"]), batch.sites.items())
    except InputError as error:
        get_console().log_warning(f"A policy is left out: {error}")
        rows = [{"delivery_date": days[0], "fault": str(error)}]
    else:
        rows = policy_rows(batch, offers, trades=bool(plan["market"]))
    yield pd.DataFrame([{"policy": name, "has_hindsight": bool(entry.sees)} | row for row in rows])
