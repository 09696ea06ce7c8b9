"""The messages of live trading, which are also the entries of its journal. docs/live.md describes them."""

from datetime import UTC, datetime
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, BaseModel, Field, TypeAdapter, ValidationError, model_validator

from jointbid.core.errors import InputError, explain

MOST_LINE_BYTES = 1_000_000
MOST_ORDERS_A_SIDE = 100
MOST_FAULTS = 3


def _in_utc(time: datetime) -> datetime:
    if not 2000 <= time.year < 2200:
        raise ValueError("is no time of this market")
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


Time = Annotated[datetime, Field(strict=True), AfterValidator(_in_utc)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Amount = Annotated[Number, Field(ge=0, le=1e6)]
Price = Annotated[Number, Field(ge=-100_000, le=100_000)]
Minutes = Annotated[int, Field(strict=True, gt=0, le=1500, multiple_of=15)]
Name = Annotated[str, Field(min_length=1, max_length=200, coerce_numbers_to_str=True)]


class Quote(NamedTuple):
    """One order in the book. Its price may be absurd, because such orders exist."""

    price_eur_per_mwh: Number
    mw: Amount
    id: Name | None = None


Side = Annotated[list[Quote], Field(max_length=MOST_ORDERS_A_SIDE)]


class Product(BaseModel, extra="forbid"):
    """The whole book of one product."""

    delivery_start_utc: Time
    bids: Side
    asks: Side
    minutes: Minutes | None = None


class Message(BaseModel, extra="forbid"):
    """An unknown field is refused, because it may be a limit or a side that was meant to count."""

    type: str
    time_utc: Time
    remark: str = Field(default="", exclude=True)


class Book(Message):
    type: Literal["book"]
    products: list[Product]


class Soc(Message):
    type: Literal["soc"]
    soc_mwh: Amount


class Result(Message):
    type: Literal["result"]
    order: Name
    filled_mw: Number
    price_eur_per_mwh: Price | None = None

    @model_validator(mode="after")
    def _has_its_price(self) -> Self:
        if self.filled_mw and self.price_eur_per_mwh is None:
            raise ValueError("price_eur_per_mwh: is missing, though something was filled")
        return self

    @property
    def facts(self) -> tuple[float, float | None]:
        """The values that must be the same if this message is sent again."""
        return self.filled_mw, self.price_eur_per_mwh if self.filled_mw else None


class Trade(Message):
    type: Literal["trade"]
    id: Name
    delivery_start_utc: Time
    minutes: Minutes
    quantity_mw: Number
    price_eur_per_mwh: Price

    @property
    def facts(self) -> tuple[datetime, int, float, float]:
        """The values that must be the same if this message is sent again."""
        return self.delivery_start_utc, self.minutes, self.quantity_mw, self.price_eur_per_mwh


class Outage(Message):
    type: Literal["limit"]
    start_utc: Time
    end_utc: Time
    import_mw: Amount | None = None
    export_mw: Amount | None = None

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.end_utc <= self.start_utc:
            raise ValueError("end_utc: is not after start_utc")
        if self.import_mw is None and self.export_mw is None:
            raise ValueError("it has neither import_mw nor export_mw")
        return self


class Status(Message):
    type: Literal["status"]


class LiveOrder(BaseModel):
    """One of our own orders, which is immediate-or-cancel. A purchase is positive."""

    id: str
    delivery_start_utc: Time
    minutes: int
    quantity_mw: float
    limit_eur_per_mwh: float


class Ordered(Message):
    """The journal's entry for the orders of one decision. No gateway sends it."""

    type: Literal["orders"] = "orders"
    orders: list[LiveOrder]


class Started(Message):
    """The journal's entry for the SoC that the day was taken to start at. No gateway sends it."""

    type: Literal["start"] = "start"
    soc_mwh: float


Incoming = Book | Soc | Result | Trade | Outage | Status
Entry = Ordered | Started | Soc | Result | Trade | Outage
_INCOMING = TypeAdapter[Incoming](Annotated[Incoming, Field(discriminator="type")])
_ENTRY = TypeAdapter[Entry](Annotated[Entry, Field(discriminator="type")])


def _refusal(error: ValidationError) -> InputError:
    if error.errors()[0]["type"].startswith("union_tag"):
        return InputError("type: must be book, soc, result, trade, limit or status")
    return InputError("; ".join(text[:200] for text in explain(error)[:MOST_FAULTS]))


def parse_message(line: str | bytes) -> Incoming:
    if len(line) > MOST_LINE_BYTES:
        raise InputError(f"it is longer than {MOST_LINE_BYTES:,} bytes")
    try:
        return _INCOMING.validate_json(line)
    except ValidationError as error:
        raise _refusal(error) from error


def parse_entry(line: bytes) -> Entry:
    try:
        return _ENTRY.validate_json(line)
    except ValidationError as error:
        raise _refusal(error) from error
