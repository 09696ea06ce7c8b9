"""Keeping marts.bids level with the ledger, which changes without SQLMesh knowing."""

from sqlmesh import Context

from jointbid.bidding.ledger import bid_ids
from jointbid.python_models import exports

MART = "marts.bids"


def refresh_bids(context: Context) -> None:
    """Run and export this one model. A restating plan would check every input and export every mart."""
    if not (snapshot := context.get_snapshot(MART)):
        return  # The project is still on the models of version 0.1
    if {name for (name,) in context.engine_adapter.fetchall(f"SELECT bid_id FROM {MART}")} != bid_ids():
        were_current, day = exports.are_current([snapshot.model]), str(snapshot.model.start)
        exports.mark_pending()
        context.snapshot_evaluator.evaluate(
            snapshot, start=day, end=day, execution_time=day, snapshots=context.snapshots
        )
        exports.write_files(context.engine_adapter, [snapshot.model])
        if were_current:
            exports.PENDING.unlink()
