"""Branch and bound on a dense dual simplex, for MILPs so small that HiGHS spends its time on setting up.

Every variable and every row has finite bounds. Any basis is then dual feasible, so one tableau serves all nodes.
"""

from typing import NamedTuple

import numpy as np

from jointbid.optimizers.compiled import Floats, Integers, Records, inner_kernel, kernel, layout, plain_records
from jointbid.utils.arrays import Flags

MOST_PIVOTS = 60_000  # By then HiGHS would have been quicker
SLACK, GAP, NOISE = 1e-8, 1e-6, 1e-13
SAFETY = 1e-4  # A side is passed over only if its bound is this far below the best, because that bound is rounded
# With the bounds that the variable had before, and the most that the side which is searched second can reach.
BRANCH = layout("low high other_most", "variable is_done")


class Tableau(NamedTuple):
    """The state of the dense simplex. Each row's value is a variable too, numbered after the model's own."""

    columns: Floats  # [nonbasic, basic or objective]: how one moves the other
    basic: Integers
    nonbasic: Integers
    bounds: Floats  # [variable, low or high]
    values: Floats  # [variable]
    sums: Floats  # [basic or objective]
    pivots_left: Integers  # One value
    moved: Integers = np.zeros(0, np.int64)  # Scratch space: the rows that a pivot changes
    weights: Floats = np.zeros(0)  # [basic or objective]: Devex's estimate of each row's squared length


@inner_kernel
def _move(t: Tableau, j: int, value: float) -> None:
    """Set a nonbasic variable, and let the basic ones and the objective follow."""
    column, step = t.columns[j], value - t.values[t.nonbasic[j]]
    t.values[t.nonbasic[j]] = value
    for i in range(len(column)):
        t.sums[i] += column[i] * step


@inner_kernel
def _settle(t: Tableau) -> bool:
    """Put each nonbasic variable at the bound that the objective prefers, and return whether any had to move.

    On a tie it stays at its side.
    """
    has_moved = False
    for j, variable in enumerate(t.nonbasic):
        gain, low, high = t.columns[j, -1], t.bounds[variable, 0], t.bounds[variable, 1]
        is_high = gain > 0 if abs(gain) > SLACK else t.values[variable] >= high
        if t.values[variable] != (high if is_high else low):
            _move(t, j, high if is_high else low)
            has_moved = True
    return has_moved


@inner_kernel
def _entering(t: Tableau, row: int, shortfall: float) -> int:
    """Choose the column that moves a row in the direction of `shortfall` at the least loss, or -1 if none can."""
    best, least = -1, np.inf
    for j, variable in enumerate(t.nonbasic):
        slope = t.columns[j, row] * np.sign(shortfall)
        if abs(slope) > 1e-7 and t.values[variable] != t.bounds[variable, int(slope > 0)]:
            loss = (abs(t.columns[j, -1]) + 1e-10) / abs(slope)  # On a tie, the steepest
            if loss < least:
                best, least = j, loss
    return best


@inner_kernel
def _entering_after_flips(t: Tableau, row: int, shortfall: float) -> int:
    """Choose the column to pivot on so that a row makes up its `shortfall`, or -1 if none can.

    A column whose whole range is too small for that is only flipped to its other bound, which needs no pivot, and the
    next best is tried.
    """
    j = _entering(t, row, shortfall)
    while j >= 0:
        low, high, slope = t.bounds[t.nonbasic[j], 0], t.bounds[t.nonbasic[j], 1], t.columns[j, row]
        if abs(slope) * (high - low) >= abs(shortfall) - SLACK:
            break
        _move(t, j, high if slope * shortfall > 0 else low)
        shortfall -= np.sign(shortfall) * abs(slope) * (high - low)
        j = _entering(t, row, shortfall)
    return j


@inner_kernel
def _note_moved_rows(t: Tableau, column: Floats) -> int:
    """List in `t.moved` the rows that a column moves, and return their number. The column's other entries become 0.

    About one row in six is moved.
    """
    count = 0
    for i in range(len(column)):
        is_moved = abs(column[i]) > NOISE
        t.moved[count], column[i] = i, column[i] * is_moved
        count += is_moved
    return count


@inner_kernel
def _pivot(t: Tableau, row: int, j: int, is_constant: Flags) -> None:
    """Exchange a basic and a nonbasic variable. A constant one never moves again, so its column is left as it is."""
    pivot, slope, weight = t.columns[j], t.columns[j, row], t.weights[row]
    pivot[row] = 1
    moved = t.moved[: _note_moved_rows(t, pivot)]
    for i in moved:
        pivot[np.uint64(i)] /= slope
        t.weights[np.uint64(i)] = max(t.weights[np.uint64(i)], pivot[np.uint64(i)] ** 2 * weight)
    t.weights[row] = max(weight / slope**2, 1.0)
    for k, column in enumerate(t.columns):
        factor = column[row]
        if k != j and abs(factor) > NOISE and not is_constant[t.nonbasic[k]]:
            column[row] = 0
            for i in moved:  # Unsigned, so that no index is checked for counting from the end
                column[np.uint64(i)] -= factor * pivot[np.uint64(i)]
    t.values[t.basic[row]], t.sums[row] = t.sums[row], t.values[t.nonbasic[j]]
    t.basic[row], t.nonbasic[j] = t.nonbasic[j], t.basic[row]


