"""One policy's day through the gates for reserves. The backtest and the bid both take this way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache

import pandas as pd

from jointbid.experiments.policies.interface import Known
from jointbid.experiments.policies.registry import Policy
from jointbid.markets.held import Held
from jointbid.markets.offers import Step, awarded_mw, within_room
from jointbid.markets.reserves import AFRR, AFRR_MARKETS, FCR, RESERVE_MARKETS
from jointbid.project.policies import CLASSIFIER, WINDOW
from jointbid.python_models.policy_history import History


@dataclass
class ReserveDay:
    """A gate is decided when it is first asked for, on what the earlier gates left."""

    policy: Policy
    past: History
    day: date
    room_mw: Mapping[int, int]  # By block that has a grid limit: the most FCR
    stated: Mapping[str, Sequence[int]] = field(default_factory=dict)  # Awards that stand in place of clearing

    def __post_init__(self) -> None:
        self.known, self.decided = cache(self._known), cache(self._decided)

    def _known(self, gate: str) -> Known:
        return self.past.at(self.day, self.policy.entry.sees or gate)

    @property
    def can_decide(self) -> bool:
        """Whether what it learns from is there."""
        known, entry = self.known(FCR), self.policy.entry
        past = known.intraday_eur[pd.Timestamp(known.window_start) :] if WINDOW in entry.needs else known.intraday_eur
        return entry.is_fixed or bool(len(past) and (known.classifier or CLASSIFIER not in entry.needs))

    def _decided(self, gate: str) -> dict[str, list[Step]]:
        if gate == FCR:
            return {FCR: self.policy.steps(self.known(FCR))}
        steps = self.policy.afrr_steps(self.known(AFRR), self.awarded_mw(FCR)) if self.policy.offers_afrr else []
        return {market: [Step(*step[1:]) for step in steps if step.market == market] for market in AFRR_MARKETS}

    def offer(self, market: str) -> list[Step]:
        return within_room(self.decided(FCR)[FCR], self.room_mw) if market == FCR else self.decided(AFRR)[market]

    def result(self, market: str) -> dict[int, float]:
        """By block, the dearest bid that won, as far as it is published."""
        return self.past.results[self.day, market]

    def awarded_mw(self, market: str) -> tuple[int, ...]:
        """Without a result, FCR at a price of zero wins, and aFRR is lost."""
        if market in self.stated:
            return tuple(self.stated[market])
        return tuple(awarded_mw(self.offer(market), self.result(market), unknown_price=0 if market == FCR else -1))

    @property
    def held(self) -> Held:
        return Held(*map(self.awarded_mw, RESERVE_MARKETS))
