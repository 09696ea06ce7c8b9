"""The SoC that a delivery day starts at, and how that is known."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np

from jointbid.bidding import ledger
from jointbid.bidding.bid import FROM_SETTING, STATED_LEVEL, Bid
from jointbid.bidding.journal import Journal
from jointbid.bidding.record import Record
from jointbid.core.days import DAY
from jointbid.core.errors import InputError
from jointbid.core.wording import in_one_line
from jointbid.markets.energy import DAY_AHEAD, IDA1, LATER_MARKETS, SCHEDULED_MARKETS
from jointbid.markets.gates import GATE_HOURS
from jointbid.project.settings import Settings
from jointbid.site.room import soc_path_mwh
from jointbid.site.site_day import SiteDay

GIVEN = "given with --soc"
GIVEN_EARLIER = "given with --soc for an earlier gate"
FROM_DAY_BEFORE = "where the record of the day before is expected to end"


class Start(NamedTuple):
    """The SoC at a day's start, and how it is known. If it is None, the setting initial_soc_mwh counts."""

    soc_mwh: float | None = None
    source: str = FROM_SETTING


def require_soc(settings: Settings, soc_mwh: float, name: str = "--soc") -> None:
    if not 0 <= soc_mwh <= settings.capacity_mwh:
        raise InputError(f"{name}: {soc_mwh:g} MWh is not between 0 and the capacity of {settings.capacity_mwh:g} MWh")


def _planned_start(record: Record) -> Start:
    """Return the level that the day's newest auction was planned on."""
    bids = (record.bids[name] for name in (IDA1, DAY_AHEAD) if name in record.bids)
    starts = (Start(bid.initial_soc_mwh, bid.initial_soc_source) for bid in bids if bid.initial_soc_mwh is not None)
    return next(starts, Start())


def _given_start(bids: Iterable[Bid]) -> Start | None:
    newest = max(bids, key=lambda bid: bid.issued_utc, default=None)
    if newest and newest.initial_soc_source in (GIVEN, GIVEN_EARLIER):
        return Start(newest.initial_soc_mwh, GIVEN_EARLIER)
    return None


def _expected_end_mwh(settings: Settings, day: date) -> float | None:
    """Return where a day's schedule leads, if its record has a measured SoC or trades after the auctions."""
    journal = Journal.read(day)
    is_stated = ledger.read_levels(day) or any(each.market in LATER_MARKETS for each in ledger.read_statements(day))
    if not (is_stated or journal.traded_mwh or journal.expected or journal.measured):
        return None
    record = Record.read(day, journal)
    starts_mwh = (record.expected_soc_mwh, journal.start_soc_mwh, _planned_start(record).soc_mwh)
    start_mwh = next((mwh for mwh in starts_mwh if mwh is not None), None)
    battery = settings.battery
    site = SiteDay.of(day, battery, settings.trading_rules, None, 0, start_mwh).measured_at(record.measured)
    schedule_mw = record.position({}, SCHEDULED_MARKETS)[0].schedule_mw(site.quarters)
    return round(float(np.clip(soc_path_mwh(site, schedule_mw)[-1], battery.min_soc_mwh, battery.max_soc_mwh)), 6)


def _from_day_before(settings: Settings, day: date) -> Start | None:
    """A fault in another day's record must not cost this day's gate, so it is only named."""
    try:
        end_mwh = _expected_end_mwh(settings, day - DAY)
    except InputError as error:
        return Start(None, f"{FROM_SETTING}, as the day before cannot be read: {in_one_line(str(error))}")
    return None if end_mwh is None else Start(end_mwh, FROM_DAY_BEFORE)


def start_for_bid(settings: Settings, record: Record, gate: str, given_mwh: float | None) -> Start:
    """Return the SoC at the day's start that a new bid plans from."""
    if given_mwh is not None:
        return Start(given_mwh, GIVEN)
    if record.expected_soc_mwh is not None:
        return Start(record.expected_soc_mwh, STATED_LEVEL)
    earlier = (bid for name, bid in record.bids.items() if GATE_HOURS[name] < GATE_HOURS[gate])
    return _from_day_before(settings, record.day) or _given_start(earlier) or Start()


def start_on_record(settings: Settings, record: Record) -> Start:
    """Return the SoC at the day's start that follows from its record, when no new bid is made."""
    if record.expected_soc_mwh is not None:
        return Start(record.expected_soc_mwh, STATED_LEVEL)
    return _given_start(record.bids.values()) or _from_day_before(settings, record.day) or _planned_start(record)
