"""What is bid at one gate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from jointbid.markets.offers import Step


@dataclass(frozen=True)
class Decision:
    """What is bid at one gate: offers of reserves, or orders for energy."""

    gate: str
    steps: Mapping[str, list[Step]] = field(default_factory=dict)  # By reserve
    orders_mw: tuple[float, ...] = ()  # By quarter hour. A purchase is positive
    forecast_eur_per_mwh: tuple[float, ...] = ()  # By product: what the orders were planned on, if on anything
    uncut: Sequence[Step] = ()  # The policy's whole offer of FCR, if the grid limits have cut it
    # Each order's limit price, or None for an order at any price. All orders cover equally many quarter hours.
    # It is empty if no order has a limit.
    limits_eur_per_mwh: tuple[float | None, ...] = ()
    solar_mw: tuple[float, ...] = ()  # By quarter hour: how much of a park is used if the orders are filled
