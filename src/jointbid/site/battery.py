"""The battery and the rules that it trades by, as the settings give them."""

from dataclasses import dataclass
from math import inf
from typing import Literal

# A provider must be able to hold full activation, in either direction, for this long.
FULL_ACTIVATION_HOURS = 0.25
AFRR_ACTIVATION_MINUTES = 5  # Within which aFRR must be fully active


@dataclass(frozen=True)
class Battery:
    """The battery's size, losses and limits. The fields are the settings of the same names in config.yaml."""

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
    max_ramp_mw_per_minute: float = inf
    ramp_exempts_afrr: bool = False

    @property
    def min_soc_mwh(self) -> float:
        return self.min_soc_share * self.capacity_mwh

    @property
    def max_soc_mwh(self) -> float:
        return self.max_soc_share * self.capacity_mwh

    @property
    def connection_mw(self) -> tuple[float, float]:
        """The most that the battery can import and export on a day that has no grid limits of its own."""
        return min(self.power_mw, self.max_import_mw), min(self.power_mw, self.max_export_mw)

    @property
    def most_afrr_mw(self) -> int:
        """The largest offer of aFRR in each direction that `max_afrr_share` and the ramp limit allow."""
        ramped_mw = inf if self.ramp_exempts_afrr else AFRR_ACTIVATION_MINUTES * self.max_ramp_mw_per_minute
        return int(min(self.max_afrr_share * self.power_mw, ramped_mw) + 1e-9)

    @property
    def has_ramp(self) -> bool:
        return self.max_ramp_mw_per_minute < inf

    @property
    def throughput_mwh(self) -> float:
        """The cycle limit as energy: the most that a day's schedule may charge and discharge in total."""
        return 2 * self.capacity_mwh * self.cycles_per_day


@dataclass(frozen=True)
class TradingRules:
    """How energy is traded: the lot size, fees, margins and price limits, and the choice of solver.

    Apart from `top_fcr_mw`, the fields are the settings of the same names in config.yaml.
    """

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
    order_rules: bool = False
    max_live_price_eur_per_mwh: float = inf  # It counts only under the order rules
    auction_limit_eur_per_mwh: float = inf

    @property
    def parallel_by(self) -> Literal["threads", "processes"]:
        """The kind of worker that can trade days in parallel. The compiled solver releases the GIL. Pyomo does not."""
        return "threads" if self.solver == "fast" else "processes"
