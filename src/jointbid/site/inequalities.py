"""What reserves take of the battery's power and energy. No other code states these rules, apart from the checks.

With F MW of FCR, U of aFRR up and N of aFRR down, a position p that is positive for charging, and a connection that
imports at most I and exports at most E:

    1.25 F + U + N <= min(I, E)
    p + F + N <= I,  -p + F + U <= E
    F/4 + U <= SoC <= capacity - F/4 - N     in MWh, with the usual minutes, and before losses and margin

The first three functions are linear, so they take Pyomo's variables as well as numbers and arrays.
"""

from typing import Any

import numpy as np

from jointbid.site.battery import Battery
from jointbid.utils.arrays import Floats

FCR_POWER_SHARE = 1.25
SLACK = 1e-9  # Of a comparison, in MW or MWh


def restoring_mw(fcr_mw: Any, up_mw: Any, down_mw: Any) -> Any:
    """Return the power that the connection must have in both directions while these reserves are held.

    A long activation empties or fills the battery, which must then trade the other way through the same connection.
    """
    return FCR_POWER_SHARE * fcr_mw + up_mw + down_mw


def taken_mw(fcr_mw: Any, up_mw: Any, down_mw: Any) -> tuple[Any, Any]:
    """Return the import and the export power that these reserves take away from trading."""
    return fcr_mw + down_mw, fcr_mw + up_mw


def held_mwh(battery: Battery, fcr_mw: Any, up_mw: Any, down_mw: Any, margin_mwh: Any) -> tuple[Any, Any]:
    """Return the lowest and the highest SoC from which the reserves can be fully activated for as long as they must."""
    fcr_mwh, afrr_hours = battery.fcr_reserve_minutes / 60 * fcr_mw, battery.afrr_reserve_minutes / 60
    up_mwh, down_mwh = fcr_mwh + afrr_hours * up_mw, fcr_mwh + afrr_hours * down_mw
    if battery.reserve_counts_losses:
        return (
            battery.min_soc_mwh + up_mwh / battery.discharge_efficiency + margin_mwh,
            battery.max_soc_mwh - down_mwh * battery.charge_efficiency - margin_mwh,
        )
    return up_mwh + margin_mwh, battery.capacity_mwh - (down_mwh + margin_mwh)


def _is_any(mwh: Any) -> bool:
    """Tell whether `mwh` is an array or a number other than 0. For a plain 0, callers skip their arithmetic."""
    return isinstance(mwh, np.ndarray) or bool(mwh)


def corridor_mwh(
    battery: Battery, fcr_mw: Any, margin_mwh: Any = 0, up_mw: Any = 0, down_mw: Any = 0, lost_mwh: Any = 0
) -> tuple[Floats, Floats]:
    """Compute the corridor: the lowest and the highest SoC at which the battery can deliver these reserves.

    These are the bounds of `held_mwh`, cut to the battery's own. The margin applies only where FCR is sold. `lost_mwh`
    is the capacity of racks that have failed. It lowers the upper bound, and leaves the lower as it is.
    """
    margin_mwh = margin_mwh * (fcr_mw > 0) if _is_any(margin_mwh) else 0
    lowest_mwh, highest_mwh = held_mwh(battery, fcr_mw, up_mw, down_mw, margin_mwh)
    full_mwh = battery.max_soc_mwh - lost_mwh * battery.max_soc_share
    if _is_any(lost_mwh):
        highest_mwh = highest_mwh - lost_mwh * (battery.max_soc_share if battery.reserve_counts_losses else 1)
    return np.maximum(battery.min_soc_mwh, lowest_mwh), np.minimum(full_mwh, highest_mwh)


def stored_mw(battery: Battery, grid_mw: Floats) -> Floats:
    """Convert power at the grid into the rate at which the SoC changes, after losses. Charging is positive."""
    return np.where(grid_mw > 0, grid_mw * battery.charge_efficiency, grid_mw / battery.discharge_efficiency)


def ramped_share(battery: Battery, power_mw: Any, hours: float) -> Any:
    """Return the share of `power_mw` that the ramp limit allows on average over `hours` that start and end at rest.

    The climb takes five minutes longer than the limit alone would ask, because the path of power bends only every five
    minutes. Without a ramp limit the share is 1.
    """
    if not battery.has_ramp:
        return 1
    climb_hours = (power_mw / battery.max_ramp_mw_per_minute + 5) / 60
    return np.where(climb_hours <= hours / 2, 1 - climb_hours / hours, hours / (4 * climb_hours))
