"""The code with which release 0.4 and earlier made the policies' offers, when `History` also held the battery."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jointbid.experiments.policies import priced, recent_best, stacked, stacked_hindsight, value
from jointbid.experiments.policies.interface import Known
from jointbid.experiments.policies.loading import Policy, load_policies
from jointbid.gates.clear import clear
from jointbid.gates.decide import decide_reserves
from jointbid.gates.decision import Decision
from jointbid.gates.settle import reserve_lines
from jointbid.markets.delivery import BLOCK_HOURS, BLOCKS, block_hours
from jointbid.markets.offers import Step, within_room
from jointbid.markets.reserves import AFRR, AFRR_MARKETS, FCR, RESERVE_MARKETS
from jointbid.markets.timing import Timing
from jointbid.old_names.held import Held
from jointbid.project.own_policies import own_digest
from jointbid.python_models.batch import load_rules
from jointbid.python_models.market_tables import AfrrTables, MarketTables
from jointbid.python_models.published import OfferTables, Published
from jointbid.python_models.warehouse import query
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.block_site import Site
from jointbid.site.position import Position
from jointbid.site.site_day import NO_LIMIT, USUAL_MARGIN_MWH_PER_MW, SiteDay
from jointbid.utils.errors import InputError

BUILT_IN, WITH_AFRR = (recent_best, value, priced), (stacked, stacked_hindsight)
PLANNED_MARGIN_MWH_PER_MW = USUAL_MARGIN_MWH_PER_MW


def resolved_afrr(context: Any) -> AfrrTables:
    return AfrrTables(*map(context.resolve_table, AfrrTables()))


class History(Published):
    """The published data that policies learn from, together with the battery and each day's grid limits by block."""

    def __init__(self, context: Any, tables: OfferTables, day: date, settings: Mapping[str, Any]) -> None:
        super().__init__(context, tables, day, settings)
        self.has_site, self.learns_margin = bool(tables.afrr), settings.get("corridor_margin_mwh") == "auto"
        self.battery = Battery(float(settings["power_mw"]), max_fcr_share=float(settings["max_fcr_share"]))
        self.rules, self.limits, self.room = TradingRules(), dict[date, Any](), defaultdict[date, dict[int, int]](dict)
        if tables.afrr:
            self.battery, self.rules, _ = load_rules(context, MarketTables(tables.afrr.settings, "", "", ""))
        if table := tables.afrr.grid_limits if tables.afrr else tables.grid_limits:
            sql = f"SELECT delivery_date, block_number, MIN(import_mw), MIN(export_mw) FROM {table} GROUP BY ALL"
            for when, rows in query(context, f"{sql} ORDER BY ALL").groupby("delivery_date"):
                self.limits[when.date()] = np.fmin(rows.iloc[:, 2:].to_numpy(float).T, NO_LIMIT)

    def limits_mw(self, day: date) -> Any:
        """Return a day's tightest grid limits as [import or export, block], with infinity for no limit."""
        return self.limits.get(day, np.full((2, BLOCKS), NO_LIMIT)).copy()

    def site(self, day: date) -> SiteDay:
        """Build a day's site, with one period for each block.

        These tables do not have the learnt margin, so under `auto` the usual margin stands in.
        """
        blocks, margin_mwh_per_mw = np.arange(BLOCKS), USUAL_MARGIN_MWH_PER_MW * self.learns_margin
        return SiteDay(self.battery, self.rules, blocks, 3600 * BLOCK_HOURS, self.limits_mw(day), margin_mwh_per_mw)

    def at(self, day: date, gate: str = FCR) -> Known:
        return replace(super().at(day, gate), site=Site.of(self.site(day)) if self.has_site else None)

    def fcr_prices(self, day: date) -> dict[int, float]:
        return self.results[day].get(FCR, {})


