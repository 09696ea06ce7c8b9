"""Splitting a site's trade between its solar park and its battery, since a fill gives only their sum.

Both functions return the park's part, as a change in its use that is positive for more. The rest is the battery's.
"""

from typing import Any

import numpy as np

from jointbid.site.inequalities import SLACK
from jointbid.utils.arrays import Floats


def planned_share_mw(planned_mw: Any, order_mw: Any, filled_mw: Any) -> Floats:
    """Compute how much of the change in a park's use that was planned with an order remains after its fill.

    An order that is not filled at all leaves the earlier plan. If it is filled in part, the park gives way first,
    because the battery's part belongs to a spread.
    """
    change_mw = np.clip(planned_mw + order_mw - filled_mw, np.minimum(planned_mw, 0), np.maximum(planned_mw, 0))
    return np.where((np.abs(filled_mw) <= SLACK) & (np.abs(order_mw) > SLACK), 0.0, change_mw).round(9)


def unplanned_share_mw(bought_mw: Any, unused_mw: Any) -> Floats:
    """Compute the change in a park's use for a trade that came without a plan, such as one made by hand.

    A sale first takes `unused_mw`, the sun that is not used yet. Where that is negative, a purchase first buys the
    shortfall back.
    """
    return np.asarray(np.clip(-bought_mw, np.minimum(unused_mw, 0), np.maximum(unused_mw, 0))).round(9)
