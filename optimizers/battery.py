"""The battery, the rules that it trades by, and what an FCR commitment leaves of it."""

from dataclasses import dataclass
from math import inf
from typing import Any, Literal

import numpy as np

from jointbid.optimizers.compiled import Floats

# A provider must be able to hold full activation, in either direction, for this long.
FULL_ACTIVATION_HOURS = 0.25


@dataclass(frozen=True)
class Battery:
    """The fields are the settings of the same names in config.yaml."""

    power_mw: float = 10
    capacity_mwh: float = 10
    min_soc_share: float = 0.01
    max_soc_share: float = 0.985
    initial_soc_mwh: float = 2
    final_soc_mwh: float = 2
    charge_efficiency: float = 0.95
    discharge_efficiency: float = 0.95
    degradation_eur_per_mwh: float = 4
    cycles_per_day: float = 2
    fcr_reserve_minutes: float = 60 * FULL_ACTIVATION_HOURS
    reserve_counts_losses: bool = False
    afrr_reserve_minutes: float = 60
    max_fcr_share: float = 0.8
    max_import_mw: float = inf
    max_export_mw: float = inf
    reserve_wear: bool = False
    max_afrr_share: float = 1

    @property
    def min_soc_mwh(self) -> float:
        return self.min_soc_share * self.capacity_mwh

    @property
    def max_soc_mwh(self) -> float:
        return self.max_soc_share * self.capacity_mwh

    @property
    def most_afrr_mw(self) -> int:
        """In each direction."""
        return int(self.max_afrr_share * self.power_mw + 1e-9)

    def held_mwh(self, fcr_mw: Any, up_mw: Any, down_mw: Any, margin_mwh: Any) -> tuple[Any, Any]:
        """The lowest and highest SoC that the reserves allow. It is linear, so it also takes Pyomo's variables."""
        fcr_mwh, afrr_hours = self.fcr_reserve_minutes / 60 * fcr_mw, self.afrr_reserve_minutes / 60
        up_mwh, down_mwh = fcr_mwh + afrr_hours * up_mw, fcr_mwh + afrr_hours * down_mw
        if self.reserve_counts_losses:
            return (
                self.min_soc_mwh + up_mwh / self.discharge_efficiency + margin_mwh,
                self.max_soc_mwh - down_mwh * self.charge_efficiency - margin_mwh,
            )
        return up_mwh + margin_mwh, self.capacity_mwh - (down_mwh + margin_mwh)

    def corridor_mwh(
        self, fcr_mw: Floats, margin_mwh: float | Floats = 0, up_mw: float | Floats = 0, down_mw: float | Floats = 0
    ) -> tuple[Floats, Floats]:
        """The lowest and highest SoC while these MW are sold. The margin applies only where FCR is sold."""
        lowest_mwh, highest_mwh = self.held_mwh(fcr_mw, up_mw, down_mw, np.where(fcr_mw > 0, margin_mwh, 0))
        return np.maximum(self.min_soc_mwh, lowest_mwh), np.minimum(self.max_soc_mwh, highest_mwh)


@dataclass(frozen=True)
class TradingRules:
    """The fields are the settings of the same names in config.yaml."""

    lot_mw: float = 0.1
    fee_eur_per_mwh: float = 0
    corridor_margin_mwh: float = 0
    shortfall_price_eur_per_mwh: float = 150
    surplus_price_eur_per_mwh: float = 50
    solver: Literal["fast", "milp"] = "fast"
    trade_hurdle_eur_per_mwh: float = 0
    top_fcr_mw: int = 0  # No setting: the largest offer. A learnt margin moves the level at midnight to suit it
    index_seen: Literal["at_close", "lagged"] = "at_close"
    max_uncovered_share: float = inf
    price_impact_eur_per_mwh_per_mw: float = 0

    @property
    def parallel_by(self) -> Literal["threads", "processes"]:
        """The compiled loop releases the GIL. Pyomo does not."""
        return "threads" if self.solver == "fast" else "processes"
