"""The marts as Parquet files, which BI tools can read while a run holds the warehouse."""

from pathlib import Path

from sqlmesh.core.engine_adapter.base import EngineAdapter

EXPORT_DIR = Path("exports")


def export_paths(adapter: EngineAdapter) -> dict[str, Path]:
    """Where each of production's marts belongs."""
    tables = adapter.cursor.execute("SELECT view_name FROM duckdb_views() WHERE schema_name = 'marts' ORDER BY ALL")
    return {name: EXPORT_DIR / f"{name}.parquet" for (name,) in tables.fetchall()}


def export_marts(adapter: EngineAdapter) -> None:
    """Write every mart, sorted, with its column descriptions as Parquet metadata."""
    EXPORT_DIR.mkdir(exist_ok=True)
    cursor = adapter.cursor
    for name, path in export_paths(adapter).items():
        descriptions = cursor.execute(
            """SELECT column_name, comment FROM duckdb_columns()
               WHERE schema_name = 'marts' AND table_name = $name AND comment IS NOT NULL""",
            {"name": name},
        ).fetchall()
        # Written under a hidden name and then renamed, so that no reader sees half a file.
        draft = path.with_name(f".{name}.draft")
        cursor.execute(
            """COPY (FROM query_table($table) ORDER BY ALL)
               TO $path (FORMAT parquet, COMPRESSION zstd, KV_METADATA $notes)""",
            {"table": f"marts.{name}", "path": str(draft), "notes": dict(descriptions) or {"table": name}},
        )
        draft.replace(path)
