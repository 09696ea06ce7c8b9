"""Gathering what a project's files say of a delivery day: its record, its grid limits and its results.

None of this needs a run, so a fallback and `jointbid day` rest on it alone.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from jointbid.bidding.bid import FROM_SETTING, NO_FORECAST, FailedRacks, FileLimit
from jointbid.bidding.journal import Journal
from jointbid.bidding.record import Record, Sources
from jointbid.bidding.standing import as_array
from jointbid.bidding.told_limits import failed_racks, grid_limits, lost_mwh
from jointbid.commands.bid.day_limits import day_limits, quarters_of
from jointbid.commands.bid.midnight import start_for_bid, start_on_record
from jointbid.gates.clear import Results
from jointbid.inputs.inventory import take_inventory
from jointbid.inputs.overlaps import merged_series
from jointbid.inputs.simulator.time_series import simulate_series
from jointbid.markets.delivery import BLOCKS, quarter_blocks
from jointbid.markets.energy import DAY_AHEAD, IDA1, LATER_MARKETS
from jointbid.markets.gates import GATE_OF, markets_before
from jointbid.markets.inputs import SERIES_BY_TABLE, TABLE_OF_SERIES
from jointbid.markets.reserves import FCR, RESERVE_MARKETS
from jointbid.markets.series import FCR_PRICE, GERMAN_PRICE, IDA1_PRICE
from jointbid.project.learnt import learnt_rules
from jointbid.project.settings import Settings
from jointbid.site.park import ParkDay
from jointbid.site.position import Position
from jointbid.site.site_day import USUAL_MARGIN_MWH_PER_MW, SiteDay
from jointbid.utils.arrays import Floats
from jointbid.utils.errors import InputError


@dataclass(frozen=True)
class DayOnFile:
    """A delivery day's record, site, published prices and grid limits, which are all known without a run."""

    settings: Settings
    record: Record
    site: SiteDay
    results: Results
    limits: list[FileLimit]
    soc_source: str = FROM_SETTING
    solar_source: str = NO_FORECAST  # Whose forecast the site's park has

    @property
    def day(self) -> date:
        return self.record.day

    @property
    def failed_racks(self) -> list[FailedRacks]:
        return failed_racks(self.record.told_limits, self.day)

    def held_before(self, gate: str) -> tuple[Position, Sources]:
        """Return the position that a new bid for a gate builds on, and how each market's part of it is known.

        For IDA1 it includes trades in the later markets, because only that gate can come after such a trade.
        """
        markets = [*markets_before(gate), *(LATER_MARKETS if gate == IDA1 else ())]
        return self.record.reopened(gate).position(self.results, markets)

    def for_bid(self, gate: str, soc_mwh: float | None = None) -> "DayOnFile":
        """Return the day as a new bid for a gate plans it: from the SoC at its start, without any later measurement.

        `soc_mwh` is that SoC, if the user has given it.
        """
        start = start_for_bid(self.settings, self.record, gate, soc_mwh)
        site = replace(self.site, given_soc_mwh=start.soc_mwh, measured=None)
        return replace(self, site=site, soc_source=start.source).with_park(gate)

    def with_park(self, gate: str | None = None) -> "DayOnFile":
        """Return a copy whose site has the solar park, if there is one, with the record's newest forecast.

        With a `gate`, only the forecasts of the bids up to that gate count.
        """
        if not self.settings.solar_mwp:
            return self
        forecast, park = self.record.solar_forecast(gate), self.settings.park
        prices = self.results[DAY_AHEAD] if park.solar_premium_eur_per_mwh else {}
        day = ParkDay(park, forecast.mw)
        if len(prices) == self.site.quarters:
            day = day.expecting(np.array([prices[quarter] for quarter in sorted(prices)]))
        return replace(self, site=replace(self.site, park=day), solar_source=forecast.source)


def read_day(
    settings: Settings,
    day: date,
    limits: list[FileLimit] | None = None,
    journal: Journal | None = None,
    journal_before: Journal | None = None,
) -> DayOnFile:
    """Read a day's record, grid limits and results from the project in the working directory.

    `limits` and the journals, if they are given, are used in place of their files.
    """
    limits = day_limits(settings, day) if limits is None else limits
    return day_on_file(settings, Record.read(day, journal).with_surroundings(journal_before), limits)


