"""Taking in every message but a book: the SoC, fills, limits, calls of aFRR, a park's forecast and pauses."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from jointbid.bidding import messages as m
from jointbid.bidding.activations import require_call
from jointbid.bidding.notices import switches
from jointbid.bidding.park_schedule import most_trade_mw
from jointbid.bidding.park_shares import unplanned_share_mw
from jointbid.live import fills
from jointbid.live.events import Event
from jointbid.live.gauge import Gauge
from jointbid.live.limit_news import judge_limit
from jointbid.live.live_day import LiveDay, Tell
from jointbid.live.ordering import held_at
from jointbid.live.sun_news import judge_sun
from jointbid.optimizers.posing import in_whole_lots_mw
from jointbid.utils.errors import InputError


class Intake:
    """Applies every message but a book to the live day.

    Each message is judged first, so that one which is refused changes nothing, not even the clock.
    """

    def __init__(self, day: LiveDay, tell: Tell) -> None:
        self._day, self._tell, self._gauge = day, tell, Gauge(day.settings)
        self._most_mw = most_trade_mw(day.settings)

    def take(self, message: m.Incoming) -> None:
        """Judge a message, write its entry to the journal and update the day, or refuse it with an `InputError`."""
        day, switches_seen = self._day, len(switches(self._day.standing.record.notices))
        match message:
            case m.Soc():
                self._on_soc(self._gauge.within_capacity(message))
            case m.Result():
                self._on_fill(message, fills.judge_result(day.journal, message, self._most_mw, switches_seen))
            case m.Trade():
                self._on_fill(message, fills.judge_trade(day.journal, message, self._most_mw))
            case m.Recall():
                self._on_fill(message, fills.judge_recall(day.journal, message))
            case m.Outage() | m.Withdrawal():
                self._on_limit(message)
            case m.Activation():
                require_call(message.afrr_mw, day.settings.power_mw)
                self._keep(message, message)
                day.restart(day.standing)
            case m.Solar():
                self._on_sun(message)
            case m.Pause():
                self._keep(message, m.Paused(time_utc=message.time_utc, switches_seen=switches_seen))
            case m.Resume() if day.journal.paused and message.time_utc < day.journal.paused.time_utc:
                text = "A resume is stamped before the pause that stands, and is taken for a repeat."
                day.notes.append(Event("resume_ignored", "warning", text, message.time_utc, day.now))
            case m.Resume():
                self._keep(message, message)
            case _:
                day.hear(message)

    def _keep(self, message: m.Incoming, entry: m.Entry) -> None:
        self._day.hear(message)
        self._day.keep(entry)

    def _on_soc(self, level: m.Soc) -> None:
        day = self._day
        day.hear(level)
        site, record = day.standing.site, day.standing.record
        at_s, is_expected = record.seconds(level.time_utc), level.time_utc <= day.midnight
        planned_mwh = site.initial_soc_mwh if is_expected else day.planner.soc_mwh_at(at_s)
        lost_mwh = 0 if site.lost_mwh is None else site.lost_mwh[min(max(at_s // 900, 0), site.quarters - 1)]
        day.keep(entry := self._gauge.judge(level, record, planned_mwh, lost_mwh))
        if isinstance(entry, m.Doubted):
            return
        if is_expected or day.planner.is_uneven or record.newest_measurement is not entry:
            day.restart(day.standing)
        else:
            day.standing = day.standing.with_levels()
            day.planner.measure(at_s, level.soc_mwh if entry.steady_mwh is None else entry.steady_mwh)

    def _on_sun(self, update: m.Solar) -> None:
        day = self._day
        if entry := judge_sun(update, day.journal, day.settings, max(day.now, update.time_utc)):
            self._keep(update, entry)
            day.restart(day.standing.with_fills())

    def _share_with_park(self, trade: m.Trade) -> None:
        """Book a solar park's share of a trade that was made elsewhere.

        It must be called before `day.standing` has that trade.
        """
        day, site = self._day, self._day.standing.site
        if site.park:
            unused_mw = in_whole_lots_mw(site.park.expected_mw, site.rules.lot_mw) - (
                day.standing.position.solar_mw or 0
            )
            quarters = np.array(day.journal.quarters_of(trade.delivery_start_utc, trade.minutes))
            shares = zip(
                quarters.tolist(), unplanned_share_mw(trade.quantity_mw, unused_mw[quarters]).tolist(), strict=True
            )
            with suppress(InputError):  # The trade is booked, and is then the battery's until the next plan
                day.replan({quarter: mw for quarter, mw in shares if mw}, trade.id)

    def _on_fill(self, message: m.Incoming, judged: fills.Judged) -> None:
        day, entry = self._day, judged.entry
        if entry:
            order = day.journal.open_orders.get(entry.order) if isinstance(entry, m.Result) else None
            self._keep(message, entry)
            if isinstance(entry, m.Trade):
                self._share_with_park(entry)
            day.standing = day.standing.with_fills()
            if order and isinstance(entry, m.Result):
                period, _ = day.trust.place_of(order)
                day.planner.settle(period, entry.filled_mw, *held_at(day.standing, period))
                day.planner.book.hide_suspects(period, day.now_s)
            # The SoC of a product that has begun was computed without this fill.
            if not order or order.delivery_start_utc < day.now or day.planner.is_uneven:
                day.restart(day.standing)
            with suppress(InputError):  # The fill is booked, and the next book looks at the loss again
                day.has_lost()
        day.notes += judged.events

    def _on_limit(self, message: m.Outage | m.Withdrawal) -> None:
        day, record = self._day, self._day.standing.record
        if not (entry := judge_limit(message, record, day.settings)):
            return
        self._keep(message, entry)
        record = replace(record, notices=[*record.notices, entry])
        day.restart(replace(day.standing, record=record).with_told_limits())
        if isinstance(entry, m.Outage) and not message.id:
            text = f"The limit has the id {entry.id}, by which it can be changed or withdrawn."
            day.notes.append(Event("limit_named", "info", text, entry.start_utc, entry.end_utc, str(entry.id)))
        try:
            self._tell(entry)
        except InputError as error:
            text = f"The limit {entry.id} may not reach other days and bids, because {error}."
            day.notes.append(Event("limit_not_shared", "critical", text, day.now, None, str(entry.id)))
