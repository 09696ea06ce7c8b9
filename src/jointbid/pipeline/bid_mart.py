"""Keeping marts.bids level with the ledger, which changes without SQLMesh knowing."""

from sqlmesh import Context

from jointbid.bidding.ledger import bid_ids
from jointbid.python_models import exports

MART = "marts.bids"


def refresh_bids(context: Context) -> None:
    """Run this one model, and export it with its scorecard. A restating plan would export every mart."""
    if not (model := context.get_model(MART)):
        return  # The project is still on the models of version 0.1
    if {name for (name,) in context.engine_adapter.fetchall(f"SELECT bid_id FROM {MART}")} == bid_ids():
        return
    were_current, day = exports.are_current([model]), str(model.start)
    snapshots = context.snapshots  # Each use of this property loads them all again
    exports.mark_pending()
    context.snapshot_evaluator.evaluate(
        snapshots[model.fqn], start=day, end=day, execution_time=day, snapshots=snapshots
    )
    exports.write_files(context.engine_adapter, filter(None, [model, context.get_model("marts.bid_results")]))
    if were_current:
        exports.PENDING.unlink()
