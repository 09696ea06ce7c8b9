"""A day's money, by market. No other code knows how each market pays, apart from the audits."""

from collections.abc import Iterable, Iterator, Sequence
from math import nan
from typing import NamedTuple

from jointbid.gates.clear import Results, awarded
from jointbid.gates.decision import Decision
from jointbid.markets.delivery import BLOCKS
from jointbid.markets.energy import CONTINUOUS, DAY_AHEAD, IDA1
from jointbid.markets.offers import Step
from jointbid.markets.reserves import AFRR_DOWN, AFRR_MARKETS, AFRR_UP, FCR, RESERVE_MARKETS
from jointbid.optimizers.rolling import DayFigures

ITEMS = (*RESERVE_MARKETS, DAY_AHEAD, IDA1, CONTINUOUS, "fees", "wear", "settlement", "premium")
DIGITS = 6  # Money is kept to a millionth of a euro, so that a sum does not depend on its order


class Line(NamedTuple):
    """One step of an offer or one order in an auction, and what came of it. A price that is not known is NaN."""

    market: str
    mw: float  # Of a reserve that was won, or of energy that was bought. A sale is negative
    hours: float
    own_price: float = nan  # What the step asked: for FCR a block, for aFRR an hour
    published_price: float = nan  # The dearest bid that won, or the auction's EUR/MWh
    block_number: int = 0
    step_number: int = 0  # From 1 in each block, by rising price
    offer_mw: int = 0

    @property
    def eur(self) -> float:
        """The money that the line earns, negative for a cost, or NaN if that depends on a price that is not known.

        FCR is paid as cleared, by the block. aFRR is paid as bid, by the hour. Energy costs the auction's price.
        """
        if not self.mw:
            return 0.0
        if self.market == FCR:
            return round(self.mw * self.published_price, DIGITS)
        if self.market in AFRR_MARKETS:
            return round(self.mw * self.hours * self.own_price, DIGITS)
        return round(-self.mw * self.hours * self.published_price, DIGITS)


def reserve_lines(decision: Decision, results: Results, hours: Sequence[float]) -> Iterator[Line]:
    """Yield a line for each step of a gate's offers. `hours` are the blocks' lengths.

    An FCR block without an offer has one step of 0 MW. Where a result is not out, a step wins as `clear` has it.
    """
    for market, offer in decision.steps.items():
        for block in range(1, BLOCKS + 1):
            steps = [step for step in offer if step.block_number == block] or [Step(block, 0)] * (market == FCR)
            published_price = results.get(market, {}).get(block, nan)
            for number, step in enumerate(steps, start=1):
                prices = float(step.price_eur_per_mw), published_price
                yield Line(market, awarded(step, market, results), hours[block - 1], *prices, block, number, step.mw)


def called_eur(mwh: float, price_eur_per_mwh: float) -> float:
    """Return the payment for the energy of an aFRR call. At a positive price the grid pays, in either direction."""
    return round(abs(mwh) * price_eur_per_mwh, DIGITS)


def settle(lines: Iterable[Line], traded: DayFigures) -> dict[str, float]:
    """Split a day's money into the ITEMS. Costs are negative, and the items add up to the day's profit.

    `lines` are the steps of the day's offers of reserves. `traded` has the figures of its energy trading.
    """
    eur = dict.fromkeys(RESERVE_MARKETS, 0.0)
    for line in lines:
        eur[line.market] = round(eur[line.market] + line.eur, DIGITS)
    return eur | {
        DAY_AHEAD: traded.day_ahead_cash_eur,
        IDA1: traded.ida1_cash_eur,
        CONTINUOUS: traded.sales_eur - traded.purchases_eur - traded.day_ahead_cash_eur - traded.ida1_cash_eur,
        "fees": 0 - traded.fees_eur,
        "wear": 0 - traded.degradation_cost_eur,
        "settlement": traded.settlement_eur,
        "premium": traded.premium_eur,
    }


def profit_eur(money_eur: dict[str, float], traded: DayFigures) -> float:
    """Return a day's profit: the reserves' revenue in `money_eur` plus the profit of trading energy.

    The latter comes from trading's running balance, which has less rounding error than the sum of the items.
    """
    return money_eur[FCR] + traded.intraday_profit_eur + (money_eur[AFRR_UP] + money_eur[AFRR_DOWN])
