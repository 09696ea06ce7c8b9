"""The helpers with which release 0.3 patched SQLMesh's batches and plans. They no longer change SQLMesh."""

import re
from contextlib import nullcontext
from typing import Any

ORDER_TABLES = ("order_events", "simulated_order_events")
SUITED_THREADS = 16
PARALLEL = ("strategy_days", "hurdle_trials", "awarded_days", "traces", "retrains")
TIME_VARIABLE = re.compile(r"(execution|latest)_", re.IGNORECASE)
REPORTED = ("plan", "plan_builder", "test", "run_janitor")


def without_repeats() -> Any:
    """Return a context manager that does nothing."""
    return nullcontext()


def batches_for(threads: int) -> Any:
    """Return a context manager that does nothing."""
    return nullcontext()


def joined(batches: list[tuple[int, int]], count: int) -> list[tuple[int, int]]:
    """Merge adjoining (start, end) intervals, up to `count` into one."""
    groups: list[list[tuple[int, int]]] = []
    for batch in batches:
        if groups and len(groups[-1]) < count and groups[-1][-1][1] == batch[0]:
            groups[-1].append(batch)
        else:
            groups.append([batch])
    return [(group[0][0], group[-1][1]) for group in groups]


def is_timeless_view(model: Any) -> bool:
    """Tell whether a model is a plain SQL view that does not depend on the time at which it is run."""
    if not (model.is_sql and model.kind.is_view) or model.pre_statements or model.post_statements:
        return False
    return not any(map(TIME_VARIABLE.search, [model.query_.sql, *(each.payload for each in model.python_env.values())]))
