"""What each policy beyond the paper's offers, day by day."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd
from sqlmesh import ExecutionContext
from sqlmesh.core.console import get_console

from jointbid.core.errors import InputError
from jointbid.experiments.policies.interface import HINDSIGHT, Step
from jointbid.experiments.policies.names import own_digest
from jointbid.experiments.policies.registry import Policy, load_policies
from jointbid.markets.delivery import BLOCKS
from jointbid.markets.offers import awarded_mw, within_room
from jointbid.markets.reserves import AFRR, FCR
from jointbid.markets.timing import Timing
from jointbid.python_models.policy_history import History
from jointbid.python_models.policy_history import OfferTables as OfferTables


def _offer_rows(policy: Policy, past: History, day: date) -> Iterator[tuple[Any, ...]]:
    known = past.at(day, HINDSIGHT if policy.has_hindsight else FCR)
    if known.profits_eur.empty:
        return
    steps = within_room(policy.steps(known), past.room[day])
    for block in range(1, BLOCKS + 1):
        own = [step for step in steps if step.block_number == block] or [Step(block, 0)]
        yield from ((place, FCR, *step) for place, step in enumerate(own, start=1))
    if known.site and hasattr(policy.module, "offer_afrr") and len(prices := past.fcr_prices(day)) == BLOCKS:
        later = policy.afrr_steps(past.at(day, HINDSIGHT if policy.has_hindsight else AFRR), awarded_mw(steps, prices))
        for _, product in groupby(later, lambda step: step[:2]):
            yield from ((place, *step) for place, step in enumerate(product, start=1))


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
        rows.append((day, str(name), 0, 0, FCR, 0, 0, 0.0, False, fault))

    timing, policies = Timing.model_validate(settings), load_policies(take_fault=take_fault, afrr=bool(tables.afrr))
    if choice_days := [day for day in days if day >= timing.first_choice_day]:
        past = History(context, tables, days[-1], settings)
        for number, policy in enumerate(policies, start=1):
            try:
                for day in choice_days:
                    rows += [
                        (day, policy.name, number, *row, policy.has_hindsight, None)
                        for row in _offer_rows(policy, past, day)
                    ]
            except InputError as error:
                take_fault(policy.name, str(error), day)
    keys = ["delivery_date", "policy", "policy_number", "step_number", "market", "block_number"]
    yield pd.DataFrame(rows, columns=[*keys, "offer_mw", "price_eur_per_mw", "has_hindsight", "fault"])
