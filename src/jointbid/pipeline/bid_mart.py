"""Keeping the marts of bids level with the record, which changes without SQLMesh knowing."""

from pathlib import Path

from sqlmesh import Context

from jointbid.bidding.journal import JOURNAL_DIR
from jointbid.bidding.ledger import STATED_DIR, bid_ids
from jointbid.bidding.notices import NOTICES_PATH
from jointbid.project.folder import ACCOUNTS_DIR, record_digest
from jointbid.python_models import exports

MART, RESULTS = "marts.bids", "intermediate.recorded_results"
SETTLING = ("intermediate.cleared_bids", "intermediate.settled_lines")  # The first is in the models of 0.5


def _is_behind(context: Context, name: str, *folders: Path) -> bool:
    """Return whether a model has read the record before its last change. One without rows is, if any folder exists."""
    if not ((model := context.get_model(name)) and "record_digest" in (model.columns_to_types or ())):
        return False  # The models of earlier releases lack it
    read = context.engine_adapter.fetchall(f"SELECT DISTINCT record_digest FROM {name}")
    return read != [(record_digest(),)] and bool(read or any(folder.exists() for folder in folders))


def refresh_bids(context: Context) -> None:
    """Read the record anew if it has changed, and export the bids with their scorecard.

    A restating plan would export every mart.
    """
    if not context.get_model(MART):
        return  # The project is still on the models of version 0.1
    names = [RESULTS] * _is_behind(context, RESULTS, STATED_DIR, JOURNAL_DIR)
    if {name for (name,) in context.engine_adapter.fetchall(f"SELECT bid_id FROM {MART}")} != bid_ids():
        names.append(MART)
    if names or _is_behind(context, SETTLING[-1], ACCOUNTS_DIR, NOTICES_PATH):
        settling = (model for name in SETTLING if (model := context.get_model(name)) and model.is_python)
        refresh(context, [*names, *(model.name for model in settling)], ["marts.bid_results", "marts.real_awards"])


def refresh(context: Context, names: list[str], views: list[str]) -> None:
    """Run some marts that read files of the project, in this order. They are exported with the views on them."""
    models = [context.get_model(name, raise_if_missing=True) for name in names]
    were_current, day = exports.are_current(models), str(models[0].start)
    snapshots = context.snapshots  # Each use of this property loads them all again
    exports.mark_pending()
    for model in models:
        context.snapshot_evaluator.evaluate(
            snapshots[model.fqn], start=day, end=day, execution_time=day, snapshots=snapshots
        )
    exports.write_files(context.engine_adapter, [*models, *filter(None, map(context.get_model, views))])
    if were_current:
        exports.PENDING.unlink()
