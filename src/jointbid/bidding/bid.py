"""A bid, as it is printed and kept."""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AwareDatetime, BaseModel, Field

from jointbid.core.days import DAY
from jointbid.markets import offers
from jointbid.markets.delivery import BLOCK_HOURS, BLOCKS, LOCAL_ZONE, local_to_utc

GATE_HOUR = 8


class StoredStep(BaseModel):
    """A `Step` as a bid's JSON has it, within its block."""

    mw: int
    price_eur_per_mw: float


class Block(BaseModel):
    """The offer for one product."""

    block_number: int
    product: str
    start_local: AwareDatetime
    end_local: AwareDatetime
    mw: int  # Of all steps together
    steps: list[StoredStep]


class Feature(BaseModel):
    """One feature's part in the classifier's choice."""

    name: str
    value: float | None
    weight: float  # Its SHAP value for the chosen strategy, less the mean of those for the pool's others
    description: str


class Bid(BaseModel):
    """docs/bidding.md describes the fields."""

    delivery_date: date
    policy: str
    strategy_id: str | None
    blocks: Annotated[list[Block], Field(min_length=BLOCKS, max_length=BLOCKS)]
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

    def as_json(self) -> str:
        return self.model_dump_json(indent=2) + "\n"


def _local(day: date, hour: int) -> datetime:
    return local_to_utc(day, hour).replace(tzinfo=UTC).astimezone(ZoneInfo(LOCAL_ZONE))


def gate(day: date) -> datetime:
    """When the auction for a delivery day closes."""
    return _local(day - DAY, GATE_HOUR)


def lay_out(day: date, steps: Sequence[offers.Step]) -> list[Block]:
    """The six blocks, each with its own steps."""
    blocks = []
    for number in range(1, BLOCKS + 1):
        own = [StoredStep(mw=mw, price_eur_per_mw=price) for block, mw, price in steps if block == number and mw]
        start, end = BLOCK_HOURS * (number - 1), BLOCK_HOURS * number
        blocks.append(
            Block(
                block_number=number,
                product=f"NEGPOS_{start:02}_{end:02}",
                start_local=_local(day, start),
                end_local=_local(day, end),
                mw=sum(step.mw for step in own),
                steps=own,
            )
        )
    return blocks


def step_rows(bid: Bid) -> list[tuple[Block, int, StoredStep]]:
    """Each step with its block and its number. A block without an offer has one step of 0 MW."""
    return [
        (block, number, step)
        for block in bid.blocks
        for number, step in enumerate(block.steps or [StoredStep(mw=0, price_eur_per_mw=0)], start=1)
    ]
