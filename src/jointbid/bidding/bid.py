"""The `Bid` and its parts: what is offered or ordered at one gate, in the form that is printed and stored."""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AwareDatetime, BaseModel, Field, model_validator

from jointbid.gates.decision import Decision
from jointbid.markets import offers
from jointbid.markets.delivery import BLOCK_HOURS, BLOCKS, LOCAL_ZONE, local_to_utc
from jointbid.markets.gates import GATE_HOURS, markets_at
from jointbid.markets.reserves import AFRR, FCR, RESERVE_GATE_HOURS, product_name
from jointbid.utils.days import DAY

GATE_HOUR = GATE_HOURS[FCR]
FROM_SETTING = "from the setting initial_soc_mwh"
FROM_DAY_BEFORE = "where the record of the day before is expected to end"
STATED_LEVEL = "stated for this day"
NO_FORECAST = "none"  # Of a solar park, as intermediate.solar_days names it


class StoredStep(BaseModel):
    """One step of a reserve offer, a quantity at a price, as a bid's JSON lists it within its block."""

    mw: int
    price_eur_per_mw: float  # For a block of FCR, or for an hour of aFRR
    price_eur_per_mw_h: float | None = Field(default=None, exclude_if=lambda price: price is None)  # For aFRR


class Block(BaseModel):
    """The offer for one reserve product, which is one reserve in one four-hour block."""

    block_number: int
    product: str
    start_local: AwareDatetime
    end_local: AwareDatetime
    mw: int  # Of all steps together
    steps: list[StoredStep]


class Order(BaseModel):
    """An order in an energy auction, for one product or for the four quarters of an hour as a block."""

    start_local: AwareDatetime
    end_local: AwareDatetime
    quantity_mw: float  # A purchase is positive
    forecast_eur_per_mwh: float | None  # A fallback has none
    # The most that a purchase pays, or the least that a sale takes. An order at any price lacks the field.
    limit_eur_per_mwh: float | None = Field(default=None, exclude_if=lambda limit: limit is None)

    @property
    def quarters(self) -> int:
        return round((self.end_local.timestamp() - self.start_local.timestamp()) / 900)


class Limit(BaseModel):
    """A grid limit as it was known at a gate. A direction without one has None."""

    start_local: AwareDatetime
    end_local: AwareDatetime
    import_mw: float | None
    export_mw: float | None


class FileLimit(BaseModel):
    """A grid limit in one direction, as one file gives it."""

    direction: str  # import or export
    start_local: AwareDatetime
    end_local: AwareDatetime
    mw: float
    file: str
    id: str | None = None  # A limit that was told or stated has one, by which it can be changed or withdrawn


class FailedRacks(BaseModel):
    """A time in which only a part of the capacity works."""

    start_local: AwareDatetime
    end_local: AwareDatetime
    capacity_mwh: float  # What is left
    file: str
    id: str


class Feature(BaseModel):
    """How much one feature weighed in the classifier's choice of a strategy."""

    name: str
    value: float | None
    weight: float  # Its SHAP value for the chosen strategy, less the mean of those for the pool's others
    description: str


class UsedForecast(BaseModel):
    """One of the user's forecasts that a bid was made with. Its values for the day may come from several issues."""

    series: str
    issued_utc: AwareDatetime  # The newest of them
    oldest_issued_utc: AwareDatetime


class SiteQuarter(BaseModel):
    """One quarter hour of a site with a solar park. Buying and charging are positive."""

    start_local: AwareDatetime
    schedule_mw: float  # The site's net power, which is what all markets together have bought
    battery_mw: float
    solar_mw: float  # The sun that is expected
    curtailed_mw: float  # How much of that is to be curtailed


class ParkPlan(BaseModel):
    """The forecast of a solar park that a bid rests on and, in an energy auction, the planned use of the park.

    The lists are by quarter hour.
    """

    forecast_source: str
    forecast_mw: list[float]
    use_mw: list[float] = []  # How much of the park is used if every order is filled
    held_use_mw: list[float] = []  # How much was used before this bid
    held_later_use_mw: list[float] = []  # The part of that which is not the day-ahead auction's
    quarter_hours: list[SiteQuarter] = []  # If every order is filled


