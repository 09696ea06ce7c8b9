"""The policy Value, which offers the candidate with the highest expected profit.

Its forecasts are in euros, so a wrong choice in a near tie costs little.
"""

import numpy as np

from jointbid.experiments.policies.forecasts import expected_fcr_prices, expected_intraday_eur
from jointbid.experiments.policies.interface import Known, Offer
from jointbid.markets.strategies import parse_strategy

NAME = "Value"


def offer(known: Known) -> Offer:
    """Offer the candidate with the highest expected FCR revenue plus intraday profit, at a price of zero."""
    candidates = known.profits_eur.columns
    fcr_eur = np.array([parse_strategy(text) for text in candidates]) @ expected_fcr_prices(known)
    return str((expected_intraday_eur(known)[candidates] + fcr_eur).idxmax())
