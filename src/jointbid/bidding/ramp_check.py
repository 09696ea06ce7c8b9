"""The last check's own arithmetic for the ramp limit. It shares no code with the solvers.

A schedule keeps the limit if some path of power within it has the scheduled mean in every quarter hour. The path is
straight between points five minutes apart.
"""

import numpy as np

from jointbid.utils.arrays import Floats


def _at_points(limit_mw: Floats, step_mw: float) -> list[float]:
    """Convert limits by quarter hour into the most power at each five-minute point of the day.

    From each point, steps of `step_mw` must still get the path down to every later limit, and to zero at the day's end.
    """
    sides_mw = np.pad(limit_mw.repeat(3), 1)
    ahead_mw = step_mw * np.arange(len(sides_mw) - 1)
    return (np.minimum.accumulate((np.minimum(sides_mw[:-1], sides_mw[1:]) + ahead_mw)[::-1])[::-1] - ahead_mw).tolist()


def _mean(points: list[float]) -> float:
    return (points[0] / 2 + points[1] + points[2] + points[3] / 2) / 3


def _highest_end_mw(lowest: list[float], top_mw: float, mean_mw: float, step_mw: float) -> float:
    """Find the highest power, up to `top_mw`, at which a quarter hour can end with a mean of at most `mean_mw`.

    `lowest` is the lowest path that the quarter hour can have, at its four five-minute points.
    """
    ends_mw = sorted({min(max(mw + (3 - k) * step_mw, lowest[3]), top_mw) for k, mw in enumerate(lowest)} | {top_mw})
    means_mw = [_mean([max(mw, end - (3 - k) * step_mw) for k, mw in enumerate(lowest)]) for end in ends_mw]
    return float(np.interp(mean_mw, means_mw, ends_mw))


def beyond_ramp_mw(schedule_mw: Floats, room_mw: Floats, ramp_mw_per_minute: float, slack_mw: float) -> Floats:
    """Compute by how much each quarter hour's scheduled power lies beyond what the ramp can reach, less the slack.

    `room_mw` has two rows, with the most that the path may import and export. After a miss, the path goes on from as
    near as it got.
    """
    step_mw, misses_mw, low_mw, high_mw = 5 * ramp_mw_per_minute, [], 0.0, 0.0
    imports_mw, exports_mw = (_at_points(limit_mw, step_mw) for limit_mw in room_mw)
    for quarter, mean_mw in enumerate(schedule_mw.tolist()):
        lowest, highest = [low_mw], [high_mw]
        for point in range(3 * quarter + 1, 3 * quarter + 4):
            lowest.append(max(lowest[-1] - step_mw, -exports_mw[point]))
            highest.append(min(highest[-1] + step_mw, imports_mw[point]))
        misses_mw.append(max(_mean(lowest) - mean_mw - slack_mw, mean_mw - slack_mw - _mean(highest), 0))
        high_mw = _highest_end_mw(lowest, highest[3], mean_mw + slack_mw, step_mw)
        low_mw = -_highest_end_mw([-mw for mw in highest], -lowest[3], slack_mw - mean_mw, step_mw)
    return np.array(misses_mw)
