"""The benchmark Stacked in hindsight, which splits each block on the day's real reserve prices.

As in published revenue indices, every aFRR bid wins at the mean price. Trading is planned as for Stacked.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from jointbid.experiments.policies.interface import AfrrStep, Known, Offer, Step
from jointbid.experiments.policies.stacked import most_fcr_mw, plan
from jointbid.experiments.policies.trading_outlook import expected_trading
from jointbid.markets.delivery import BLOCKS, block_hours
from jointbid.markets.reserves import AFRR_MARKETS
from jointbid.optimizers.compiled import Floats

NAME = "Stacked in hindsight"


def _mean_prices(known: Known) -> Floats:
    columns = pd.MultiIndex.from_product([AFRR_MARKETS, ["mean"], range(1, BLOCKS + 1)])
    return np.asarray(known.afrr_prices.reindex([pd.Timestamp(known.day)], columns=columns), float).reshape(2, BLOCKS)


def _values_eur_per_mw(known: Known) -> Floats:
    fcr = known.fcr_prices.reindex([pd.Timestamp(known.day)], columns=range(1, BLOCKS + 1))
    return np.nan_to_num(np.vstack([fcr, _mean_prices(known) * block_hours(known.day)]), nan=-1)


def offer(known: Known) -> Offer:
    """Offer, at a price of zero, the FCR of the best split at the day's real reserve prices."""
    trading = expected_trading(known)
    planned = plan(trading, _values_eur_per_mw(known), [0] * BLOCKS, most_fcr_mw(known, trading))
    return [Step(block, mw) for block, mw in enumerate(planned[0].tolist(), start=1)]


def offer_afrr(known: Known, fcr_mw: Sequence[int]) -> list[AfrrStep]:
    """Offer the aFRR of the best split around the FCR that was won, at the day's real mean prices."""
    sold_mw, prices = plan(expected_trading(known), _values_eur_per_mw(known), fcr_mw, fcr_mw)[1:], _mean_prices(known)
    return [
        AfrrStep(AFRR_MARKETS[row], block + 1, int(sold_mw[row, block]), float(prices[row, block]))
        for row, block in np.argwhere(sold_mw).tolist()
    ]
