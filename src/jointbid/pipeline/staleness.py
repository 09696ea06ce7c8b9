"""Stored days that are out of date. They are marked as missing, so that SQLMesh's next run redoes them."""

from datetime import date

from sqlmesh import Context
from sqlmesh.core.engine_adapter.base import EngineAdapter
from sqlmesh.core.snapshot import Snapshot
from sqlmesh.core.state_sync.common import ExpiredBatchRange
from sqlmesh.utils.date import to_timestamp

from jointbid.utils.days import DAY, day_spans

ALL_TIME = (to_timestamp("2000-01-01"), to_timestamp("2200-01-01"))


def _stored_versions(context: Context, names: set[str]) -> list[Snapshot]:
    """In any environment or none: going back to an earlier setting brings its tables back into use."""
    state = context.state_sync
    ids = state.get_snapshots_by_names(snapshot_names=names, exclude_expired=False)
    return list(state.get_snapshots(ids).values())


def _stored_names(context: Context) -> set[str]:
    """A model that is disabled now may have been used before, and may be again."""
    state = context.state_sync
    unused = state.get_expired_snapshots(batch_range=ExpiredBatchRange.all_batch_range(), ignore_ttl=True)
    names = {each.name for environment in state.get_environments() for each in environment.snapshots}
    return {*context.models, *names, *(each.name for each in (unused.expired_snapshot_ids if unused else ()))}


def _dependents(stored: list[Snapshot], name: str) -> dict[str, bool]:
    """A model and all that any stored version builds on it, and whether each carries a day into later ones."""
    found = {name: False}
    for _ in {snapshot.name for snapshot in stored}:  # No path is longer
        for snapshot in stored:
            if carried := [found[parent.name] for parent in snapshot.parents if parent.name in found]:
                found[snapshot.name] = found.get(snapshot.name) or any(carried) or snapshot.depends_on_self
    return found


def forget_days(context: Context, model: str, days: set[date]) -> None:
    """Mark some days of a model as missing, and all that follows from them.

    Unlike a restating plan, this takes scattered days at once, and it outlasts an interrupted run.
    """
    stored = _stored_versions(context, _stored_names(context))
    is_rolling = _dependents(stored, context.get_model(model, raise_if_missing=True).fqn)
    # The model itself comes last: until then, an interrupted call is noticed and repeated.
    touched = sorted((each for each in stored if each.name in is_rolling), key=lambda each: each.model.name == model)
    for snapshot in {each.name_version: each for each in touched}.values():
        if not snapshot.is_incremental:
            intervals = [ALL_TIME]
        elif is_rolling[snapshot.name]:
            intervals = [(to_timestamp(min(days)), ALL_TIME[1])]
        else:
            intervals = [(to_timestamp(first), to_timestamp(last + DAY)) for first, last in day_spans(days)]
        for interval in intervals:  # Given several for one snapshot, SQLMesh removes only one
            context.state_sync.remove_intervals([(snapshot, interval)], remove_shared_versions=True)


def stored_digests(adapter: EngineAdapter, table: str) -> dict[date, int]:
    return dict(adapter.fetchall(f"SELECT DISTINCT delivery_date, content_digest FROM {table}"))


def changed_days(context: Context, model: str, digests: dict[date, int]) -> set[date]:
    """The days of a raw table that were loaded from other values than the files hold now, or from none."""
    if not (local := context.get_model(model)):
        return set()  # The study does not use this input
    changed = set()
    versions = {each.table_name(): each for each in _stored_versions(context, {local.fqn})}
    for table, snapshot in versions.items():
        if snapshot.fingerprint.data_hash != local.data_hash or not snapshot.intervals:
            continue
        stored = stored_digests(context.engine_adapter, table)
        changed |= {
            day
            for day in stored.keys() | digests.keys()
            if stored.get(day, 0) != digests.get(day, 0)
            and any(a <= to_timestamp(day) < b for a, b in snapshot.intervals)
        }
    return changed


def days_with_other_traces(context: Context) -> set[date]:
    """New days can make another strategy the best of all, and so change SB's choice on past days."""
    sql = """SELECT delivery_date FROM marts.policy_profits
             ANTI JOIN intermediate.traces USING (delivery_date, strategy_id)"""
    return {day for (day,) in context.engine_adapter.fetchall(sql)}
