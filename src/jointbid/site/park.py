"""A solar park behind the battery's grid connection: its terms, and its sun on one day.

With the park's available power s, the part u of it that is used, and the battery's power p, which is positive for
charging, the site buys p - u:

    0 <= u <= s,   -export limit <= p - u <= import limit
"""

from dataclasses import dataclass, field, replace

import numpy as np

from jointbid.utils.arrays import Flags, Floats


@dataclass(frozen=True)
class Park:
    """The fields are the settings of the same names in config.yaml."""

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
        """Return it as one gate saw it. Without forecasts by gate, every gate has the newest."""
        return replace(self, expected_mw=self.by_gate_mw.get(gate, self.expected_mw), by_gate_mw={})

    def premiums_eur_per_mwh(self) -> Floats:
        """Return what each quarter hour pays on top of its price. Before the day-ahead auction that is unknown."""
        earns = np.zeros(len(self.expected_mw)) if self.earns_premium is None else self.earns_premium
        return float(self.terms.solar_premium_eur_per_mwh) * earns