def day_on_file(settings: Settings, record: Record, limits: list[FileLimit]) -> DayOnFile:
    """Build a `DayOnFile` from a day's record and the grid limits in the files.

    The record must have the notices and the day before, as `Record.with_surroundings` gives them.
    """
    day = record.day
    limits = limits + [each for each in grid_limits(record.told_limits, day) if each not in limits]
    start, site = start_on_record(settings, record), recorded_site(settings, record, as_array(limits, day))
    missing_mwh = lost_mwh(failed_racks(record.told_limits, day), day, settings.capacity_mwh)
    site = replace(site, given_soc_mwh=start.soc_mwh, measured=record.measured, lost_mwh=missing_mwh)
    return DayOnFile(settings, record, site, PublishedResults(settings, day), limits, start.source).with_park()


def recorded_site(settings: Settings, record: Record, limits_mw: Floats | None = None) -> SiteDay:
    """Build the day's site with the margin that its bids were planned with.

    Until the day has a bid, the margin is the one that the last run learnt, and before any run the usual one.
    """
    margin_mwh_per_mw: float | None = 0
    if settings.corridor_margin_mwh == "auto":
        bids = sorted(record.bids.values(), key=lambda bid: bid.issued_utc, reverse=True)
        margin_mwh_per_mw = next((bid.margin_mwh_per_mw for bid in bids if bid.margin_mwh_per_mw), None)
        with suppress(InputError):  # A damaged export must not cost a fallback its gate
            margin_mwh_per_mw = margin_mwh_per_mw or learnt_rules(settings, record.day).margin_mwh_per_mw
    margin_mwh_per_mw = USUAL_MARGIN_MWH_PER_MW if margin_mwh_per_mw is None else margin_mwh_per_mw
    return SiteDay.of(record.day, settings.battery, settings.trading_rules, limits_mw, margin_mwh_per_mw)


class PublishedResults(Mapping[str, Mapping[int, float]]):
    """A day's published prices by market, and then by block or quarter hour, at which bids are cleared.

    A market's prices are read from the files, or simulated, when it is first asked for.
    """

    def __init__(self, settings: Settings, day: date) -> None:
        self._settings, self._day, self._prices = settings, day, dict[str, dict[int, float]]()

    def __iter__(self) -> Iterator[str]:
        return iter(GATE_OF)

    def __len__(self) -> int:
        return len(GATE_OF)

    def __getitem__(self, market: str) -> Mapping[int, float]:
        if market not in self._prices:
            self._prices[market] = self._of_reserve(market) if market in RESERVE_MARKETS else self._of_auction(market)
        return self._prices[market]

    def _simulated(self, table: str) -> pd.DataFrame:
        starts_from = None
        if table == TABLE_OF_SERIES[IDA1_PRICE]:
            if len(day_ahead := self[DAY_AHEAD]) < len(quarter_blocks(self._day)):
                raise InputError("IDA1's prices are simulated from the day-ahead auction's.")
            starts_from = {TABLE_OF_SERIES[GERMAN_PRICE]: np.array([day_ahead[each] for each in sorted(day_ahead)])}
        in_quarters = table == TABLE_OF_SERIES[GERMAN_PRICE] and DAY_AHEAD in self._settings.auctions
        return simulate_series(
            self._settings.simulation_seed, self._day, SERIES_BY_TABLE[table], starts_from, in_quarters
        )

    def _values(self, series: str) -> list[tuple[int, float, float]]:
        """Return the first quarter hour, the minutes and the value of each of a series' rows."""
        settings, day, table = self._settings, self._day, TABLE_OF_SERIES[series]
        source = next((source for each, source in settings.sources.items() if each.table == table), None)
        with suppress(InputError):  # Then nothing is known
            if source == "files":
                rows = merged_series(take_inventory(settings.data_dir, tables=[table], passes_over=True), table, [day])
            else:
                rows = self._simulated(table)
            rows = rows[(rows["series"] == series) & bool(source)]
            return list(zip(quarters_of(rows, day), rows["minutes"], rows["value"], strict=True))
        return []

    def _of_reserve(self, reserve: str) -> dict[int, float]:
        series, blocks = FCR_PRICE if reserve == FCR else f"{reserve}_marginal_price:DE", quarter_blocks(self._day)
        published = {blocks[at] + 1: eur for at, _, eur in self._values(series)}
        # In the backtest, an aFRR bid without a result is lost.
        is_lost = reserve != FCR and self._day <= self._settings.last_day
        return dict.fromkeys(range(1, BLOCKS + 1), -1.0) | published if is_lost else published

    def _of_auction(self, auction: str) -> dict[int, float]:
        values = self._values({DAY_AHEAD: GERMAN_PRICE, IDA1: IDA1_PRICE}[auction])
        return {first + later: eur for first, minutes, eur in values for later in range(int(minutes // 15))}