class Bid(BaseModel):
    """One bid in one market, as it was issued. docs/bid-reference.md describes the fields."""

    delivery_date: date
    policy: str
    strategy_id: str | None
    blocks: list[Block]
    probabilities: dict[str, float]
    top_features: list[Feature]
    study_name: str
    last_training_date: date | None  # None for a fixed offer that was made without the backtest
    mlflow_run_id: str
    model_uri: str | None
    gate_local: AwareDatetime
    issued_utc: AwareDatetime
    is_before_gate: bool
    looks_ahead: bool
    simulated_inputs: str
    missing_inputs: list[str]
    warnings: list[str]
    rests_on: str = "order books"  # Bids of 0.2 do not say
    fallback: str | None = None
    market: Literal["fcr", "afrr", "day_ahead", "ida1"] = "fcr"
    orders: list[Order] = []
    held_mw: dict[str, list[int]] = {}  # By reserve and block: the awards that it builds on
    held_schedule_mw: list[float] = []  # By quarter hour: what IDA1's orders change
    held_sources: dict[str, str] = {}  # By market: how the awards and the schedule are known
    limits: list[Limit] = []
    initial_soc_mwh: float | None = None  # Where the day starts. An offer of reserves has it if it is not the setting
    energy_prices_eur_per_mwh: dict[str, float] = {}  # By direction of aFRR
    margin_mwh_per_mw: float | None = None  # The learnt margin that it was planned with
    limits_by_file: list[FileLimit] = []  # Each file's own limits, of which `limits` has the tightest
    initial_soc_source: str = FROM_SETTING
    held_later_mw: list[float] = []  # The part of `held_schedule_mw` that is not the day-ahead auction's
    failed_racks: list[FailedRacks] = []
    forecasts: list[UsedForecast] = Field(default=[], exclude_if=lambda used: not used)
    park: ParkPlan | None = Field(default=None, exclude_if=lambda park: park is None)

    @model_validator(mode="after")
    def _has_its_products(self) -> Self:
        if len(self.blocks) != {"fcr": BLOCKS, "afrr": 2 * BLOCKS}.get(self.market, 0):
            raise ValueError(f"blocks: {len(self.blocks)} are not those of {self.market}")
        for step in (step for block in self.blocks for step in block.steps if self.market == AFRR):
            step.price_eur_per_mw_h = step.price_eur_per_mw
        return self

    def steps(self, reserve: str) -> list[offers.Step]:
        """List the steps that the bid offers of one reserve, over all blocks."""
        own = (block for block in self.blocks if block.product == product_name(reserve, block.block_number))
        return [
            offers.Step(block.block_number, step.mw, step.price_eur_per_mw) for block in own for step in block.steps
        ]

    @property
    def quarters_mw(self) -> list[float]:
        """The ordered MW in each quarter hour. A purchase is positive, and a bid for reserves has none."""
        return [order.quantity_mw for order in self.orders for _ in range(order.quarters)]

    @property
    def limited_mw(self) -> list[float]:
        """The MW in each quarter hour that are ordered with a limit price, and so may not be filled."""
        return [
            0 if each.limit_eur_per_mwh is None else each.quantity_mw
            for each in self.orders
            for _ in range(each.quarters)
        ]

    @property
    def limits_eur_per_mwh(self) -> tuple[float | None, ...]:
        """The limit price of each order, with None for one at any price. It is empty if no order has a limit."""
        limits = tuple(order.limit_eur_per_mwh for order in self.orders)
        return limits if any(limit is not None for limit in limits) else ()

    @property
    def solar_mw(self) -> tuple[float, ...]:
        """The MW of a solar park that the bid plans to use in each quarter hour.

        It is empty without a park, and in a bid for reserves.
        """
        return tuple(self.park.use_mw) if self.park else ()

    @property
    def decision(self) -> Decision:
        """The bid's offers or orders as a `Decision`, which can be cleared."""
        if self.market not in RESERVE_GATE_HOURS:
            orders_mw, limits = tuple(self.quarters_mw), self.limits_eur_per_mwh
            return Decision(self.market, orders_mw=orders_mw, limits_eur_per_mwh=limits, solar_mw=self.solar_mw)
        return Decision(self.market, {reserve: self.steps(reserve) for reserve in markets_at(self.market)})

    def offers_the_same(self, other: "Bid") -> bool:
        """Tell whether another bid has the same steps, orders, limit prices and use of a solar park."""
        return (self.quarters_mw, self.solar_mw, self.limits_eur_per_mwh, [block.steps for block in self.blocks]) == (
            other.quarters_mw,
            other.solar_mw,
            other.limits_eur_per_mwh,
            [block.steps for block in other.blocks],
        )

    def as_json(self) -> str:
        return self.model_dump_json(indent=2) + "\n"


def _local(day: date, hour: int) -> datetime:
    return local_to_utc(day, hour).replace(tzinfo=UTC).astimezone(ZoneInfo(LOCAL_ZONE))


def gate(day: date, market: str = FCR) -> datetime:
    """Return the German time at which a market's auction for a delivery day closes, on the day before."""
    return _local(day - DAY, GATE_HOURS[market])


def lay_out(day: date, steps: Sequence[offers.Step], market: str = FCR) -> list[Block]:
    """Sort one reserve's steps into the day's six blocks. Steps of 0 MW are dropped."""
    blocks = []
    for number in range(1, BLOCKS + 1):
        own = [StoredStep(mw=mw, price_eur_per_mw=price) for block, mw, price in steps if block == number and mw]
        start, end = BLOCK_HOURS * (number - 1), BLOCK_HOURS * number
        blocks.append(
            Block(
                block_number=number,
                product=product_name(market, number),
                start_local=_local(day, start),
                end_local=_local(day, end),
                mw=sum(step.mw for step in own),
                steps=own,
            )
        )
    return blocks


def step_rows(bid: Bid) -> list[tuple[Block, int, StoredStep]]:
    """List a bid's steps, each with its block and its number within that block, from 1.

    A block without an offer gets one step of 0 MW.
    """
    return [
        (block, number, step)
        for block in bid.blocks
        for number, step in enumerate(block.steps or [StoredStep(mw=0, price_eur_per_mw=0)], start=1)
    ]
