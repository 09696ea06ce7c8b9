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


class Period(BaseModel):
    """One tradable product. A positive position charges. The SoC bounds hold at the product's end."""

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


@dataclass(frozen=True)
class Solution:
    """The objective is the cash of the new trades less degradation on the whole position."""

    status: Literal["optimal", "infeasible"]
    objective_eur: float | None = None
    positions_mw: list[float] | None = None
