"""The marts as Parquet files, which BI tools can read while a run holds the warehouse."""

from collections.abc import Iterable
from pathlib import Path

from sqlglot import exp
from sqlmesh import Model
from sqlmesh.core.engine_adapter.base import EngineAdapter

from jointbid.project.folder import EXPORT_DIR, KEY_NOTE, PENDING
from jointbid.utils.files import drafted_together

__all__ = ["EXPORT_DIR", "PENDING", "are_current", "descriptions", "export_marts", "mark_pending", "write_files"]


def _paths(models: Iterable[Model]) -> dict[Path, Model]:
    return {EXPORT_DIR / f"{model.view_name}.parquet": model for model in models if model.schema_name == "marts"}


def mark_pending() -> None:
    """Mark the exported files as out of date, because the marts are about to change."""
    EXPORT_DIR.mkdir(exist_ok=True)
    PENDING.touch()


def are_current(models: Iterable[Model]) -> bool:
    """Tell whether every mart has an exported file that was written since the marts last changed."""
    return not PENDING.exists() and all(path.exists() for path in _paths(models))


def descriptions(mart: Model) -> dict[str, str]:
    """Return the description of each of a mart's columns, and its own under `description`, each as one line."""
    texts = {"description": mart.description or "", **(mart.column_descriptions or {})}
    return {name: " ".join(text.split()) for name, text in texts.items()}


def _describe(adapter: EngineAdapter, mart: Model) -> None:
    view = exp.to_table(mart.fqn).sql("duckdb")
    for name, text in descriptions(mart).items():
        is_column = name in (mart.column_descriptions or {})
        place = f"COLUMN {view}.{exp.column(name, quoted=True)}" if is_column else f"VIEW {view}"
        adapter.cursor.execute(f"COMMENT ON {place} IS {exp.Literal.string(text).sql('duckdb')}")


def write_files(adapter: EngineAdapter, models: Iterable[Model]) -> None:
    """Write the marts among `models`, sorted. Their descriptions go into the warehouse and each file's metadata.

    All files are written first and renamed last, so that they contradict each other only for a moment.
    """
    marts = _paths(models)
    with adapter.transaction():
        for mart in marts.values():
            _describe(adapter, mart)
    (threads,) = adapter.cursor.execute("SELECT current_setting('threads')").fetchone()
    with drafted_together(marts) as drafts:
        for draft, mart in zip(drafts, marts.values(), strict=True):
            # A view with this tag sorts its lists before it unfolds them, which takes a third of the time. One thread
            # streams that. More would hold all rows in memory to keep their order, and are no faster.
            order, count = ("", 1) if "in_order" in mart.tags else ("ORDER BY ALL", threads)
            key = ", ".join(column.name for grain in mart.grains[:1] for column in grain.find_all(exp.Column))
            adapter.cursor.execute(f"SET threads = {count}")
            adapter.cursor.execute(
                f"""COPY (FROM query_table($table) {order})
                    TO $path (FORMAT parquet, COMPRESSION zstd, DICTIONARY_SIZE_LIMIT 2000, KV_METADATA $notes)""",
                {"table": mart.fqn, "path": str(draft), "notes": descriptions(mart) | {KEY_NOTE: key}},
            )
    adapter.cursor.execute(f"SET threads = {threads}")


def export_marts(adapter: EngineAdapter, models: Iterable[Model]) -> None:
    """Export all marts among `models`, and then clear the mark that says that the exports are out of date."""
    mark_pending()
    write_files(adapter, models)
    PENDING.unlink()
