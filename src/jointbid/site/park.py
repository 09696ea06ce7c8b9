"""A solar park behind the battery's grid connection: its terms, and its sun on one day.

With the park's available power s, the part u of it that is used, and the battery's power p, which is positive for
charging, the site buys p - u:

    0 <= u <= s,   -export limit <= p - u <= import limit
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from jointbid.markets.energy import CONTINUOUS, IDA1
from jointbid.markets.reserves import AFRR, FCR
from jointbid.utils.arrays import Flags, Floats

# Both offers of reserves rest on one plan, and so on one forecast. Continuous trading starts from the last gate's.
FORECAST_OF_GATE = {AFRR: FCR, CONTINUOUS: IDA1}
# What the results give of a park beside the items of the site's money. Each can be added up over days.
PARK_FIGURES = (
    *("park_alone_eur", "solar_miss_eur", "solar_available_mwh"),
    *("solar_sold_mwh", "solar_stored_mwh", "solar_clipped_mwh", "solar_curtailed_mwh"),
)
BESIDE_PARK = ("park_alone_eur", "battery_adds_eur")  # The two parts of a site's profit, which say nothing without one


@dataclass(frozen=True)
class Park:
    """A solar park's size and terms. The fields are the settings of the same names in config.yaml."""

    solar_mwp: float = 0
    solar_premium_eur_per_mwh: float = 0
    solar_yields_to_reserves: bool = False


@dataclass(frozen=True)
class ParkDay:
    """The park on one day, as far as it is known. Arrays are by quarter hour, whatever the site's periods are.

    Nothing here may be the real output before that is known. A backtest keeps that with the market's prices.
    """

    terms: Park
    expected_mw: Floats  # The newest forecast of the available power
    earns_premium: Flags | None = None  # Where the day-ahead price is not negative. None before that auction
    by_gate_mw: dict[str, Floats] = field(default_factory=dict)  # For a past day: the forecast that each gate had

    def at_gate(self, gate: str) -> "ParkDay":
        """Return the park's day as it was known at a gate. Without forecasts by gate, every gate has the newest."""
        expected_mw = self.by_gate_mw.get(FORECAST_OF_GATE.get(gate, gate), self.expected_mw)
        return ParkDay(self.terms, expected_mw, self.earns_premium if gate in (IDA1, CONTINUOUS) else None)

    def expecting(self, prices_eur_per_mwh: Floats) -> "ParkDay":
        """Return the park's day with the premium expected wherever the forecast prices are not negative.

        If it is known already which quarter hours earn the premium, nothing changes.
        """
        if self.earns_premium is not None:
            return self
        return replace(
            self, earns_premium=prices_eur_per_mwh.repeat(len(self.expected_mw) // len(prices_eur_per_mwh)) >= 0
        )

    def premiums_eur_per_mwh(self) -> Floats:
        """Return the premium that each quarter hour pays on top of its price, or zeros while that is unknown."""
        if self.earns_premium is None:
            return np.zeros(len(self.expected_mw))
        return np.where(self.earns_premium, float(self.terms.solar_premium_eur_per_mwh), 0.0)


class ParkRoom(NamedTuple):
    """The power that reserves leave on a connection that a battery shares with a park, by quarter hour."""

    import_mw: Floats  # The most that the site may buy beside the reserves
    export_mw: Floats  # The most that it may sell
    battery_charge_mw: Floats  # The most that the battery could charge if the sun allowed it
    traded_mw: Floats  # What the site has bought so far


def fed_with_premium_mw(is_green: Any, power_mw: Floats, used_mw: Floats) -> Floats:
    """Compute the export that earns the premium, from the battery's power and the park's output that is used.

    A green battery never charges from the grid, so its own export earns the premium too. A grey one may, and its export
    earns none.
    """
    return np.maximum(used_mw - np.where(is_green, power_mw, np.maximum(power_mw, 0)), 0)
