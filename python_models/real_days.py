"""The grid limits, failed racks and calls of aFRR on real days, which are those that were bid or traded live."""

from dataclasses import replace
from datetime import date
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from jointbid.bidding.activations import priced_calls
from jointbid.bidding.messages import Activation
from jointbid.bidding.notices import read_notices
from jointbid.bidding.record import Record
from jointbid.bidding.standing import DIRECTIONS, as_array
from jointbid.bidding.told_limits import failed_racks, grid_limits, lost_mwh
from jointbid.markets.delivery import BLOCKS, LOCAL_ZONE, QUARTER_S, local_to_utc, quarter_blocks, quarter_edges
from jointbid.markets.reserves import RESERVE_MARKETS
from jointbid.python_models.recorded_results import read_journals
from jointbid.python_models.warehouse import Source, fields_of, query, solver_settings
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.calls import FROM_S, MW
from jointbid.site.deliverable import deliverable_mw
from jointbid.site.position import Position
from jointbid.site.site_day import NO_LIMIT, SiteDay
from jointbid.utils.arrays import Floats
from jointbid.utils.days import DAY


def as_position(lines: pd.DataFrame) -> Position:
    """Add up the MW of reserves that one day's bid lines have won. A line whose result is not known counts as 0."""
    position, won_mw = Position(), lines.groupby(["sold", "block_number"])["won_mw"].sum()
    for market in RESERVE_MARKETS:
        position = position.with_(market, [won_mw.get((market, block + 1), 0) for block in range(BLOCKS)])
    return position


def undelivered_shares(site: SiteDay, position: Position) -> Floats:
    """Return the share of each award that could not be delivered, as [reserve, block]."""
    held_mw = position.reserves_mw[:, site.blocks]
    lacking = (held_mw - deliverable_mw(site, position)) / np.maximum(held_mw, 1)
    return np.column_stack([lacking[:, site.blocks == block].mean(axis=1) for block in range(BLOCKS)])


class RealDays:
    """The limits and the calls of aFRR on each real day, for the project in the working directory.

    `limits` and `settings` are resolved names of tables, and `digest` is the project's `record_digest`.
    """

    def __init__(self, context: Source, limits: str, settings: str, digest: str) -> None:
        self._context, self._limits, self._settings = context, limits, settings
        self.journals, self._notices = read_journals(digest), read_notices()

    def _record(self, day: date) -> Record:
        """Return a day's record with its journal and the notices, but without its bids and stated results."""
        before = Record(day - DAY, journal=self.journals.get(day - DAY))
        return Record(day, journal=self.journals.get(day), notices=self._notices, before=before)

    @cached_property
    def _battery(self) -> Battery:
        return Battery(**fields_of(Battery, solver_settings(self._context, self._settings)))

    @cached_property
    def _limits_in_files(self) -> dict[pd.Timestamp, pd.DataFrame]:
        return dict(iter(query(self._context, f"FROM {self._limits}").groupby("delivery_date")))

    def limited_site(self, day: date) -> SiteDay | None:
        """Build a day's site with all grid limits and failed racks known by now, or return None if it had none."""
        told = self._record(day).told_limits
        limits_mw = as_array(grid_limits(told, day), day)
        if (rows := self._limits_in_files.get(pd.Timestamp(day))) is not None:
            sides = rows["series"].str.removesuffix("_limit").map(DIRECTIONS.index)
            quarters = (rows["start_utc"] - local_to_utc(day)) // pd.Timedelta(minutes=15)
            np.minimum.at(limits_mw, (sides, quarters), rows["value"])
        missing_mwh = lost_mwh(failed_racks(told, day), day, self._battery.capacity_mwh)
        if missing_mwh is None and (limits_mw == NO_LIMIT).all():
            return None
        return replace(SiteDay.of(day, self._battery, TradingRules(), limits_mw), lost_mwh=missing_mwh)

    def days_with_calls(self) -> set[date]:
        """Return each day on which aFRR may have been called. A call can last beyond midnight."""
        stated = (each.time_utc for each in self._notices if isinstance(each, Activation))
        days = {time.astimezone(ZoneInfo(LOCAL_ZONE)).date() for time in stated}
        days |= {day for day, journal in self.journals.items() if journal.activations.mw}
        return days | {day + DAY for day in days}

    def calls(self, day: date, position: Position) -> Floats:
        """Return a row for each of a day's calls: its start and end in seconds, its MW, and its EUR/MWh or NaN."""
        return priced_calls(self._record(day).activations, day, position)

    def doubt_of_calls(self, day: date, position: Position, calls: Floats) -> str | None:
        """Say why a day's calls of aFRR may differ from what was delivered, or return None if there is no doubt.

        `calls` is the result of the method of that name, and must have at least one row.
        """
        blocks = np.array(quarter_blocks(day))[(calls[:, FROM_S] // QUARTER_S).astype(int)]
        _, up_mw, down_mw = position.reserves_mw[:, blocks]
        sources = [*self._record(day).activations, *self._record(day + DAY).activations]
        last_told_s = max(each.times_s[-1] for each in sources if each.mw) - quarter_edges(day)[0].timestamp()
        if last_told_s <= calls[-1, FROM_S]:
            return "no message ended the last call, so it counts until its award or block ends"
        if not np.where(calls[:, MW] > 0, down_mw, up_mw).all():
            return "a call lies in a block without an award in its direction"
        return None

    def source_of_calls(self, day: date) -> str:
        """Say where a day's calls of aFRR come from: `live` if its journal or the eve's has any, else `stated`."""
        journals = (self.journals.get(each) for each in (day - DAY, day))
        return "live" if any(each and each.activations.mw for each in journals) else "stated"