@inner_kernel
def _leaving(t: Tableau) -> tuple[int, float]:
    """Choose the row that is furthest outside its bounds for its length, and return it and the change that it needs.

    The row is -1 if all are within their bounds.
    """
    row, shortfall, most = -1, 0.0, 0.0
    for i, variable in enumerate(t.basic):
        place = np.uint64(variable)
        lacking = min(max(t.sums[i], t.bounds[place, 0]), t.bounds[place, 1]) - t.sums[i]
        if abs(lacking) > SLACK and lacking * lacking > most * t.weights[i]:
            row, shortfall, most = i, lacking, lacking * lacking / t.weights[i]
    return row, shortfall


@inner_kernel
def _beats(t: Tableau, cutoff: float, is_constant: Flags) -> bool:
    """Solve the linear relaxation, and tell whether its optimum is above `cutoff`. It stops as soon as it cannot be."""
    _settle(t)
    t.weights[:] = 1
    while t.pivots_left[0] > 0:
        t.pivots_left[0] -= 1
        row, shortfall = _leaving(t)
        if row < 0 or t.sums[-1] <= cutoff:
            if _settle(t):  # A pivot keeps each variable at its better bound, but for rounding
                continue
            return bool(t.sums[-1] > cutoff)
        j = _entering_after_flips(t, row, shortfall)
        if j < 0:
            break
        _pivot(t, row, j, is_constant)
        _move(t, j, t.bounds[t.nonbasic[j], int(shortfall < 0)])
    return False


@inner_kernel
def _least_loss(t: Tableau, row: int, step: float) -> float:
    """Return what the objective must lose at least if a basic variable moves by `step`."""
    j = _entering(t, row, step)
    return abs(t.columns[j, -1] * step / t.columns[j, row]) if j >= 0 else 1e12


@inner_kernel
def _branching(t: Tableau, whole: int) -> tuple[int, float, float]:
    """Choose the variable to branch on, and return it with the objective's least loss from rounding it down and up.

    It is the fractional one, of the first `whole` variables, whose two sides lose most, or -1 if none is fractional.
    """
    chosen, down_loss, up_loss, most = -1, 0.0, 0.0, -1.0
    for row in range(len(t.basic)):
        variable = t.basic[row]
        value = t.values[variable] = t.sums[row]
        if variable < whole and abs(value - np.rint(value)) > 1e-7:
            down, up = _least_loss(t, row, np.floor(value) - value), _least_loss(t, row, np.ceil(value) - value)
            score = (down + 1e-3) * (up + 1e-3)
            if score > most:
                chosen, down_loss, up_loss, most = variable, down, up, score
    return chosen, down_loss, up_loss


@kernel
def _search(t: Tableau, path: Records, best: Floats, is_constant: Flags) -> None:
    """Run branch and bound, and write the integer variables of the best solution to `best`.

    The search goes depth first, and tries the more promising side of a branch first.
    """
    cutoff, depth = -np.inf, 0
    while t.pivots_left[0] > 0:
        if _beats(t, cutoff + GAP, is_constant):
            chosen, down_loss, up_loss = _branching(t, len(best))
            if chosen < 0:
                cutoff = t.sums[-1]
                for variable in range(len(best)):
                    best[variable] = np.rint(t.values[variable])
            elif t.sums[-1] - min(down_loss, up_loss) > cutoff - SAFETY:
                branch, bounds, value, is_up = path[depth], t.bounds[chosen], t.values[chosen], up_loss < down_loss
                branch.other_most = t.sums[-1] - max(down_loss, up_loss)
                branch.variable, branch.low, branch.high, branch.is_done = chosen, bounds[0], bounds[1], False
                bounds[int(not is_up)] = np.ceil(value) if is_up else np.floor(value)
                depth += 1
                continue
        while depth > 0 and (path[depth - 1].is_done or path[depth - 1].other_most <= cutoff - SAFETY):
            depth -= 1
            t.bounds[path[depth].variable, 0], t.bounds[path[depth].variable, 1] = path[depth].low, path[depth].high
        if depth == 0:
            return
        branch = path[depth - 1]
        bounds, branch.is_done = t.bounds[branch.variable], True
        if bounds[0] > branch.low:
            bounds[0], bounds[1] = branch.low, bounds[0] - 1
        else:
            bounds[0], bounds[1] = bounds[1] + 1, branch.high


def maximise(objective: Floats, matrix: Floats, bounds: Floats, whole: int) -> Floats | None:
    """Maximise a linear objective in which the first `whole` variables must be integers, and return those variables.

    They are NaN if there is no solution. The result is None if the search gave up. `matrix` is [row, variable], and
    `bounds` is [variable and then row, low or high].
    """
    (rows, count), best = matrix.shape, np.full(whole, np.nan)
    tableau = Tableau(
        np.concatenate([matrix.T, objective[:, None]], axis=1),
        np.arange(count, count + rows),
        np.arange(count),
        bounds.copy(),
        np.zeros(count + rows),
        np.zeros(rows + 1),
        np.array([MOST_PIVOTS]),
        np.zeros(rows + 1, np.int64),
        np.ones(rows + 1),
    )
    path = plain_records(int((bounds[:whole, 1] - bounds[:whole, 0]).sum()) + 1, BRANCH)
    _search(tableau, path, best, bounds[:, 0] == bounds[:, 1])
    return best if tableau.pivots_left[0] > 0 else None
