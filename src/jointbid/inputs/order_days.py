"""One delivery day's order events, from whichever files hold them."""

from datetime import date
from itertools import combinations

from sqlglot import exp, parse_one

from jointbid.inputs.inventory import CACHE_DIR, InputFile, files_holding
from jointbid.inputs.order_store import scratch_database
from jointbid.inputs.readers.registry import EVENTS, SNAPSHOTS
from jointbid.utils.errors import InputError

MAX_SNAPSHOT_AGE_MINUTES = 15
# What names one fact in each kind of file. Two files must give it the same rows.
KEYS = {EVENTS: "order_id, revision", SNAPSHOTS: "delivery_start_utc, minutes, snapshot_utc"}

# Each row of a snapshot becomes an order that lasts until the product's next snapshot. Without an order id,
# all that is offered at one price is one order, so that what the battery took from it stays taken.
SNAPSHOT_EVENTS = f"""
    WITH first_copies AS (
        SELECT * FROM orders QUALIFY file = MIN(file) OVER (PARTITION BY {KEYS[SNAPSHOTS]})
    ), levels AS (
        SELECT delivery_date, delivery_start_utc, minutes, snapshot_utc, side, price_eur_per_mwh,
            IF(identity = '', 'at ' || price_eur_per_mwh, identity) AS name,
            IF(identity = '', SUM(quantity_mw::DECIMAL(18, 6)), MAX(quantity_mw)) AS quantity_mw
        FROM first_copies
        GROUP BY delivery_date, delivery_start_utc, minutes, snapshot_utc, side, price_eur_per_mwh, identity
    ), lives AS (
        SELECT delivery_start_utc, minutes, snapshot_utc,
            LEAD(snapshot_utc) OVER (PARTITION BY delivery_start_utc, minutes ORDER BY snapshot_utc) AS next_utc
        FROM levels
        GROUP BY delivery_start_utc, minutes, snapshot_utc
    )
    SELECT delivery_date,
        ROW_NUMBER() OVER (ORDER BY snapshot_utc, delivery_start_utc, minutes, side, name, price_eur_per_mwh)
            AS order_id,
        DENSE_RANK() OVER (ORDER BY delivery_start_utc, minutes, side, name) AS initial_id,
        1 AS revision, 'A' AS action_code, side, delivery_start_utc,
        delivery_start_utc + TO_MINUTES(minutes) AS delivery_end_utc, snapshot_utc AS transaction_utc,
        LEAST(next_utc, snapshot_utc + TO_MINUTES({MAX_SNAPSHOT_AGE_MINUTES})) AS validity_utc,
        price_eur_per_mwh, quantity_mw, NULL AS delivery_area, 'NON' AS execution_restriction, FALSE AS is_block
    FROM levels JOIN lives USING (delivery_start_utc, minutes, snapshot_utc)
    WHERE side <> ''
"""


def _distinct_files(files: list[InputFile], kind: str, day: date) -> list[InputFile]:
    """Select the files that hold a day's orders of one kind, with only one of any that have the very same rows."""
    return list({file.digests[kind][day.isoformat()][0]: file for file in files_holding(files, kind, [day])}.values())


def _rows(file: InputFile, kind: str, day: date) -> str:
    return f"FROM read_parquet({exp.Literal.string(file.parquet(kind)).sql('duckdb')}) WHERE delivery_date = '{day}'"


def require_agreement(files: list[InputFile], day: date) -> None:
    """Raise InputError if files contradict each other on a day's orders.

    Files may split a day or overlap, but a day may not come both as events and as snapshots.
    """
    holders = {kind: _distinct_files(files, kind, day) for kind in KEYS}
    if all(holders.values()):
        names = " and ".join(each[0].label for each in holders.values())
        raise InputError(f"{names} both hold the order book of {day}, as events and as snapshots. Remove one.")
    for kind, keys in KEYS.items():
        for pair in combinations(holders[kind], 2):
            left, right = (
                f"SELECT {keys}, SUM(DISTINCT HASH(*COLUMNS(*))) AS digest {_rows(file, kind, day)} GROUP BY {keys}"
                for file in pair
            )
            with scratch_database(CACHE_DIR / "spill") as database:
                clash = database.sql(
                    f"SELECT {keys} FROM ({left}) a JOIN ({right}) b USING ({keys}) WHERE a.digest <> b.digest LIMIT 1"
                ).fetchone()
            if clash:
                place = ", ".join(f"{name} {value}" for name, value in zip(keys.split(", "), clash, strict=True))
                raise InputError(f"{pair[0].label} and {pair[1].label} disagree on {place}. Remove or correct one.")


def events_query(files: list[InputFile], day: date) -> exp.Query | None:
    """Build the query for a day's order events, in the columns of raw.order_events.

    Snapshots are converted to events. Return None if no file has orders for that day.
    """
    require_agreement(files, day)
    if holders := _distinct_files(files, EVENTS, day):
        sql = " UNION ALL ".join(f"SELECT * {_rows(file, EVENTS, day)}" for file in holders)
    elif holders := _distinct_files(files, SNAPSHOTS, day):
        parts = (f"SELECT {number} AS file, * {_rows(file, SNAPSHOTS, day)}" for number, file in enumerate(holders))
        sql = f"WITH orders AS ({' UNION ALL '.join(parts)}) SELECT * FROM ({SNAPSHOT_EVENTS})"
    else:
        return None
    return parse_one(f"SELECT * FROM ({sql})", into=exp.Select, dialect="duckdb")
