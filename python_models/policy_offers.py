"""What each policy beyond the paper's offers, day by day."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
from sqlmesh import ExecutionContext
from sqlmesh.core.console import get_console

from jointbid.core.errors import InputError
from jointbid.experiments.policies.interface import Known, Step
from jointbid.experiments.policies.names import own_digest
from jointbid.experiments.policies.registry import Policy, load_policies
from jointbid.markets.delivery import BLOCKS
from jointbid.markets.offers import within_room
from jointbid.markets.strategies import fcr_levels, parse_strategy
from jointbid.markets.timing import Timing
from jointbid.python_models.warehouse import query


@dataclass(frozen=True)
class OfferTables:
    """The resolved names of the tables that policies read."""

    features: str
    profits: str
    fcr_prices: str
    room: str = ""


def history(context: ExecutionContext, tables: OfferTables, day: date, settings: Mapping[str, Any]) -> Known:
    """Every stored row up to a day. `Known.as_of` cuts it back to each gate."""

    def rows(table: str) -> pd.DataFrame:
        return query(context, f"FROM {table} WHERE delivery_date <= $day ORDER BY delivery_date", day=day)

    def by_strategy(profits: pd.DataFrame, column: str) -> pd.DataFrame:
        table = profits.pivot(index="delivery_date", columns="strategy_id", values=column)
        return table[sorted(table.columns, key=parse_strategy)]

    profits, given_mw = rows(tables.profits), [int(mw) for mw in settings["fcr_levels_mw"]]
    return Known(
        day,
        fcr_levels(float(settings["power_mw"]), float(settings["max_fcr_share"]), given_mw),
        int(settings["window_days"]),
        by_strategy(profits[profits["is_candidate"]], "total_profit_eur"),
        by_strategy(profits, "intraday_profit_eur"),
        rows(tables.fcr_prices).pivot(index="delivery_date", columns="block_number", values="price_eur_per_mw"),
        rows(tables.features).set_index("delivery_date"),
    )


def _offer_rows(policy: Policy, known: Known, room_mw: Mapping[int, int]) -> Iterator[tuple[Any, ...]]:
    steps = within_room(policy.steps(known), room_mw)
    for block in range(1, BLOCKS + 1):
        own = [step for step in steps if step.block_number == block] or [Step(block, 0)]
        yield from ((place, *step, None) for place, step in enumerate(own, start=1))


def offer_frames(
    context: ExecutionContext,
    tables: OfferTables,
    days: list[date],
    settings: dict[str, Any],
    planned_digest: str,
    stores_faults: bool = False,
) -> Iterator[pd.DataFrame]:
    """One row for each step. A block without an offer has one of 0 MW, and a policy at fault one of block 0."""
    if own_digest(Path()) != planned_digest:
        raise InputError("The folder policies has changed since the last plan. Run `sqlmesh plan` or `jointbid run`.")
    rows: list[tuple[Any, ...]] = []

    def take_fault(name: object, fault: str, day: date = days[0]) -> None:
        if not stores_faults:
            raise InputError(fault)
        get_console().log_warning(f"A policy is left out: {fault}")
        rows.append((day, str(name), 0, 0, 0, 0, 0.0, fault))

    timing, policies = Timing.model_validate(settings), load_policies(take_fault=take_fault)
    if choice_days := [day for day in days if day >= timing.first_choice_day]:
        past = history(context, tables, days[-1], settings)
        room: dict[date, dict[int, int]] = defaultdict(dict)
        for row in query(context, f"FROM {tables.room}").itertuples() if tables.room else ():
            room[row.delivery_date.date()][row.block_number] = row.fcr_mw
        for number, policy in enumerate(policies, start=1):
            try:
                for day in choice_days:
                    if len((known := past.as_of(day, timing)).profits_eur):
                        rows += [(day, policy.name, number, *row) for row in _offer_rows(policy, known, room[day])]
            except InputError as error:
                take_fault(policy.name, str(error), day)
    keys = ["delivery_date", "policy", "policy_number", "step_number"]
    yield pd.DataFrame(rows, columns=[*keys, "block_number", "offer_mw", "price_eur_per_mw", "fault"])
