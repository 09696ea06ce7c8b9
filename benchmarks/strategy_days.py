"""Strategy-days alone, on all cores, from a finished study's tables. Each version runs this file in its own project."""

import time
from contextlib import closing
from typing import Any

from sqlmesh import Context

from jointbid.python_models.market_tables import MARKET
from jointbid.python_models.strategy_days import figure_frames

DAYS = 32


def main() -> None:
    """Prints the seconds on the clock and of the processor."""
    context: Any = Context(paths=".")
    with closing(context):
        rows = context.engine_adapter.fetchall("SELECT DISTINCT delivery_date FROM marts.daily_profits ORDER BY 1")
        days = [day for (day,) in rows[:: max(len(rows) // DAYS, 1)]][:DAYS]
        list(figure_frames(context, MARKET, "staging.strategies", days[:1]))  # Loads the kernels
        wall_s, processor_s = time.perf_counter(), time.process_time()
        list(figure_frames(context, MARKET, "staging.strategies", days))
        print(time.perf_counter() - wall_s, time.process_time() - processor_s)


if __name__ == "__main__":
    main()
