"""The SoC that a delivery day starts at, and how that is known."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jointbid.bidding.bid import FROM_DAY_BEFORE, FROM_SETTING, STATED_LEVEL, Bid
from jointbid.bidding.journal import Journal
from jointbid.bidding.record import Record
from jointbid.bidding.standing import expecting_at
from jointbid.markets import clock
from jointbid.markets.energy import DAY_AHEAD, IDA1, LATER_MARKETS
from jointbid.markets.gates import GATE_HOURS
from jointbid.project.settings import Settings
from jointbid.site.room import soc_path_mwh
from jointbid.site.site_day import SiteDay
from jointbid.utils.arrays import Floats
from jointbid.utils.errors import InputError
from jointbid.utils.wording import in_one_line

GIVEN = "given with --soc"
GIVEN_EARLIER = "given with --soc for an earlier gate"


class Start(NamedTuple):
    """The SoC at a day's start, and how it is known. If it is None, the setting initial_soc_mwh counts."""

    soc_mwh: float | None = None
    source: str = FROM_SETTING


def require_soc(settings: Settings, soc_mwh: float, name: str = "--soc") -> None:
    if not 0 <= soc_mwh <= settings.capacity_mwh:
        raise InputError(f"{name}: {soc_mwh:g} MWh is not between 0 and the capacity of {settings.capacity_mwh:g} MWh")


def _planned_start(record: Record) -> Start:
    """Return the starting SoC that the bid for the day's latest auction was planned on, or else the setting's."""
    bids = (record.bids[name] for name in (IDA1, DAY_AHEAD) if name in record.bids)
    starts = (Start(bid.initial_soc_mwh, bid.initial_soc_source) for bid in bids if bid.initial_soc_mwh is not None)
    return next(starts, Start())


def _given_start(bids: Iterable[Bid]) -> Start | None:
    newest = max(bids, key=lambda bid: bid.issued_utc, default=None)
    if newest and newest.initial_soc_source in (GIVEN, GIVEN_EARLIER):
        return Start(newest.initial_soc_mwh, GIVEN_EARLIER)
    return None


def _as_if_filled(journal: Journal) -> Floats:
    """Compute the battery's added MW by quarter hour if all open orders were filled.

    Without them, the SoC that is expected at midnight would swing while their results come in.
    """
    open_mw = np.zeros(len(journal.bought_mw))
    for order in journal.open_orders.values():
        quarters = journal.quarters_of(order.delivery_start_utc, order.minutes)
        open_mw[quarters] += order.quantity_mw + (order.solar_mw or 0)
    return open_mw


def _expected_end_mwh(settings: Settings, record: Record) -> float | None:
    """Compute the SoC at which a day is expected to end, from its record.

    Return None unless the record has a stated or measured SoC, an aFRR call, or trades after the auctions.
    """
    day, journal = record.day, record.journal or Journal(record.day)
    is_stated = record.levels or any(market in LATER_MARKETS for market in record.stated)
    is_traded = journal.traded_mwh or any(journal.use_mw) or journal.expected or journal.measured
    if not (is_stated or is_traded or any(each.mw for each in record.activations)):
        return None
    position = record.position({})[0]
    if not (len(calls := record.calls(position)) or is_stated or is_traded):
        return None
    starts_mwh = (record.expected_soc_mwh, journal.start_soc_mwh, _planned_start(record).soc_mwh)
    start_mwh = next((mwh for mwh in starts_mwh if mwh is not None), None)
    battery = settings.battery
    site = SiteDay.of(day, battery, settings.trading_rules, None, 0, start_mwh).measured_at(record.steadied)
    site = expecting_at(replace(site, calls=calls), settings, record.present_s(clock.now()))
    end_mwh = soc_path_mwh(site, position.schedule_mw(site.quarters) + _as_if_filled(journal))[-1]
    return round(float(np.clip(end_mwh, battery.min_soc_mwh, battery.max_soc_mwh)), 6)


def _from_day_before(settings: Settings, record: Record) -> Start:
    """Return the SoC at which the day before is expected to end, or the setting's if that is unknown.

    A fault in that day's record must not make this day miss a gate, so it is only named in the `source`.
    """
    assert record.before
    try:
        if not (fault := record.before.fault):
            end_mwh = _expected_end_mwh(settings, record.before)
            return Start() if end_mwh is None else Start(end_mwh, FROM_DAY_BEFORE)
    except InputError as error:
        fault = str(error)
    return Start(None, f"{FROM_SETTING}, as the day before cannot be read: {in_one_line(fault)}")


def _best_start(settings: Settings, record: Record, *others: Start | None) -> Start:
    """Choose the day's starting SoC: a stated one, else the end of the day before, else the first known of `others`."""
    record = record if record.before else record.with_surroundings()
    if record.expected_soc_mwh is not None:
        return Start(record.expected_soc_mwh, STATED_LEVEL)
    before = _from_day_before(settings, record)
    return next((each for each in (before, *others) if each and each.soc_mwh is not None), before)


def start_for_bid(settings: Settings, record: Record, gate: str, given_mwh: float | None) -> Start:
    """Return the SoC at the day's start that a new bid plans from."""
    if given_mwh is not None:
        return Start(given_mwh, GIVEN)
    earlier = (bid for name, bid in record.bids.items() if GATE_HOURS[name] < GATE_HOURS[gate])
    return _best_start(settings, record, _given_start(earlier))


def start_on_record(settings: Settings, record: Record) -> Start:
    """Return the SoC at the day's start that follows from its record, when no new bid is made."""
    return _best_start(settings, record, _given_start(record.bids.values()), _planned_start(record))
