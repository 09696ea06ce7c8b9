"""From the warehouse's tables to the rolling intrinsic, on all cores."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from datetime import date

import numpy as np
from sqlmesh import ExecutionContext

from jointbid.core.workers import in_parallel
from jointbid.markets.strategies import parse_strategy
from jointbid.optimizers.battery import Battery, TradingRules
from jointbid.optimizers.compiled import records
from jointbid.optimizers.market import ORDER, Market, build_market
from jointbid.optimizers.rolling import DayResult, trade_day
from jointbid.python_models.market_tables import MarketTables as MarketTables  # Projects of 0.1 import it from here
from jointbid.python_models.warehouse import query


def load_market(context: ExecutionContext, tables: MarketTables, day: date, solve_interval_s: int) -> Market | None:
    """None if the day lacks its order book or any of its frequency."""
    products = query(
        context,
        f"""SELECT block_number, trading_start_utc, delivery_start_utc, delivery_end_utc, gate_utc
            FROM {tables.products} WHERE delivery_date = $day ORDER BY delivery_start_utc""",
        day=day,
    )
    first = products.iloc[0]
    product_s = int((first.delivery_end_utc - first.delivery_start_utc).total_seconds())
    drift = query(
        context,
        f"SELECT drift_mwh_per_mw FROM {tables.drift} WHERE delivery_date = $day ORDER BY start_utc",
        day=day,
    )["drift_mwh_per_mw"]
    visible = query(
        context,
        f"""SELECT price_eur_per_mwh, quantity_mw, (side = 'SELL')::INT AS side, initial_id AS order_id,
                   date_diff('second', $midnight, delivery_start_utc) // $product_s AS period,
                   date_diff('second', $opening, from_utc) AS from_s,
                   date_diff('second', $opening, until_utc) AS until_s
            FROM {tables.snapshots} WHERE delivery_date = $day ORDER BY order_id, from_utc""",
        day=day,
        midnight=first.delivery_start_utc,
        opening=first.trading_start_utc,
        product_s=product_s,
    )
    if visible.empty or drift.empty:
        return None
    orders = records(len(visible), ORDER)
    for name in visible.columns:
        orders[name] = visible[name]
    return build_market(
        orders,
        products["block_number"].to_numpy(np.int64) - 1,
        drift.to_numpy(float),
        delivery_s=int((first.delivery_start_utc - first.trading_start_utc).total_seconds()),
        product_s=product_s,
        gate_lead_s=int((first.delivery_start_utc - first.gate_utc).total_seconds()),
        solve_interval_s=solve_interval_s,
    )


def listed_strategies(context: ExecutionContext, table: str, days: list[date]) -> dict[date, list[str]]:
    """The strategies that a table lists for each of some days."""
    rows = query(
        context,
        f"SELECT DISTINCT delivery_date, strategy_id FROM {table} WHERE delivery_date IN $days ORDER BY ALL",
        days=days,
    )
    return {day.date(): own.tolist() for day, own in rows.groupby("delivery_date")["strategy_id"]}


def trade_days(
    context: ExecutionContext, tables: MarketTables, strategy_ids: Mapping[date, Sequence[str]]
) -> Iterator[tuple[date, str, Market, DayResult]]:
    """Trade the given strategies on each day that has its inputs."""
    settings = query(context, f"SELECT * FROM {tables.settings}").to_dict("records")[0]
    battery = Battery(**{field.name: settings[field.name] for field in fields(Battery)})
    rules = TradingRules(**{field.name: settings[field.name] for field in fields(TradingRules)})
    markets = {day: load_market(context, tables, day, settings["solve_interval_seconds"]) for day in strategy_ids}
    tasks = [(day, text, market) for day, market in markets.items() if market for text in strategy_ids[day]]
    results = in_parallel(
        trade_day,
        ((market, parse_strategy(text), battery, rules) for _, text, market in tasks),
        # The compiled loop releases the GIL. Pyomo does not.
        prefer="threads" if rules.solver == "fast" else "processes",
    )
    for task, result in zip(tasks, results, strict=True):
        yield *task, result
