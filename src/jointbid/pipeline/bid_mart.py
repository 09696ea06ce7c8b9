"""Keeping marts.bids level with the ledger, which changes without SQLMesh knowing."""

from sqlmesh import Context

from jointbid.bidding.ledger import bid_ids
from jointbid.python_models import exports

MART = "marts.bids"


def refresh_bids(context: Context) -> None:
    """Run its model and clear its bids, and export it with its scorecard. A restating plan would export every mart."""
    if not context.get_model(MART):
        return  # The project is still on the models of version 0.1
    if {name for (name,) in context.engine_adapter.fetchall(f"SELECT bid_id FROM {MART}")} == bid_ids():
        return
    names = [name for name in (MART, "intermediate.cleared_bids") if context.get_model(name)]  # 0.4 has only the first
    refresh(context, names, ["marts.bid_results"])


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
