"""Stored days that are out of date. They are marked as missing, so that SQLMesh's next run redoes them."""

from datetime import date

from sqlmesh import Context
from sqlmesh.core.snapshot import Snapshot
from sqlmesh.utils.date import to_timestamp

from jointbid.delivery import DAY

ALL_TIME = (to_timestamp("2000-01-01"), to_timestamp("2200-01-01"))


def _stored_versions(context: Context, names: set[str]) -> list[Snapshot]:
    """In any environment or none: going back to an earlier setting brings its tables back into use."""
    state = context.state_sync
    ids = state.get_snapshots_by_names(snapshot_names=names, exclude_expired=False)
    return list(state.get_snapshots(ids).values())


def forget_days(context: Context, model: str, days: set[date]) -> None:
    """Mark some days of a model as missing, and all that follows from them.

    Unlike a restating plan, this takes scattered days at once, and it outlasts an interrupted run.
    """
    if not days:
        return
    fqn = context.get_model(model, raise_if_missing=True).fqn
    names = {fqn, *context.dag.downstream(fqn)}
    rolling = {name for name in names if context.models[name].depends_on_self}
    rolling |= {child for name in rolling for child in context.dag.downstream(name)}
    removals = []
    for snapshot in _stored_versions(context, names):
        if not snapshot.is_incremental:
            intervals = [ALL_TIME]
        elif snapshot.name in rolling:
            intervals = [(to_timestamp(min(days)), ALL_TIME[1])]
        else:
            intervals = [(to_timestamp(day), to_timestamp(day + DAY)) for day in days]
        removals += [(snapshot, interval) for interval in intervals]
    context.state_sync.remove_intervals(removals, remove_shared_versions=True)


def changed_days(context: Context, model: str, digests: dict[date, str]) -> set[date]:
    """The days of a raw table that were loaded from other values than the files hold now, or from none."""
    local = context.get_model(model, raise_if_missing=True)
    changed = set()
    versions = {each.table_name(): each for each in _stored_versions(context, {local.fqn})}
    for table, snapshot in versions.items():
        if snapshot.fingerprint.data_hash != local.data_hash or not snapshot.intervals:
            continue
        stored = dict(context.engine_adapter.fetchall(f"SELECT DISTINCT delivery_date, content_digest FROM {table}"))
        changed |= {
            day
            for day in stored.keys() | digests.keys()
            if stored.get(day) != digests.get(day) and any(a <= to_timestamp(day) < b for a, b in snapshot.intervals)
        }
    return changed


def days_with_other_traces(context: Context) -> set[date]:
    """New days can make another strategy the best of all, and so change SB's choice on past days."""
    rows = context.engine_adapter.fetchall(
        """SELECT DISTINCT delivery_date
           FROM intermediate.traced_strategies AS wanted
           FULL JOIN intermediate.traces AS stored USING (delivery_date, strategy_id)
           WHERE wanted.strategy_id IS NULL OR stored.strategy_id IS NULL"""
    )
    return {day for (day,) in rows}
