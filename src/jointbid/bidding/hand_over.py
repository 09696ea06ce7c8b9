"""`DeliveryDay`: a day's awards, schedule, SoC and spare power, for whoever trades the continuous market."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta, timezone
from typing import Annotated
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import AwareDatetime, BaseModel, Field

from jointbid.bidding.bid import FROM_SETTING, FailedRacks, FileLimit
from jointbid.bidding.last_check import Span
from jointbid.bidding.park_schedule import site_schedule
from jointbid.bidding.record import NOTHING, Sources
from jointbid.markets.delivery import LOCAL_ZONE, quarter_edges
from jointbid.markets.energy import DAY_AHEAD, IDA1, LATER_MARKETS
from jointbid.markets.gates import GATE_OF
from jointbid.markets.reserves import RESERVE_MARKETS
from jointbid.site.position import Position
from jointbid.site.room import Room, room, soc_path_mwh
from jointbid.site.site_day import SiteDay
from jointbid.utils.arrays import Floats

OF_PARK = Field(exclude_if=lambda value: value is None)  # A site without a solar park lacks such a field
ParkMw = Annotated[float | None, OF_PARK]


class QuarterHour(BaseModel):
    """The reserves, trades, SoC and spare power in one quarter hour of the day. A purchase is positive."""

    start_local: AwareDatetime
    end_local: AwareDatetime
    block_number: int
    fcr_mw: int
    afrr_up_mw: int
    afrr_down_mw: int
    day_ahead_mw: float
    ida1_mw: float
    schedule_mw: float  # All markets together
    soc_mwh: float  # At its end, before any drift
    min_soc_mwh: float  # At its end too, where the next quarter hour's reserves already count
    max_soc_mwh: float
    import_limit_mw: float
    export_limit_mw: float
    left_to_buy_mw: float
    left_to_sell_mw: float
    ida2_mw: float = 0
    ida3_mw: float = 0
    continuous_mw: float = 0
    battery_mw: ParkMw = None  # These three are as in `SiteQuarter`
    solar_mw: ParkMw = None
    curtailed_mw: ParkMw = None


class Correction(BaseModel):
    """A trade that is needed to keep the reserves deliverable. A purchase is positive."""

    start_local: AwareDatetime
    end_local: AwareDatetime
    quantity_mw: float
    latest_local: AwareDatetime  # Its product's gate
    battery_mw: ParkMw = None  # How much more the battery then charges. That may need no trade at all


class Conflict(BaseModel):
    """An unbroken span of time in which the battery cannot deliver, because one of its rules is broken."""

    code: str
    start_local: AwareDatetime
    end_local: AwareDatetime
    text: str  # It describes the worst quarter hour

    @property
    def span_text(self) -> str:
        end = "24:00" if self.end_local.date() > self.start_local.date() else f"{self.end_local:%H:%M}"
        return f"from {self.start_local:%H:%M} to {end}"


class DeliveryDay(BaseModel):
    """A delivery day's awards and schedule so far. docs/bid-reference.md describes the fields."""

    delivery_date: date
    awarded_mw: dict[str, list[int]]
    sources: dict[str, str]
    initial_soc_mwh: float
    quarter_hours: list[QuarterHour]
    conflicts: list[str]
    warnings: list[str]
    simulated_inputs: str
    limits_by_file: list[FileLimit] = []
    initial_soc_source: str = FROM_SETTING
    measured_soc_mwh: float | None = None  # The newest since midnight
    measured_local: AwareDatetime | None = None
    corrections: list[Correction] = []
    conflict_spans: list[Conflict] = []
    failed_racks: list[FailedRacks] = []
    stated_prices: dict[str, list[float]] = {}  # By reserve and block: EUR/MW, for FCR a block and for aFRR an hour
    solar_forecast_source: Annotated[str | None, OF_PARK] = None

    def as_json(self) -> str:
        return self.model_dump_json(indent=2) + "\n"


