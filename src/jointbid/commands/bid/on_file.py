"""Gathering what a project's files say of a delivery day: its record, its grid limits and its results.

None of this needs a run, so a fallback and `jointbid day` rest on it alone.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from jointbid.bidding.bid import FileLimit
from jointbid.bidding.record import Record, Sources
from jointbid.commands.bid.day_limits import as_array, day_limits, quarters_of
from jointbid.core.arrays import Floats
from jointbid.core.errors import InputError
from jointbid.gates.clear import Results
from jointbid.inputs.inventory import take_inventory
from jointbid.inputs.overlaps import merged_series
from jointbid.inputs.simulator.time_series import simulate_series
from jointbid.markets.delivery import BLOCKS, quarter_blocks
from jointbid.markets.energy import DAY_AHEAD, IDA1
from jointbid.markets.gates import markets_before
from jointbid.markets.inputs import SERIES_BY_TABLE, TABLE_OF_SERIES
from jointbid.markets.reserves import FCR, RESERVE_MARKETS
from jointbid.markets.series import FCR_PRICE
from jointbid.project.settings import Settings
from jointbid.site.position import Position
from jointbid.site.site_day import USUAL_MARGIN_MWH_PER_MW, SiteDay


@dataclass(frozen=True)
class DayOnFile:
    """All that is known of a delivery day without a run."""

    settings: Settings
    record: Record
    site: SiteDay
    results: Results
    limits: list[FileLimit]

    @property
    def day(self) -> date:
        return self.record.day

    def held_before(self, gate: str) -> tuple[Position, Sources]:
        """Return what the earlier gates have left for a new bid to build on, and how that is known."""
        return self.record.reopened(gate).position(self.results, markets_before(gate))


def read_day(settings: Settings, day: date, limits: list[FileLimit] | None = None) -> DayOnFile:
    """Read a day from the project in the working directory. `limits` stand in for those of its files."""
    limits, record = day_limits(settings, day) if limits is None else limits, Record.read(day)
    site = recorded_site(settings, record, as_array(limits, day))
    return DayOnFile(settings, record, site, PublishedResults(settings, day), limits)


def recorded_site(settings: Settings, record: Record, limits_mw: Floats | None = None) -> SiteDay:
    """Return the site with the margin and the first SoC that the day's bids were planned with.

    Only a run knows a learnt margin, so the usual one stands in for it until the day has a bid.
    """
    bids = sorted(record.bids.values(), key=lambda bid: bid.issued_utc, reverse=True)
    margins = (bid.margin_mwh_per_mw for bid in bids if bid.margin_mwh_per_mw)
    margin_mwh_per_mw = next(margins, USUAL_MARGIN_MWH_PER_MW) if settings.corridor_margin_mwh == "auto" else 0
    auctions = (record.bids[name] for name in (IDA1, DAY_AHEAD) if name in record.bids)
    soc_mwh = next((bid.initial_soc_mwh for bid in auctions if bid.initial_soc_mwh is not None), None)
    return SiteDay.of(record.day, settings.battery, settings.trading_rules, limits_mw, margin_mwh_per_mw, soc_mwh)


class PublishedResults(Mapping[str, Mapping[int, float]]):
    """Each reserve's dearest winning bid by block. A reserve's files are read when it is first asked for."""

    def __init__(self, settings: Settings, day: date) -> None:
        self._settings, self._day, self._prices = settings, day, dict[str, dict[int, float]]()

    def __iter__(self) -> Iterator[str]:
        return iter(RESERVE_MARKETS)

    def __len__(self) -> int:
        return len(RESERVE_MARKETS)

    def __getitem__(self, reserve: str) -> Mapping[int, float]:
        if reserve not in self._prices:
            self._prices[reserve] = self._read(reserve)
        return self._prices[reserve]

    def _read(self, reserve: str) -> dict[int, float]:
        settings, day = self._settings, self._day
        series = FCR_PRICE if reserve == FCR else f"{reserve}_marginal_price:DE"
        table = TABLE_OF_SERIES[series]
        source = next((source for each, source in settings.sources.items() if each.table == table), None)
        # In the backtest, an aFRR bid without a result is lost.
        prices = dict.fromkeys(range(1, BLOCKS + 1), -1.0) if reserve != FCR and day <= settings.last_day else {}
        with suppress(InputError):  # Then nothing is known
            if source == "files":
                rows = merged_series(take_inventory(settings.data_dir, tables=[table], passes_over=True), table, [day])
            else:
                rows = simulate_series(settings.simulation_seed, day, SERIES_BY_TABLE[table])
            rows, blocks = rows[(rows["series"] == series) & bool(source)], quarter_blocks(day)
            prices |= {blocks[at] + 1: eur for at, eur in zip(quarters_of(rows, day), rows["value"], strict=True)}
        return prices
