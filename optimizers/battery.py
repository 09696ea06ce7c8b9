"""The battery, the rules that it trades by, and what an FCR commitment leaves of it."""

from dataclasses import dataclass
from typing import Literal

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

    @property
    def min_soc_mwh(self) -> float:
        return self.min_soc_share * self.capacity_mwh

    @property
    def max_soc_mwh(self) -> float:
        return self.max_soc_share * self.capacity_mwh

    def corridor_mwh(self, fcr_mw: Floats, margin_mwh: float = 0) -> tuple[Floats, Floats]:
        """The lowest and highest SoC while `fcr_mw` is sold. The margin applies only where FCR is sold."""
        reserve_mwh = np.where(fcr_mw > 0, FULL_ACTIVATION_HOURS * fcr_mw + margin_mwh, 0)
        return (
            np.maximum(self.min_soc_mwh, reserve_mwh),
            np.minimum(self.max_soc_mwh, self.capacity_mwh - reserve_mwh),
        )


@dataclass(frozen=True)
class TradingRules:
    """The fields are the settings of the same names in config.yaml."""

    lot_mw: float = 0.1
    fee_eur_per_mwh: float = 0
    corridor_margin_mwh: float = 0
    shortfall_price_eur_per_mwh: float = 150
    surplus_price_eur_per_mwh: float = 50
    solver: Literal["fast", "milp"] = "fast"

    @property
    def parallel_by(self) -> Literal["threads", "processes"]:
        """The compiled loop releases the GIL. Pyomo does not."""
        return "threads" if self.solver == "fast" else "processes"
