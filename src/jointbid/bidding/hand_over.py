"""A delivery day as it stands, for whoever trades the continuous market."""

from datetime import date

import numpy as np
from pydantic import AwareDatetime, BaseModel

from jointbid.bidding.last_check import Sheet
from jointbid.bidding.record import GATE_OF, NOTHING
from jointbid.markets.delivery import quarter_blocks, quarter_edges
from jointbid.markets.energy import DAY_AHEAD, IDA1
from jointbid.markets.reserves import RESERVE_MARKETS


class QuarterHour(BaseModel):
    """A purchase is positive."""

    start_local: AwareDatetime
    end_local: AwareDatetime
    block_number: int
    fcr_mw: int
    afrr_up_mw: int
    afrr_down_mw: int
    day_ahead_mw: float
    ida1_mw: float
    schedule_mw: float  # Both auctions together
    soc_mwh: float  # At its end, before any drift
    min_soc_mwh: float
    max_soc_mwh: float
    import_limit_mw: float
    export_limit_mw: float
    left_to_buy_mw: float
    left_to_sell_mw: float


class DeliveryDay(BaseModel):
    """A delivery day as it stands. docs/bidding.md describes the fields."""

    delivery_date: date
    awarded_mw: dict[str, list[int]]
    sources: dict[str, str]
    initial_soc_mwh: float
    quarter_hours: list[QuarterHour]
    conflicts: list[str]
    warnings: list[str]
    simulated_inputs: str

    def as_json(self) -> str:
        return self.model_dump_json(indent=2) + "\n"


def hand_over(sheet: Sheet, warnings: list[str]) -> DeliveryDay:
    held, edges = sheet.held, quarter_edges(sheet.held.day)
    left_mw = (sheet.room_mw - np.array([sheet.schedule_mw, -sheet.schedule_mw])).clip(0)
    numbers = np.vstack(  # In the order of the fields
        [
            np.add(quarter_blocks(held.day), 1),
            sheet.reserves_mw,
            [held.of(DAY_AHEAD), held.of(IDA1), sheet.schedule_mw, sheet.planned_soc_mwh[1:]],
            sheet.soc_bounds_mwh,
            sheet.connection_mw,
            left_mw,
        ]
    )
    rows = zip(edges[:-1], edges[1:], *(numbers.round(6) + 0.0).tolist(), strict=True)
    return DeliveryDay(
        delivery_date=held.day,
        awarded_mw=dict(zip(RESERVE_MARKETS, map(list, held.reserves), strict=True)),
        sources={market: held.sources.get(market, NOTHING) for market in GATE_OF},
        initial_soc_mwh=sheet.initial_soc_mwh,
        quarter_hours=[QuarterHour(**dict(zip(QuarterHour.model_fields, row, strict=True))) for row in rows],
        conflicts=sheet.conflicts(),
        warnings=warnings,
        simulated_inputs=sheet.settings.simulated_text,
    )
