"""Which part of a site's trade is the park's. A fill says only what the site has bought, and the rest is the battery's.

Both functions return a change in the use of the park, which is positive for more.
"""

from typing import Any

import numpy as np

from jointbid.site.inequalities import SLACK
from jointbid.utils.arrays import Floats


def planned_share_mw(planned_mw: Any, order_mw: Any, filled_mw: Any) -> Floats:
    """Return what is left of the change that was planned with an order, once its fill is known.

    An order that is missed leaves the earlier plan. Of one that is filled in part, the park gives way first, because
    the battery's part belongs to a spread.
    """
    change_mw = np.clip(planned_mw + order_mw - filled_mw, np.minimum(planned_mw, 0), np.maximum(planned_mw, 0))
    return np.where((np.abs(filled_mw) <= SLACK) & (np.abs(order_mw) > SLACK), 0.0, change_mw).round(9)


def unplanned_share_mw(bought_mw: Any, unused_mw: Any) -> Floats:
    """Return the change for a trade that no plan came with, such as one made by hand.

    A sale takes the sun that is `unused_mw` first. Where that is negative, a purchase first buys the shortfall back.
    """
    return np.asarray(np.clip(-bought_mw, np.minimum(unused_mw, 0), np.maximum(unused_mw, 0))).round(9)