@dataclass
class ReserveDay:
    """One policy's offers and awards of reserves on one day. Each gate is decided when it is first asked for."""

    policy: Policy
    past: History
    day: date
    room_mw: Mapping[int, int]  # By block that has a grid limit: the most FCR
    stated: Mapping[str, Sequence[int]] = field(default_factory=dict)  # Awards that stand in place of clearing

    def __post_init__(self) -> None:
        self.known = cache(lambda gate: self.past.at(self.day, self.policy.entry.sees or gate))
        self.decided = cache(self._decided)

    @property
    def can_decide(self) -> bool:
        return self.policy.can_decide(self.known(FCR))

    def _decided(self, gate: str) -> Mapping[str, list[Step]]:
        if gate not in self.policy.gates:
            return {market: [] for market in AFRR_MARKETS}
        position = Position(self.awarded_mw(FCR)) if gate == AFRR else Position()
        return decide_reserves(gate, self.policy, self.known(gate), self.past.site(self.day), position).steps

    def offer(self, market: str) -> list[Step]:
        return within_room(self.decided(FCR)[FCR], self.room_mw) if market == FCR else self.decided(AFRR)[market]

    def result(self, market: str) -> dict[int, float]:
        """Return the dearest winning price in a reserve's auction, by block number."""
        return self.past.results[self.day].get(market, {})

    def awarded_mw(self, market: str) -> tuple[int, ...]:
        if market in self.stated:
            return tuple(self.stated[market])
        position = clear(Decision(market, {market: self.offer(market)}), self.past.results[self.day], Position())
        return tuple(map(int, position.of(market)))

    @property
    def held(self) -> Held:
        return Held(*map(self.awarded_mw, RESERVE_MARKETS))


def _steps(reserves: ReserveDay) -> Iterator[tuple[Any, ...]]:
    """Yield a row for each step of a day's offers. Those of aFRR are left out if the day lacks an FCR price."""
    for market in RESERVE_MARKETS if len(reserves.result(FCR)) == BLOCKS else (FCR,):
        for line in reserve_lines(Decision(market, {market: reserves.offer(market)}), {}, block_hours(reserves.day)):
            yield market, line.block_number, line.step_number, line.offer_mw, line.own_price


def offer_frames(
    context: Any,
    tables: Any,
    days: list[date],
    settings: dict[str, Any],
    planned_digest: str,
    stores_faults: bool = False,
) -> Iterator[Any]:
    """Yield one table with the offers of all policies other than the paper's, with a row for each step.

    A policy that fails raises `InputError`, or with `stores_faults` gets one row with block 0 and the message.
    `planned_digest` is that of the folder `policies` at the last plan, and must still hold.
    """
    if own_digest(Path()) != planned_digest:
        raise InputError("The folder policies has changed since the last plan. Run `sqlmesh plan` or `jointbid run`.")
    rows: list[tuple[Any, ...]] = []

    def take_fault(name: object, fault: str) -> None:
        if not stores_faults:
            raise InputError(fault)
        rows.append((days[0], str(name), 0, "fcr", 0, 0, 0, 0.0, False, fault))

    policies = load_policies(take_fault=take_fault, afrr=bool(tables.afrr))
    if due := [day for day in days if day >= Timing.model_validate(settings).first_choice_day]:
        past, sql = History(context, tables, days[-1], settings), f"FROM {tables.room}"
        for day, block, mw in context.engine_adapter.cursor.execute(sql).fetchall() if tables.room else ():
            past.room[day][block] = mw
        for number, policy in enumerate(policies, start=1):
            try:
                for each in (ReserveDay(policy, past, day, past.room[day]) for day in due):
                    steps = _steps(each) if each.can_decide else ()
                    rows += [(each.day, policy.name, number, *step, policy.has_hindsight, None) for step in steps]
            except InputError as error:
                take_fault(policy.name, str(error))
    keys = ["delivery_date", "policy", "policy_number", "market", "block_number", "step_number"]
    yield pd.DataFrame(rows, columns=[*keys, "offer_mw", "price_eur_per_mw", "has_hindsight", "fault"])
