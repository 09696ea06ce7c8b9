"""The messages of live trading, which are also the entries of its journal. docs/live.md describes them."""

from datetime import UTC, date, datetime
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, BaseModel, Field, TypeAdapter, ValidationError, model_validator

from jointbid.utils.errors import InputError, explain

MOST_LINE_BYTES = 1_000_000
MOST_ORDERS_A_SIDE = 100
MOST_PRODUCTS = 100  # The longest day has as many quarter hours
MOST_FAULTS = 3


def _in_utc(time: datetime) -> datetime:
    if not 2000 <= time.year < 2200:
        raise ValueError("is no time of this market")
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


def _as_reason(reason: str | bool) -> str | None:
    if isinstance(reason, bool):
        return "no reason was given" if reason else None
    return " ".join(reason.split())[:200] or None


Time = Annotated[datetime, Field(strict=True), AfterValidator(_in_utc)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Amount = Annotated[Number, Field(ge=0, le=1e6)]
Price = Annotated[Number, Field(ge=-100_000, le=100_000)]
Minutes = Annotated[int, Field(strict=True, gt=0, le=1500, multiple_of=15)]
Reason = Annotated[str | bool, Field(union_mode="left_to_right"), AfterValidator(_as_reason)]
Name = Annotated[str, Field(min_length=1, max_length=200, coerce_numbers_to_str=True)]


class Quote(NamedTuple):
    """One order in the book. Its price may be absurd, because such orders exist."""

    price_eur_per_mwh: Number
    mw: Amount
    id: Name | None = None


# Without `fail_fast`, a long line of faults would be described in full, which takes seconds and gigabytes.
Side = Annotated[list[Quote], Field(max_length=MOST_ORDERS_A_SIDE, fail_fast=True)]


class Product(BaseModel, extra="forbid"):
    """The whole book of one product."""

    delivery_start_utc: Time
    bids: Side
    asks: Side
    minutes: Minutes | None = None


class Message(BaseModel, extra="forbid"):
    """The fields that every message and every entry of the journal has.

    An unknown field is refused, because it may be a limit or a side that was meant to count.
    """

    type: str
    time_utc: Time
    remark: str = Field(default="", exclude=True)


class Book(Message):
    """The whole order books of some products. Those of all other products stay as they were."""

    type: Literal["book"]
    products: Annotated[list[Product], Field(max_length=MOST_PRODUCTS, fail_fast=True)]


class Soc(Message):
    """The measured SoC or, before the day's start, the SoC that is expected at midnight."""

    type: Literal["soc"]
    soc_mwh: Number


class Result(Message):
    """What became of one of our orders: all that was filled, with the order's sign, and its mean price."""

    type: Literal["result"]
    order: Name
    filled_mw: Number
    price_eur_per_mwh: Price | None = None
    rejected: Reason | None = None

    @model_validator(mode="after")
    def _has_its_price(self) -> Self:
        if self.filled_mw and self.price_eur_per_mwh is None:
            raise ValueError("price_eur_per_mwh: is missing, though something was filled")
        if self.filled_mw and self.rejected:
            raise ValueError("rejected: an order that never reached the book cannot have been filled")
        return self

    @property
    def facts(self) -> tuple[float, float | None]:
        """The values that must be the same if this message is sent again."""
        return self.filled_mw, self.price_eur_per_mwh if self.filled_mw else None


class Trade(Message):
    """A trade that was made elsewhere, such as by hand or in IDA2. A purchase is positive."""

    type: Literal["trade"]
    id: Name
    delivery_start_utc: Time
    minutes: Minutes
    quantity_mw: Number
    price_eur_per_mwh: Price
    cancels: None = Field(default=None, exclude=True)  # With an id here, the message is a `Recall`

    @property
    def facts(self) -> tuple[datetime, int, float, float]:
        """The values that must be the same if this message is sent again."""
        return self.delivery_start_utc, self.minutes, self.quantity_mw, self.price_eur_per_mwh


class Outage(Message):
    """A limit on the import, the export or the usable capacity for a span of time. A gateway sends it as `limit`."""

    type: Literal["limit"]
    start_utc: Time
    end_utc: Time
    import_mw: Amount | None = None
    export_mw: Amount | None = None
    capacity_mwh: Amount | None = None
    id: Name | None = None
    withdrawn: Literal[False] | None = Field(default=None, exclude=True)  # If true, the message is a `Withdrawal`

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.end_utc <= self.start_utc:
            raise ValueError("end_utc: is not after start_utc")
        if self.import_mw is None and self.export_mw is None and self.capacity_mwh is None:
            raise ValueError("it has neither import_mw nor export_mw nor capacity_mwh")
        return self

    @property
    def facts(self) -> tuple[object, ...]:
        """The times and amounts, which are the same if this limit is sent again."""
        return self.start_utc, self.end_utc, self.import_mw, self.export_mw, self.capacity_mwh


class Withdrawal(Message):
    """The message that a limit no longer holds. A gateway sends it as a `limit` with `withdrawn`."""

    type: Literal["withdrawal"] = "withdrawal"
    id: Name

    @property
    def facts(self) -> tuple[object, ...]:
        """The values that must be the same if this message is sent again, of which a withdrawal has none.

        So a withdrawal matches a repeat of itself, and never an `Outage`.
        """
        return ()


class Recall(Message):
    """The message that the exchange has recalled all or part of a trade. It is sent as a `trade` with `cancels`."""

    type: Literal["recall"] = "recall"
    id: Name | None = None
    cancels: Name
    quantity_mw: Number | None = None  # Its sign does not count. Without it, all that is left is recalled


class Activation(Message):
    """The message that aFRR is called with this power from now on. Absorbing is positive, and 0 ends the call."""

    type: Literal["activation"]
    afrr_mw: Number
    price_eur_per_mwh: Price | None = None


class Solar(Message):
    """A new forecast of a solar park's available power, for consecutive quarter hours from `start_utc` on."""

    type: Literal["solar"]
    start_utc: Time
    available_mw: Annotated[list[Amount], Field(min_length=1, max_length=MOST_PRODUCTS, fail_fast=True)]


class Pause(Message):
    """A gateway's request to make no orders until trading is resumed."""

    type: Literal["pause"]


class Resume(Message):
    """A gateway's request to end its own pause."""

    type: Literal["resume"]


class Status(Message):
    """A gateway's request for the day as it stands."""

    type: Literal["status"]


class LiveOrder(BaseModel):
    """One of our own orders, which is immediate-or-cancel. A purchase is positive."""

    id: str
    delivery_start_utc: Time
    minutes: int
    quantity_mw: float
    limit_eur_per_mwh: float
    reason: str = ""  # Only the journal has this and the next two
    quotes: list[Quote] = []  # The book's orders that it means to take, each with the MW to be taken
    solar_mw: float | None = None  # How much more of a park is used if it is filled

    def printed(self) -> dict[str, Any]:
        """Return the order as a gateway gets it."""
        return self.model_dump(mode="json", exclude={"reason", "quotes", "solar_mw"})


class Ordered(Message):
    """The journal's entry for the orders of one decision. No gateway sends it."""

    type: Literal["orders"] = "orders"
    orders: list[LiveOrder]
    usual_eur_per_mwh: float | None = None  # The median of the books' middle prices, if there were enough


class Replanned(Message):
    """The journal's entry for a change in a solar park's use that goes with none of our orders.

    The battery's power changes to make up for it, unless it is the park's share of a trade that was made elsewhere.
    """

    type: Literal["replanned"] = "replanned"
    solar_mw: dict[int, float]  # How much more is used, by the day's quarter hour from 0
    trade: Name | None = None  # If it is the park's share of a trade that was made elsewhere


class Started(Message):
    """The journal's entry for the SoC that the day was taken to start at. No gateway sends it."""

    type: Literal["start"] = "start"
    soc_mwh: float


class Opened(Message):
    """The journal's entry for the release and the settings that made the entries after it."""

    type: Literal["opened"] = "opened"
    release: str
    settings: dict[str, Any]
    hurdle_spreads: float
    margin_mwh_per_mw: float


class Reading(Soc):
    """The journal's entry for a SoC that was believed."""

    type: Literal["soc"] = "soc"
    steady_mwh: float | None = None  # The level that plans start from, where the rest is taken for noise


class Doubted(Message):
    """The journal's entry for a SoC that was not believed."""

    type: Literal["doubted"] = "doubted"
    soc_mwh: float
    goes_on: bool = False  # Whether it can follow from the doubted one before it
    is_frozen: bool = False  # Whether it is doubted because it has not moved with the schedule
    after_stated_utc: Time | None = None  # If it was held against a stated SoC: when that was stated


class SetAside(Message):
    """The journal's entry for a stated SoC whose time had not come by the feed's clock. It no longer counts."""

    type: Literal["set_aside"] = "set_aside"
    stated_utc: Time


class Rewound(Message):
    """The journal's entry for a clock that was set back to this time, because later stamps proved wrong."""

    type: Literal["rewound"] = "rewound"


class Unplaced(Message):
    """The journal's entry for a fill of an order that the journal does not know.

    A later entry of 0 MW for the same order settles it.
    """

    type: Literal["unplaced"] = "unplaced"
    order: Name
    filled_mw: float
    switches_seen: int  # A person's later notice to resume settles it too


class Paused(Message):
    """The journal's entry for a gateway's pause."""

    type: Literal["paused"] = "paused"
    switches_seen: int  # A person's later notice to resume ends it too


class LossReached(Message):
    """The journal's entry for a loss that has stopped trading for profit."""

    type: Literal["loss"] = "loss"
    loss_eur: float


class Switch(Message):
    """A person's notice to pause or to resume the trading of one delivery day, or of all."""

    type: Literal["switch"] = "switch"
    is_paused: bool
    day: date | None = None


Sent = Book | Soc | Result | Trade | Outage | Activation | Solar | Pause | Resume | Status
Incoming = Sent | Withdrawal | Recall
Fact = Result | Trade | Recall | Outage | Withdrawal | Activation | Solar | Resume
Own = Ordered | Replanned | Started | Opened | Reading | Doubted | SetAside | Rewound | Unplaced | Paused | LossReached
Entry = Fact | Own | Soc | Switch
_SENT = TypeAdapter[Sent](Annotated[Sent, Field(discriminator="type")])
_ENTRY = TypeAdapter[Entry](Annotated[Fact | Own | Switch, Field(discriminator="type")])


class _WithdrawnLimit(Message):
    """A `limit` message with `withdrawn: true`. It needs only the id, and may repeat the limit's other fields."""

    id: Name
    withdrawn: Literal[True]
    start_utc: Time | None = None
    end_utc: Time | None = None
    import_mw: Amount | None = None
    export_mw: Amount | None = None
    capacity_mwh: Amount | None = None


class _CancellingTrade(Message):
    """A `trade` message with `cancels`. It needs only that, and may repeat the cancelled trade's other fields."""

    cancels: Name
    id: Name | None = None
    delivery_start_utc: Time | None = None
    minutes: Minutes | None = None
    quantity_mw: Number | None = None
    price_eur_per_mwh: Price | None = None


def _refusal(error: ValidationError) -> InputError:
    if error.errors()[0]["type"].startswith("union_tag"):
        return InputError("type: must be book, soc, result, trade, limit, activation, solar, pause, resume or status")
    return InputError("; ".join(text[:200] for text in explain(error)[:MOST_FAULTS]))


def _parse_undoing(line: str | bytes, error: ValidationError) -> Withdrawal | Recall:
    """Parse a line that withdraws a limit or cancels a trade, or raise `error` again if it does neither.

    These two messages need fewer fields than others of their type, so the usual parser has refused them with `error`.
    """
    places = {each["loc"] for each in error.errors()}
    if ("limit", "withdrawn") in places:
        limit = _WithdrawnLimit.model_validate_json(line)
        return Withdrawal(time_utc=limit.time_utc, id=limit.id)
    if ("trade", "cancels") in places:
        trade = _CancellingTrade.model_validate_json(line)
        return Recall(time_utc=trade.time_utc, id=trade.id, cancels=trade.cancels, quantity_mw=trade.quantity_mw)
    raise error


def parse_message(line: str | bytes) -> Incoming:
    """Parse one line of JSON from a gateway, or raise an `InputError` that says what is wrong with it."""
    if len(line) > MOST_LINE_BYTES:
        raise InputError(f"it is longer than {MOST_LINE_BYTES:,} bytes")
    try:
        try:
            return _SENT.validate_json(line)
        except ValidationError as error:
            return _parse_undoing(line, error)
    except ValidationError as error:
        raise _refusal(error) from error


def parse_entry(line: bytes) -> Entry:
    """Parse one line of a journal or of the notices, or raise an `InputError` that says what is wrong with it."""
    try:
        return _ENTRY.validate_json(line)
    except ValidationError as error:
        raise _refusal(error) from error
