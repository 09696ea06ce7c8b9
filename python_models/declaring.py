"""Helpers and shared column descriptions for declaring the Python models in models/."""

from typing import Any

from sqlmesh.core.dialect import extract_func_call, parse_one
from sqlmesh.core.model.kind import ModelKindName


def described(**columns: tuple[str, str]) -> dict[str, Any]:
    """Build a model's `columns` and `column_descriptions` from a SQL type and a description for each column."""
    return {
        "columns": {name: sql_type for name, (sql_type, _) in columns.items()},
        "column_descriptions": {name: text for name, (_, text) in columns.items()},
    }


def audits(*calls: str) -> list[tuple[str, dict[str, Any]]]:
    """Parse audits that are written as in a SQL model into the form that a Python model's `audits` takes."""
    return [extract_func_call(parse_one(call, dialect="duckdb")) for call in calls]


def by_delivery_day(batch_days: int | str, start: str = "@first_day") -> dict[str, Any]:
    """Build the `kind`, `start` and `end` of a model that is incremental by delivery day.

    It is computed in batches of `batch_days`, and an interrupted run loses one batch at most.
    """
    kind = {
        "name": ModelKindName.INCREMENTAL_BY_TIME_RANGE,
        "time_column": "delivery_date",
        "batch_size": batch_days,
    }
    return {"kind": kind, "start": start, "end": "@last_day"}


DELIVERY_DATE = ("DATE", "Delivery day, in Europe/Berlin")
STRATEGY_ID = (
    "TEXT",
    "The reserves held, as the MW in each of the day's six blocks. FCR comes first, such as 8-8-8-8-0-5. Any aFRR "
    "follows, as in 4-4-0-0-4-4 up 0-0-2-2-0-0 down 2-2-0-0-0-0",
)
LOOKS_AHEAD = (
    "BOOLEAN",
    "Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark "
    "that nobody could have bid",
)
SIMULATED_INPUTS = (
    "TEXT",
    "The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no "
    "evidence about the real market",
)
RESTS_ON = (
    "TEXT",
    "The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that "
    "stands in for a solar park's own data",
)
CONTENT_DIGEST = ("BIGINT", "Digest of the day's values in the files, by which a change is noticed; 0 if simulated")

# Enums, because text columns take most of the time that storing ten million rows needs.
ORDER_EVENT_COLUMNS = described(
    delivery_date=DELIVERY_DATE,
    order_id=("BIGINT", "One version of an order; a new price gets a new id"),
    initial_id=("BIGINT", "First order_id of the chain of repricings"),
    revision=("INT", "Counts the events of one order_id, from 1"),
    action_code=(
        "ENUM('A', 'C', 'P', 'I', 'M', 'D', 'X', 'H')",
        "A added, C changed, P partly matched, I iceberg slice, M matched, D deleted, X expired, H hibernated",
    ),
    side=("ENUM('BUY', 'SELL')", "BUY or SELL"),
    delivery_start_utc=("TIMESTAMP", "Start of the contract's delivery"),
    delivery_end_utc=("TIMESTAMP", "End of the contract's delivery"),
    transaction_utc=("TIMESTAMP", "Time of the event"),
    validity_utc=("TIMESTAMP", "When the order expires; NULL if it lasts until the contract closes"),
    price_eur_per_mwh=("DOUBLE", "Limit price"),
    quantity_mw=("DOUBLE", "Quantity that is open after the event"),
    delivery_area=("ENUM('DE1', 'DE2', 'DE3', 'DE4')", "Control area, DE1 to DE4; NULL if unknown"),
    execution_restriction=(
        "ENUM('NON', 'AON', 'FOK', 'IOC', 'OTC')",
        "NON for a plain order; else AON, FOK, IOC or OTC",
    ),
    is_block=("BOOLEAN", "Whether the order spans several contracts or is linked to other orders"),
    content_digest=CONTENT_DIGEST,
)


TRACES = {
    "trade_seconds": ("INT[]", "For each trade: its time since trading_start_hour"),
    "trade_markets": ("TEXT[]", "For each trade: day_ahead, ida1 or continuous"),
    "trade_start_seconds": ("INT[]", "For each trade: its start of delivery, since midnight"),
    "trade_length_seconds": ("INT[]", "For each trade: its length of delivery"),
    "trade_order_ids": ("BIGINT[]", "For each trade: the initial_id of the matched order; negative if there is none"),
    "trade_prices_eur_per_mwh": ("DOUBLE[]", "For each trade: its price"),
    "trade_quantities_mw": ("DOUBLE[]", "For each trade: its quantity, positive for a purchase"),
    "positions_mw": ("DOUBLE[]", "For each product: the battery's final power, positive for charging"),
    "corridor_min_mwh": ("DOUBLE[]", "For each product: the lowest SoC allowed"),
    "corridor_max_mwh": ("DOUBLE[]", "For each product: the highest SoC allowed"),
    "soc_mwh": ("DOUBLE[]", "For each minute: the SoC at its end"),
    "solar_available_mw": ("DOUBLE[]", "For each product: a solar park's available power; empty without a park"),
    "solar_used_mw": ("DOUBLE[]", "For each product: the solar power that was fed in or stored"),
}


