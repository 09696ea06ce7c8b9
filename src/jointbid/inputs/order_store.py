"""One file's orders, written to Parquet as they are read."""

from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from jointbid.inputs.readers.registry import EVENTS


def scratch_database(spill_dir: Path) -> duckdb.DuckDBPyConnection:
    """Open a DuckDB connection for work on files, outside the warehouse. It spills to disk beyond 1 GB."""
    settings = {"memory_limit": "1GB", "temp_directory": str(spill_dir), "autoinstall_known_extensions": "false"}
    connection = duckdb.connect(config={**settings})
    connection.execute("SET enable_progress_bar = false")
    return connection


class OrderStore:
    """A writer that stores one file's orders as Parquet, a part at a time, and then computes each day's digest."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.writers: dict[str, pq.ParquetWriter] = {}
        self.minutes: set[int] = set()  # The lengths of its products, once it is finished

    def add(self, kind: str, part: pa.Table) -> None:
        if kind not in self.writers:
            # Building dictionaries and statistics for the other columns would double the time.
            coded = [column.name for column in part.schema if pa.types.is_dictionary(column.type)]
            self.writers[kind] = pq.ParquetWriter(
                self.folder / f"{kind}.parquet",
                part.schema,
                compression="zstd",
                use_dictionary=coded,
                write_statistics=["delivery_date"],
            )
        self.writers[kind].write_table(part)

    def close(self) -> None:
        for writer in self.writers.values():
            writer.close()

    def finish(self, notes: list[str]) -> dict[str, dict[str, list[str]]]:
        """Close the Parquet files, and return a digest by kind of order file and by ISO day.

        A digest does not depend on the order of the rows. Orders without an A event are reported in `notes`.
        """
        self.close()
        digests = {}
        for kind in self.writers:
            with scratch_database(self.folder / "spill") as database:
                database.read_parquet(str(self.folder / f"{kind}.parquet")).create_view("orders")
                days = database.sql("SELECT delivery_date, SUM(HASH(*COLUMNS(*))) FROM orders GROUP BY 1").fetchall()
                digests[kind] = {day.isoformat(): [f"{total:x}"] for day, total in days}
                length = "DATE_DIFF('minute', delivery_start_utc, delivery_end_utc)" if kind == EVENTS else "minutes"
                self.minutes |= {each for (each,) in database.sql(f"SELECT DISTINCT {length} FROM orders").fetchall()}
                orphans = "FROM orders GROUP BY order_id HAVING NOT BOOL_OR(action_code = 'A')"
                if kind == EVENTS and (count := len(database.sql(f"SELECT order_id {orphans}"))):
                    notes.append(f"{count:,} orders have no A event, and count from the first event that they have")
        return digests
