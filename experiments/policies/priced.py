"""The policy Priced, which offers each MW of FCR at the intraday profit that it would give up.

The auction is pay-as-cleared, so such a bid wins exactly when FCR pays more than trading would, whatever the FCR price
turns out to be.
"""

from itertools import pairwise

from jointbid.experiments.policies.forecasts import expected_intraday_eur
from jointbid.experiments.policies.interface import Known, Offer, Step
from jointbid.markets.delivery import BLOCKS
from jointbid.markets.strategies import probe, strategy_id

NAME = "Priced"


def rising(steps: list[Step]) -> list[Step]:
    """Merge one block's steps until their prices rise.

    A later step cannot be won without the earlier, so where it is no dearer the two are joined at their mean price.
    """
    curve: list[Step] = []
    for step in steps:
        while curve and curve[-1].price_eur_per_mw >= step.price_eur_per_mw:
            block, mw, price = curve.pop()
            step = Step(block, mw + step.mw, (mw * price + step.mw * step.price_eur_per_mw) / (mw + step.mw))
        curve.append(step)
    return curve


def offer(known: Known) -> Offer:
    """Offer each block's FCR in steps, each priced at the intraday profit that it is expected to give up.

    A block's cost is measured while all other blocks are sold in full.
    """
    expected_eur, levels_mw = expected_intraday_eur(known), known.levels_mw
    steps = []
    for block in range(1, BLOCKS + 1):
        eur = {mw: expected_eur[strategy_id(probe(levels_mw, block, mw))] for mw in levels_mw}
        costs = [Step(block, high - low, (eur[low] - eur[high]) / (high - low)) for low, high in pairwise(levels_mw)]
        steps.append(Step(block, levels_mw[0]))  # The lowest level is always offered
        steps += [Step(block, mw, max(price, 0)) for _, mw, price in rising(costs)]
    return steps