def _room_rows_mw(site: SiteDay, left: Room) -> list[Floats]:
    """Return four rows by quarter hour: the import limit, the export limit, and the MW left to buy and to sell.

    With a solar park they are those of the whole site.
    """
    if not (site.park and left.park):
        return [*site.connection_mw, left.left_to_buy_mw, left.left_to_sell_mw]
    most_mw = np.minimum(left.park.import_mw, left.charge_mw)
    least_mw = -np.minimum(left.park.export_mw, left.discharge_mw + site.park.expected_mw)
    traded_mw = left.park.traded_mw
    return [site.connection_mw[0], site.export_mw, (most_mw - traded_mw).clip(0), (traded_mw - least_mw).clip(0)]


def _quarter_hours(day: date, site: SiteDay, position: Position) -> list[QuarterHour]:
    left, edges = room(site, position), quarter_edges(day)
    numbers = np.vstack(  # In the order of the fields
        [
            site.blocks + 1,
            position.reserves_mw[:, site.blocks],
            [position.only([auction]).schedule_mw(site.quarters) for auction in (DAY_AHEAD, IDA1)],
            [position.traded_mw(site.quarters), soc_path_mwh(site, left.schedule_mw)],
            left.end_mwh,
            _room_rows_mw(site, left),
            [position.only([market]).schedule_mw(site.quarters) for market in LATER_MARKETS],
            *(site_schedule(site, position)[1:] if site.park else ()),
        ]
    )
    rows = zip(edges[:-1], edges[1:], *(numbers.round(6) + 0.0).tolist(), strict=True)
    return [QuarterHour(**dict(zip(QuarterHour.model_fields, row, strict=False))) for row in rows]


def local_time(day: date, at_s: int) -> datetime:
    """Convert seconds since a day's start into German time, with a fixed UTC offset as its quarter hours have."""
    time = (quarter_edges(day)[0] + timedelta(seconds=at_s)).astimezone(ZoneInfo(LOCAL_ZONE))
    return time.astimezone(timezone(time.utcoffset() or timedelta()))


def list_corrections(
    day: date, trades_mw: Floats, product_s: int, gate_lead_s: int, battery_mw: Floats | None = None
) -> list[Correction]:
    """List a `Correction` for each product in which a trade, or a change of the battery's power, is needed.

    The arrays are by product. `battery_mw` is given only beside a solar park, where it may differ from the trades.
    """
    return [
        Correction(
            start_local=local_time(day, t * product_s),
            end_local=local_time(day, (t + 1) * product_s),
            quantity_mw=trades_mw[t],
            latest_local=local_time(day, t * product_s - gate_lead_s),
            battery_mw=None if battery_mw is None else battery_mw[t] + 0.0,
        )
        for t in np.flatnonzero(trades_mw if battery_mw is None else np.logical_or(trades_mw, battery_mw)).tolist()
    ]


def list_conflicts(day: date, spans: Sequence[Span]) -> list[Conflict]:
    """Convert the last check's spans of quarter hours into conflicts with German times."""
    edges = quarter_edges(day)
    return [
        Conflict(code=each.code, start_local=edges[each.first], end_local=edges[each.end], text=each.text)
        for each in spans
    ]


def describe_day(
    day: date,
    site: SiteDay,
    position: Position,
    sources: Sources,
    *,
    conflicts: list[str],
    warnings: list[str],
    simulated_inputs: str,
    limits: Sequence[FileLimit] = (),
    soc_source: str = FROM_SETTING,
    corrections: Sequence[Correction] = (),
) -> DeliveryDay:
    """Build the `DeliveryDay` for a position, with the SoC and the spare power that it leaves in each quarter hour."""
    return DeliveryDay(
        delivery_date=day,
        awarded_mw=dict(zip(RESERVE_MARKETS, position.reserves_mw.tolist(), strict=True)),
        sources={market: sources.get(market, NOTHING) for market in GATE_OF} | sources,
        initial_soc_mwh=site.initial_soc_mwh,
        quarter_hours=_quarter_hours(day, site, position),
        conflicts=conflicts,
        warnings=warnings,
        simulated_inputs=simulated_inputs,
        limits_by_file=list(limits),
        initial_soc_source=soc_source,
        measured_soc_mwh=site.measured.soc_mwh if site.measured else None,
        measured_local=local_time(day, site.measured.at_s) if site.measured else None,
        corrections=list(corrections),
    )
