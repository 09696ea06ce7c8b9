"""The aFRR activations that are on record, and their conversion into the array of calls that `SiteDay` takes."""

from array import array
from bisect import bisect_right
from collections.abc import Iterable
from datetime import date

import numpy as np

from jointbid.markets.delivery import BLOCK_HOURS, QUARTER_S, quarter_blocks, quarter_edges
from jointbid.site.position import Position
from jointbid.utils.arrays import Floats
from jointbid.utils.errors import InputError


def require_call(afrr_mw: float, power_mw: float, name: str = "afrr_mw") -> None:
    """Refuse an aFRR call so far beyond the rated power that it must be in another unit than MW.

    A meter may read a little above the rated power, so 5% more is allowed. `name` labels the value in the message.
    """
    if not abs(afrr_mw) <= 1.05 * power_mw:
        raise InputError(f"{name}: {afrr_mw:g} MW are beyond the rated power of {power_mw:g} MW")


class Activations:
    """The aFRR activations that one source has reported, such as one day's journal, in order of time.

    Each power holds from its own time until the next. Absorbing is positive, and times are seconds since 1970.
    """

    def __init__(self) -> None:
        self.times_s, self.mw, self.prices_eur_per_mwh = array("d"), array("d"), array("d")

    def add(self, time_s: float, mw: float, price_eur_per_mwh: float | None = None) -> None:
        """Append an activation, which ends the one before it, even if it is stamped a little earlier than that."""
        self.times_s.append(max(time_s, self.times_s[-1]) if self.times_s else time_s)
        self.mw.append(mw)
        self.prices_eur_per_mwh.append(np.nan if price_eur_per_mwh is None else price_eur_per_mwh)

    def rewind(self, time_s: float) -> None:
        """Move every activation that is stamped after a time back to that time."""
        for place in range(bisect_right(self.times_s, time_s), len(self.times_s)):
            self.times_s[place] = time_s

    def since(self, time_s: float) -> Floats:
        """Return the activation that holds at a time, and all later ones.

        The array has a column for each, and three rows: the time in seconds, the MW, and the price in EUR/MWh.
        """
        first = max(bisect_right(self.times_s, time_s) - 1, 0)
        return np.array([self.times_s[first:], self.mw[first:], self.prices_eur_per_mwh[first:]])


def _award_ends_s(day: date, awards_mw: Floats) -> Floats:
    """Find for each quarter hour when a call that starts in it must end, in seconds since midnight.

    That is the end of the unbroken run of blocks with an award, or the end of its own block if that has none.
    """
    blocks = np.array(quarter_blocks(day))
    last = list(range(len(awards_mw)))
    for block in reversed(last[:-1]):
        if awards_mw[block] and awards_mw[block + 1]:
            last[block] = last[block + 1]
    return np.asarray(QUARTER_S * np.searchsorted(blocks, np.array(last)[blocks], "right"), float)


def as_calls(sources: Iterable[Activations], day: date, position: Position, from_s: int) -> Floats:
    """Convert activations into a day's aFRR calls from `from_s` on, as rows of start, end and MW.

    Times are seconds since midnight. A call ends with the next activation, or else with its award. One that began on
    the day before goes on past midnight only if the day's first block has an award in its direction.
    """
    return np.ascontiguousarray(priced_calls(sources, day, position, from_s)[:, :-1])


def priced_calls(sources: Iterable[Activations], day: date, position: Position, from_s: int = 0) -> Floats:
    """Convert activations into a day's aFRR calls as `as_calls` does, with a fourth column for the price.

    The price is in EUR/MWh, and is NaN for a call that was reported without one.
    """
    if not (sources := [each for each in sources if each.mw]):
        return np.zeros((0, 4))
    midnight_s = quarter_edges(day)[0].timestamp()
    told = np.hstack([each.since(midnight_s + from_s) for each in sources])
    times_s, mw, prices_eur_per_mwh = told[:, np.argsort(told[0], kind="stable")] - [[midnight_s], [0], [0]]
    quarters = (times_s // QUARTER_S).astype(int).clip(0, len(quarter_blocks(day)) - 1)
    _, up_mw, down_mw = position.reserves_mw
    ends_s = np.where(mw > 0, _award_ends_s(day, down_mw)[quarters], _award_ends_s(day, up_mw)[quarters])
    is_carried = (times_s >= -3600 * BLOCK_HOURS) & (np.where(mw > 0, down_mw[0], up_mw[0]) > 0)
    ends_s = np.minimum(np.where((times_s >= 0) | is_carried, ends_s, 0), np.append(times_s[1:], np.inf))
    calls = np.column_stack([times_s.clip(from_s), ends_s, mw, prices_eur_per_mwh])
    return np.asarray(calls[(mw != 0) & (calls[:, 0] < ends_s)])
