"""What is bid at one gate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from jointbid.markets.offers import Step


@dataclass(frozen=True)
class Decision:
    """Offers of reserves, or orders for energy."""

    gate: str
    steps: Mapping[str, list[Step]] = field(default_factory=dict)  # By reserve
    orders_mw: tuple[float, ...] = ()  # By quarter hour. A purchase is positive
    forecast_eur_per_mwh: tuple[float, ...] = ()  # By product: what the orders were planned on, if on anything
    uncut: Sequence[Step] = ()  # The policy's whole offer of FCR, if the grid limits have cut it
    # By order, and each covers as many quarter hours as the others. One at any price has None. If all are, it is empty.
    limits_eur_per_mwh: tuple[float | None, ...] = ()
    solar_mw: tuple[float, ...] = ()  # By quarter hour: how much of a park is used if the orders are filled
