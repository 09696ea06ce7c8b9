"""Calls of aFRR, and what they do to the SoC.

Calls are an array with a row for each, in order of time: its start and its end in seconds since midnight, and its MW.
Absorbing is positive. A call that is still running ends, in such an array, where its award does.
"""

from typing import Any

import numpy as np

from jointbid.site.battery import Battery
from jointbid.site.inequalities import stored_mw
from jointbid.utils.arrays import Floats

FROM_S, UNTIL_S, MW = range(3)


def no_calls() -> Floats:
    return np.zeros((0, 3))


def called_mwh(battery: Battery, calls: Floats, from_s: float, until_s: Any) -> Any:
    """Compute by how much calls of aFRR change the SoC from `from_s` to `until_s`, which may be an array of times."""
    if not len(calls):
        return 0.0
    own_mwh = stored_mw(battery, calls[:, MW]) * (calls[:, UNTIL_S] - calls[:, FROM_S]) / 3600
    times_s, totals_mwh = calls[:, :MW].ravel(), np.column_stack([own_mwh.cumsum() - own_mwh, own_mwh.cumsum()]).ravel()
    return np.interp(until_s, times_s, totals_mwh) - np.interp(from_s, times_s, totals_mwh)


def expected_until_s(now_s: int, product_s: int, gate_lead_s: int) -> int:
    """Return the time until which a running call is expected to go on: the end of the next product that is open.

    Whatever the call does until then, no trade in a later product could answer it in time.
    """
    return ((now_s + gate_lead_s) // product_s + 2) * product_s


def cut_at(calls: Floats, until_s: int) -> Floats:
    """Return a copy of the calls in which nothing is called after `until_s`."""
    calls = calls[calls[:, FROM_S] < until_s]
    calls[:, UNTIL_S] = np.minimum(calls[:, UNTIL_S], until_s)
    return calls
