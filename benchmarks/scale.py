"""How time grows with the data folder: many order files, and years of one-second frequency."""

import zipfile
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

import duckdb
import pandas as pd

from benchmarks.measuring import TODAY, Usage, show

FIRST_DAY = date(2024, 1, 1)
# Local time, as the TSOs write it, so an hour is missing in spring and repeated in autumn.
SECONDS = """
    SELECT STRFTIME(local, '%d.%m.%Y') AS "DATE", STRFTIME(local, '%X') AS "TIME",
        REPLACE((50 + 0.03 * SIN(second / 200) + HASH(second) % 20 / 1000)::DECIMAL(5, 3)::TEXT, '.', ',')
            AS "FREQUENCY_[HZ]"
    FROM (SELECT second, TO_TIMESTAMP(second) AT TIME ZONE 'Europe/Berlin' AS local FROM RANGE($a, $b) AS _(second))
"""


def _load(project: Path, last_day: date, simulated: str, model: str) -> Usage:
    period = ("--from", str(FIRST_DAY), "--to", str(last_day))
    TODAY.run(project, "jointbid", "init", ".", "--data", "data", *period, "--simulate", simulated)
    return TODAY.run(project, "sqlmesh", "plan", "--auto-apply", "--no-prompts", "--select-model", f"+{model}")


def _order_files(project: Path, days: int) -> Usage:
    """Write an order file for each of some days, and return the usage of loading them.

    Each file holds one order, so that only the overhead of a file is measured.
    """
    (project / "data").mkdir(parents=True)
    for day in pd.date_range(FIRST_DAY, periods=days):
        header = "snapshot_utc,delivery_start_utc,minutes,side,price_eur_per_mwh,quantity_mw"
        (project / f"data/{day:%F}.csv").write_text(f"{header}\n{day:%F}T07:00:00Z,{day:%F}T10:00:00Z,15,BUY,80,2\n")
    return _load(project, FIRST_DAY + timedelta(days - 1), "frequency,fcr-prices", "raw.order_events")


def _frequency(project: Path, months: int) -> Usage:
    (project / "data").mkdir(parents=True)
    starts, plain = pd.date_range(FIRST_DAY, periods=months + 1, freq="MS", tz="Europe/Berlin"), project / "month.csv"
    duckdb.sql("SET enable_progress_bar = false")
    for start, end in pairwise(starts):
        span = {"a": int(start.timestamp()), "b": int(end.timestamp())}
        duckdb.execute(f"COPY ({SECONDS}) TO $path (DELIMITER ';')", span | {"path": str(plain)})
        name = f"Frequenz_{start:%Y%m}.csv"
        with zipfile.ZipFile(project / f"data/{name}.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.write(plain, name)
    simulated = "order-books,fcr-prices,day-ahead-prices"
    return _load(project, starts[-1].date() - timedelta(1), simulated, "intermediate.fcr_activation")


def measure(scratch: Path, *, long: bool) -> None:
    """Print the time to load many order files, and months of frequency. It includes start-up and planning."""
    print("Scale")
    for days in (60, 600) if long else (60,):
        show(f"{days} order files", _order_files(scratch / f"files-{days}", days).wall_s, "s")
    for months in (4, 24) if long else (4,):
        usage = _frequency(scratch / f"frequency-{months}", months)
        show(f"{months} months of one-second frequency", usage.wall_s, f"s, {usage.memory_gb:.1f} GB")
