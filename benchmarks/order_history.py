"""The time from a zipped day of made-up order history, in EPEX's layout, to snapshots in the warehouse."""

import time
import zipfile
from pathlib import Path

import duckdb

from benchmarks.measuring import Usage, Version, show, show_time

DAY = "2024-05-06"
# Most orders live for seconds and are repriced, as algorithms do. One in 40 rests, further from the middle.
EVENTS = """
    WITH draws AS (
        SELECT n, n // 5 AS chain, HASH(n, 1) / 2 ** 64 AS age, HASH(n, 2) / 2 ** 64 AS life,
            HASH(n, 3) / 2 ** 64 AS distance, (HASH(n // 5) % 96)::INT AS product, n % 40 = 0 AS rests
        FROM RANGE($orders) AS numbers(n)
    ), orders AS (
        SELECT 14000000000 + n AS id, 14000000000 + chain * 5 AS initial_id, chain, rests,
            TIMESTAMP '2024-05-05 22:00' + TO_MINUTES(15 * product) AS start,
            start - TO_MILLISECONDS((300000 + age ** 3 * (28500000 + 900000 * product))::BIGINT) AS added,
            added + TO_MILLISECONDS((-LN(life) * IF(rests, 3600000, 8000))::BIGINT) AS removed,
            80 + 40 * SIN(product / 8) + (2 * (chain % 2) - 1) * (1 - LN(distance) * IF(rests, 40, 4)) AS price
        FROM draws
    )
    SELECT id AS OrderId, initial_id AS InitialId, NULLIF(id - 1, initial_id - 1) AS ParentId,
        IF(chain % 2, 'SELL', 'BUY') AS Side, 'XBID_Quarter_Hour_Power' AS Product,
        STRFTIME(start, '%xT%XZ') AS DeliveryStart, STRFTIME(start + TO_MINUTES(15), '%xT%XZ') AS DeliveryEnd,
        STRFTIME(added, '%xT%X.%gZ') AS CreationTime, 'DE' || (1 + chain % 7 % 4) AS DeliveryArea,
        'NON' AS ExecutionRestriction, 'N' AS UserDefinedBlock, NULL AS LinkedBasketId, revision AS RevisionNo,
        IF(revision = 1, 'A', 'D') AS ActionCode,
        STRFTIME(IF(revision = 1, added, removed), '%xT%X.%gZ') AS TransactionTime,
        NULL AS ValidityTime, price::DECIMAL(8, 2) AS Price, 'EUR' AS Currency,
        (1 + chain % 90) / 10 AS Quantity, 'MAW' AS QuantityUnit, Quantity / 4 AS Volume, 'MWH' AS VolumeUnit
    FROM orders, (VALUES (1), (2)) AS revisions(revision)
"""


def _write_day(folder: Path, events: int) -> float:
    """Write a zipped day of order events, and return the seconds that DuckDB needs merely to parse it unzipped."""
    folder.mkdir(parents=True)
    plain = folder / "orders.csv"
    duckdb.sql("SET enable_progress_bar = false")
    duckdb.execute(f"COPY ({EVENTS}) TO $path", {"orders": events // 2, "path": str(plain)})
    started = time.perf_counter()
    duckdb.execute("SELECT MAX(COLUMNS(*)) FROM read_csv($path)", {"path": str(plain)}).fetchall()
    parse_s = time.perf_counter() - started
    with zipfile.ZipFile(folder / "orders.csv.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.write(plain, plain.name)
    plain.unlink()
    return parse_s


def _to_snapshots(version: Version, project: Path, data: Path) -> Usage:
    project.mkdir()
    period = ("--from", DAY, "--to", DAY)
    version.run(project, "jointbid", "init", ".", "--data", data, *period, "--simulate", "frequency,fcr-prices")
    only_snapshots = ("--select-model", "+intermediate.book_snapshots")
    return version.run(project, "sqlmesh", "plan", "--auto-apply", "--no-prompts", *only_snapshots)


def measure(scratch: Path, versions: tuple[Version, ...], millions: int) -> None:
    """Print the time and memory that loading some millions of order events takes, with start-up and planning."""
    print("Order history to snapshots")
    parse_s = _write_day(scratch / "orders", millions * 10**6)
    usages = [_to_snapshots(each, scratch / f"orders-{each.name}", scratch / "orders") for each in versions]
    new = usages[-1]
    show_time(f"{millions} million events", [usages])
    show("  as a multiple of DuckDB merely parsing the CSV", new.wall_s / parse_s, "x")
    show("  memory", new.memory_gb, "GB")