# Not part of `traded_day` itself, because the models of 0.5 and before work these out in SQL, under the same names.
SETTLED = {
    "fcr_revenue_eur": ("DOUBLE", "What the FCR that is held is paid; NULL without its prices"),
    "continuous_cash_eur": ("DOUBLE", "The part of sales less purchases that the continuous market gave"),
}


# All are 0 without a solar park. With one, a day's other money is the whole site's.
OF_PARK = {
    "solar_available_mwh": (
        "DOUBLE",
        "Energy that the solar park could have produced: the sum of what was sold, stored, clipped and curtailed",
    ),
    "solar_sold_mwh": ("DOUBLE", "Solar energy that went straight to the grid"),
    "solar_stored_mwh": ("DOUBLE", "Solar energy that charged the battery"),
    "solar_clipped_mwh": ("DOUBLE", "Solar energy that was lost because the grid connection was full"),
    "solar_curtailed_mwh": (
        "DOUBLE",
        "Solar energy that was given up although the grid connection had room, as at negative prices",
    ),
    "solar_imbalance_mwh": ("DOUBLE", "Energy that the site fed in beyond its trades; negative if it fed in less"),
    "solar_undelivered_mwh": ("DOUBLE", "Energy that the site had traded, and could neither deliver nor trade back"),
    "solar_imbalance_eur": (
        "DOUBLE",
        "The part of settlement_eur that is for the site feeding in more or less than it traded. Negative is a cost",
    ),
    "premium_eur": (
        "DOUBLE",
        "Market premium paid on the solar energy that was fed in. It is included in the site's profit, and is 0 "
        "without a solar park",
    ),
    "park_alone_eur": (
        "DOUBLE",
        "What the solar park would have earned on the same grid connection without the battery; 0 if there is no park",
    ),
    "solar_miss_eur": (
        "DOUBLE",
        "Cost of the errors in the solar forecast: how much more the park alone would have earned with a perfect "
        "forecast. A lucky error makes it negative",
    ),
}


def traded_day(*more_audits: str, **more_columns: tuple[str, str]) -> dict[str, Any]:
    """Build the `grain`, `audits` and columns of a table that has the trading results of each day and strategy."""
    return {
        "grain": "(delivery_date, strategy_id)",
        "audits": audits(
            "unique_combination_of_columns(columns := (delivery_date, strategy_id))",
            "money_reconciles",
            "energy_reconciles",
            *more_audits,
        ),
        **described(
            delivery_date=DELIVERY_DATE,
            strategy_id=STRATEGY_ID,
            intraday_profit_eur=("DOUBLE", "Sales less purchases, fees and degradation, plus settlement and premium"),
            sales_eur=("DOUBLE", "Value of all energy sold"),
            purchases_eur=("DOUBLE", "Value of all energy bought"),
            fees_eur=("DOUBLE", "Exchange fees on all trades"),
            degradation_cost_eur=("DOUBLE", "Wear on the final schedule"),
            settlement_eur=("DOUBLE", "Value of the end-of-day SoC gap, less the cost of undelivered energy"),
            charged_mwh=("DOUBLE", "Energy that the final schedule takes from the grid or a park"),
            discharged_mwh=("DOUBLE", "Energy that the final schedule gives to the grid"),
            worn_by_fcr_mwh=("DOUBLE", "FCR's activated energy, if reserve_wear makes it pay wear"),
            drift_mwh=("DOUBLE", "Change in SoC from FCR activation"),
            undelivered_charge_mwh=("DOUBLE", "Energy that the battery was too full to store"),
            undelivered_discharge_mwh=("DOUBLE", "Energy that the battery was too empty to release"),
            final_soc_mwh=("DOUBLE", "SoC at the end of the day"),
            cycles=("DOUBLE", "Scheduled throughput over twice the capacity"),
            corridor_violation_minutes=(
                "DOUBLE",
                "Time for which the SoC was outside the range that the reserves need",
            ),
            corridor_violation_mwh=("DOUBLE", "Largest distance of the SoC from the range that the reserves need"),
            trades=("INT", "Matches with an order, and products traded in an auction or at an index"),
            solves=("INT", "Intrinsic problems solved"),
            recovery_solves=("INT", "Solves whose limits had to be loosened"),
            milp_solves=("INT", "Problems that HiGHS solved in place of the fast solver"),
            crossed_books=("INT", "Times that a solve left a product alone because its book was crossed"),
            day_ahead_cash_eur=("DOUBLE", "The part of sales less purchases that the day-ahead auction gave"),
            ida1_cash_eur=("DOUBLE", "The part of sales less purchases that IDA1 gave"),
            initial_soc_mwh=("DOUBLE", "SoC at the start of the day"),
            corridor_alert_minutes=("DOUBLE", "The part of the time outside the corridor that is in the alert state"),
            fcr_mw=("INT[]", "For each block: the FCR that is held, as far as the grid limits leave room"),
            **OF_PARK,
            **more_columns,
        ),
    }
