"""Where every bid ends, whatever made it: beside the day's record, through the last check, and into the ledger."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date
from typing import Any

import numpy as np

from jointbid.bidding import ledger
from jointbid.bidding.bid import GATE_HOURS, Bid, gate
from jointbid.bidding.formats import NAMES
from jointbid.bidding.last_check import Sheet
from jointbid.bidding.record import FILLED, GATE_OF, OPEN, RECOMPUTED, STATED, Holdings, Record, Results, markets_before
from jointbid.commands.bid.room import as_spans, day_limits_mw, published_results
from jointbid.core.errors import InputError
from jointbid.markets import clock
from jointbid.markets.energy import DAY_AHEAD, IDA1
from jointbid.markets.offers import awarded_mw
from jointbid.markets.reserves import AFRR, AFRR_DOWN, AFRR_UP, RESERVE_MARKETS
from jointbid.optimizers.compiled import Floats
from jointbid.optimizers.day_limits import midnight_levels_mwh
from jointbid.project.settings import Settings
from jointbid.python_models.policy_history import PLANNED_MARGIN_MWH_PER_MW

REPLACES = "it replaces"
NO_BASIS: dict[str, Any] = {
    "strategy_id": None,
    "blocks": [],
    "probabilities": {},
    "top_features": [],
    "last_training_date": None,
    "mlflow_run_id": "",
    "model_uri": None,
    "looks_ahead": False,
    "rests_on": "no data",
    "simulated_inputs": "none",
    "missing_inputs": [],
    "warnings": [],
}


def how_to_state(market: str) -> str:
    """That nothing came of it."""
    return f"`--awarded {market}=0-0-0-0-0-0`" if market in RESERVE_MARKETS else f"`--filled {market}=none`"


@dataclass(frozen=True)
class Desk:
    """All that is known of a delivery day without a run."""

    settings: Settings
    record: Record
    limits_mw: Floats
    results: Results

    @classmethod
    def of(cls, settings: Settings, day: date, limits_mw: Floats | None = None) -> "Desk":
        limits_mw = day_limits_mw(settings, day) if limits_mw is None else limits_mw
        return cls(settings, Record.read(day), limits_mw, published_results(settings, day))

    @property
    def day(self) -> date:
        return self.record.day

    def held_before(self, market: str) -> Holdings:
        return self.record.reopened(market).holdings(self.results).only(markets_before(market))

    @property
    def initial_soc_mwh(self) -> float:
        """That of the newest auction's bid. Before that, as a plan for the reserves expects it."""
        for name in (IDA1, DAY_AHEAD):
            if (bid := self.record.bids.get(name)) and bid.initial_soc_mwh is not None:
                return bid.initial_soc_mwh
        margin_mwh_per_mw = PLANNED_MARGIN_MWH_PER_MW * (self.settings.corridor_margin_mwh == "auto")
        return float(midnight_levels_mwh(self.settings.battery, self.settings.levels_mw[-1], margin_mwh_per_mw)[0][0])

    def sheet(self, held: Holdings, bid: Bid | None = None) -> Sheet:
        if bid and bid.orders and bid.initial_soc_mwh is not None:
            step = max(len(bid.quarters_mw) // len(bid.orders), self.settings.product_minutes // 15)
            return Sheet(self.settings, held, self.limits_mw, bid.initial_soc_mwh, step)
        return Sheet(self.settings, held, self.limits_mw, self.initial_soc_mwh)

    def doubts(self, held: Holdings, is_live: bool) -> Iterator[str]:
        """Where what is held may not be so. A rehearsal of a past day has nothing but late bids."""
        for market, source in held.sources.items():
            bid, unless = self.record.bids.get(GATE_OF[market]), f"If nothing came of it, state {how_to_state(market)}"
            if source == RECOMPUTED:
                yield f"no bid for {market} is on record, so it is recomputed. {unless}"
            elif source == OPEN:
                yield f"the result of {market} is not in the files, so every open step is taken to have won"
            elif source != STATED and is_live and bid and not bid.is_before_gate:
                yield f"the bid for {market} was issued after its gate. {unless}"

    def _draft(self, market: str, policy: str, held: Holdings, fields: dict[str, Any]) -> Bid:
        s, now, closes = self.settings, clock.now(), gate(self.day, market)
        energy_prices = {AFRR_UP: s.afrr_up_energy_eur_per_mwh, AFRR_DOWN: s.afrr_down_energy_eur_per_mwh}
        given: dict[str, Any] = {**NO_BASIS, **fields, "market": market}
        return Bid(
            delivery_date=self.day,
            policy=policy,
            study_name=s.study_name,
            gate_local=closes,
            issued_utc=now.astimezone(UTC),
            is_before_gate=now < closes,
            held_mw={name: [*map(int, held.mw[name])] for name in RESERVE_MARKETS if name in held.mw},
            held_schedule_mw=held.schedule_mw if market == IDA1 else [],
            held_sources=dict(held.sources),
            limits=as_spans(self.limits_mw, self.day),
            energy_prices_eur_per_mwh={k: v for k, v in energy_prices.items() if market == AFRR and v != "none"},
            **given,
        )

    def _checked(self, bid: Bid, held: Holdings, later: Holdings) -> Sheet:
        """The day with the bid, if every one of its steps wins. Less of a reserve always leaves more room."""
        before = with_bid = Holdings(self.day, {**held.mw, **later.mw})
        for market in (market for market, own in GATE_OF.items() if own == bid.market):
            mw = bid.quarters_mw or awarded_mw(bid.steps(market), {}, unknown_price=np.inf)
            with_bid = with_bid.with_(market, mw, FILLED)
        sheet = self.sheet(with_bid, bid)
        if faults := sheet.faults_beyond(self.sheet(before, bid), mends_soc=bool(bid.orders)):
            listed = "".join(f"\n  {fault}" for fault in faults)
            sold = [market for market, mw in later.mw.items() if any(mw)]
            hint = (
                f"\nThe record also holds {sold[0]}. If that is withdrawn, state {how_to_state(sold[0])}."
                if sold
                else ""
            )
            raise InputError(f"No bid for {self.day}, because the battery could not deliver it:{listed}{hint}")
        return sheet

    def _place_in_record(self, bid: Bid, after: Record) -> Iterator[str]:
        standing = self.record.bids.get(bid.market)
        if standing and after.bids[bid.market] is standing:
            yield "it does not count, because an earlier bid for this market was in time"
        elif any(GATE_OF[market] == bid.market for market in after.stated):
            yield f"it does not count, because this market's result is stated in {ledger.STATED_DIR.as_posix()}"
        elif standing and standing.offers_the_same(bid):
            yield from (text for text in standing.warnings if text.startswith(REPLACES))
        elif gone := [each for name, each in self.record.bids.items() if after.bids.get(name) is not each]:
            listed = ", ".join(f"the {NAMES[each.market]} bid by {each.policy}" for each in gone)
            yield f"{REPLACES} {listed} in the day's record. Withdraw what was sent of that"

    def issue(self, market: str, policy: str, held: Holdings, **fields: Any) -> Bid:
        """`held` is what it builds on, and `fields` are those of a `Bid`."""
        bid = self._draft(market, policy, held, fields)
        after, standing = self.record.with_bid(bid), self.record.bids.get(market)
        is_news = after.bids[market] is bid and not (standing and standing.offers_the_same(bid))
        later = [name for name, own in GATE_OF.items() if is_news and GATE_HOURS[own] > GATE_HOURS[market]]
        sheet = self._checked(bid, held, after.holdings(self.results).only(later))
        bid.warnings = [
            *(f"what is already sold CANNOT BE DELIVERED: {text}" for text in sheet.conflicts()),
            *self.doubts(held, bid.is_before_gate),
            *self._place_in_record(bid, after),
            *dict.fromkeys(bid.warnings),
        ]
        return ledger.keep(bid, even_repeats=after.stated != self.record.stated)


@contextmanager
def open_desk(settings: Settings, day: date, limits_mw: Floats | None = None) -> Iterator[Desk]:
    """In the project's folder. No other command adds to the record meanwhile."""
    with ledger.locked():
        yield Desk.of(settings, day, limits_mw)
