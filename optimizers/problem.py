"""The intrinsic problem and its solution, as both solvers and `jointbid solve` see them."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

# Both solvers charge this on every trade while they search, so that on a tie they do not trade.
# It is no part of the objective that they report.
TIE_BREAK_EUR_PER_MWH = 1e-5
MAX_PRICE_EUR_PER_MWH = 100_000

Number = Annotated[float, Field(strict=True)]
Amount = Annotated[Number, Field(ge=0)]
Efficiency = Annotated[Number, Field(ge=0.1, le=1)]
Price = Annotated[Number, Field(ge=-MAX_PRICE_EUR_PER_MWH, le=MAX_PRICE_EUR_PER_MWH)]
Order = tuple[Price, Amount]  # EUR/MWh, MW


class ParkPeriod(BaseModel):
    """A solar park in one period, and the connection that it shares with the battery."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid")

    solar_mw: Amount  # What is available
    max_import_mw: Amount
    max_export_mw: Amount
    premium_eur_per_mwh: Annotated[Price, Field(ge=0)] = 0
    is_green: bool = False  # Whether the battery's export earns the premium too
    battery_mw: Number = 0  # The battery's power as planned so far
    battery_hurdle_eur_per_mwh: Annotated[Price, Field(ge=0)] = 0  # Charged on a change of that while searching

    @model_validator(mode="after")
    def _green_does_not_import(self) -> Self:
        if self.is_green and self.max_import_mw:
            raise ValueError("a green site cannot import, so its max_import_mw must be 0")
        return self


class Period(BaseModel):
    """One tradable product. A positive position charges. The SoC bounds hold at the product's end.

    With a park, the position is what the whole site has bought, and the limits of power stay the battery's.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    position_mw: Number
    max_power_mw: Amount
    min_soc_mwh: Number
    max_soc_mwh: Number
    bids: list[Order]
    asks: list[Order]
    max_charge_mw: Amount | None = None  # Each is a further limit, in one direction
    max_discharge_mw: Amount | None = None
    hurdle_eur_per_mwh: Annotated[Price, Field(ge=0)] = 0  # Charged on trades while searching, and never in cash
    park: Annotated[ParkPeriod | None, Field(exclude_if=lambda park: park is None)] = None

    @property
    def park_or_dark(self) -> ParkPeriod:
        """The period's park, or else a stand-in that has no output and whose connection limits nothing."""
        return self.park or ParkPeriod(solar_mw=0, max_import_mw=self.max_power_mw, max_export_mw=self.max_power_mw)

    @property
    def charge_limit_mw(self) -> float:
        return self.max_power_mw if self.max_charge_mw is None else min(self.max_power_mw, self.max_charge_mw)

    @property
    def discharge_limit_mw(self) -> float:
        return self.max_power_mw if self.max_discharge_mw is None else min(self.max_power_mw, self.max_discharge_mw)

    @model_validator(mode="after")
    def _book_is_not_crossed(self) -> Self:
        bid = max((price for price, mw in self.bids if mw > 0), default=-MAX_PRICE_EUR_PER_MWH)
        ask = min((price for price, mw in self.asks if mw > 0), default=MAX_PRICE_EUR_PER_MWH)
        if bid > ask:
            raise ValueError(f"the book is crossed: a bid of {bid} is above an ask of {ask}")
        return self


class Problem(BaseModel):
    """The paper's intrinsic problem: the best trades against one snapshot of the order books."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    period_hours: Annotated[Number, Field(gt=0)]
    charge_efficiency: Efficiency
    discharge_efficiency: Efficiency
    degradation_eur_per_mwh: Annotated[Price, Field(ge=0)]
    initial_soc_mwh: Number
    final_soc_mwh: Number
    throughput_left_mwh: Number
    periods: Annotated[list[Period], Field(min_length=1)]

    @property
    def has_park(self) -> bool:
        return any(period.park for period in self.periods)


@dataclass(frozen=True)
class Solution:
    """The result of solving a `Problem`: the best position in each period, and its objective.

    The objective is the cash of the new trades less degradation on the whole position. Both are None if the problem is
    infeasible.
    """

    status: Literal["optimal", "infeasible"]
    objective_eur: float | None = None
    positions_mw: list[float] | None = None


@dataclass(frozen=True)
class ParkSolution(Solution):
    """The result of solving a `Problem` that has a park, with the park's output that is used in each period.

    The positions are the battery's power, and the objective includes the premium.
    """

    solar_used_mw: list[float] | None = None
