"""Trading from the warehouse's tables, as older models and programs call it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from jointbid.old_names.held import Held
from jointbid.optimizers.market import Market, with_learnt
from jointbid.optimizers.rolling import DayResult
from jointbid.python_models.batch import Batch
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.trading_days import Task, task_rows, trade_tasks
from jointbid.python_models.warehouse import query
from jointbid.site.battery import Battery, TradingRules


def with_circumstances(context: Any, tables: MarketTables, markets: dict[date, Market]) -> dict[date, Market]:
    """Add to each day's market its grid limits, its alert states, and the margin and hurdle that were learnt for it."""

    def by_day(table: str, columns: str, order: str = "delivery_date") -> Iterator[tuple[date, Any]]:
        if table:
            sql = f"SELECT delivery_date, {columns} FROM {table} WHERE delivery_date IN $days ORDER BY {order}"
            for day, rows in query(context, sql, days=list(markets)).groupby("delivery_date"):
                yield day.date(), np.array(rows.iloc[:, 1:], order="C")

    markets = dict(markets)
    for day, rows in by_day(tables.grid_limits, "import_mw, export_mw", "delivery_start_utc"):
        markets[day] = markets[day]._replace(grid_limits_mw=rows)
    for day, rows in by_day(tables.alerts, "from_s, until_s"):
        markets[day] = markets[day]._replace(alerts_s=rows)
    for table, name in ((tables.margins, "margin_mwh_per_mw"), (tables.hurdles, "hurdle_spreads")):
        for day, rows in by_day(table, name):
            markets[day] = with_learnt(markets[day], **{name: rows.item()})
    return markets


def load_market(
    context: Any, tables: MarketTables, day: date, solve_interval_s: int, prices: object = None
) -> Market | None:
    """Read one day's market, or return None if the day lacks an input. `prices` is not used."""
    batch = Batch(context, replace(tables, alerts="", hurdles="", book_coverage=""), [day])
    batch.stored.solve_interval_s, batch.rules = solve_interval_s, replace(batch.rules, index_seen="at_close")
    return next(batch.markets([day]), {}).get(day)


def load_days(context: Any, tables: MarketTables, days: list[date]) -> tuple[Battery, TradingRules, dict[date, Market]]:
    """Read the battery, its trading rules, and the market of each of `days` that has all its inputs."""
    batch = Batch(context, tables, days)
    markets = {day: market for some in batch.markets(days) for day, market in some.items()}
    return batch.battery, batch.rules, with_circumstances(context, tables, markets) if markets else markets


def _tasks(batch: Batch, strategy_ids: Mapping[date, Sequence[str]]) -> Iterator[Task]:
    """Yield a task for each day and strategy id. An id may name aFRR too, after `up` and `down`."""
    for day, site in batch.sites.items():
        for name in strategy_ids[day]:
            held, task = Held.parse(name), Task.of_strategy(day, name.partition(" ")[0], site)
            position = replace(task.position, afrr_up_mw=held.afrr_up_mw, afrr_down_mw=held.afrr_down_mw)
            yield task._replace(strategy_id=name, position=position)


def trade_days(
    context: Any, tables: MarketTables, strategy_ids: Mapping[date, Sequence[str]]
) -> Iterator[tuple[date, str, Market, DayResult]]:
    """Trade each day beside each of its strategies, and yield the day, the strategy id, the market and the result."""
    batch = Batch(context, tables, list(strategy_ids))
    for task, market, result in trade_tasks(batch, _tasks(batch, strategy_ids)):
        yield task.day, task.strategy_id, market, result


def listed_strategies(context: Any, table: str, days: list[date]) -> dict[date, list[str]]:
    """Read the strategy ids that a table lists for each of `days`."""
    sql = f"SELECT DISTINCT delivery_date, strategy_id FROM {table} WHERE delivery_date IN $days ORDER BY ALL"
    rows = query(context, sql, days=days)
    return {day.date(): own.tolist() for day, own in rows.groupby("delivery_date")["strategy_id"]}


def load_allocations(context: Any, table: str) -> dict[str, tuple[int, ...]]:
    """Read a table's strategy ids, each with the MW that it names as a flat tuple."""
    names = context.engine_adapter.cursor.execute(f"SELECT DISTINCT strategy_id FROM {table}").fetchall()
    return {name: tuple(map(int, re.findall(r"\d+", name))) for (name,) in names}


def figure_frame(context: Any, tables: Any, strategy_ids: Mapping[date, Sequence[str]], traces: bool = False) -> Any:
    """Trade each day beside each of its strategies, and return a row for each. `traces` adds the trades and the SoC."""
    batch = Batch(context, tables, list(strategy_ids))
    return pd.DataFrame(task_rows(batch, _tasks(batch, strategy_ids), traces))


def figure_frames(context: Any, tables: Any, strategies_table: str, days: list[date]) -> Iterator[Any]:
    """Yield the results of trading each of `days` beside every strategy in `strategies_table`."""
    rows = context.engine_adapter.cursor.execute(f"SELECT strategy_id FROM {strategies_table} ORDER BY ALL").fetchall()
    yield figure_frame(context, tables, dict.fromkeys(days, tuple(name for (name,) in rows)))


def awarded_frames(
    context: Any, tables: Any, awards_table: str, strategies_table: str, days: list[date]
) -> Iterator[Any]:
    """Yield the results of trading beside each awarded allocation that is not among the strategies already traded."""
    untraded = f"(FROM {awards_table} ANTI JOIN {strategies_table} USING (strategy_id))"
    yield figure_frame(context, tables, listed_strategies(context, untraded, days))


def trace_frames(context: Any, tables: Any, wanted_table: str, days: list[date]) -> Iterator[Any]:
    """Yield the results, with trades and SoC, of the days and strategies that `wanted_table` lists."""
    yield figure_frame(context, tables, listed_strategies(context, wanted_table, days), traces=True)
