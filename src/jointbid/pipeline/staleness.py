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
    """Fetch all stored versions of the named models, whether or not any environment uses them.

    Unused versions count too, because going back to an earlier setting brings their tables back into use.
    """
    state = context.state_sync
    ids = state.get_snapshots_by_names(snapshot_names=names, exclude_expired=False)
    return list(state.get_snapshots(ids).values())


def _stored_names(context: Context) -> set[str]:
    """Collect the names of all models that the project or SQLMesh's state knows.

    That includes models that are disabled now, because they may have been used before, and may be again.
    """
    state = context.state_sync
    unused = state.get_expired_snapshots(batch_range=ExpiredBatchRange.all_batch_range(), ignore_ttl=True)
    names = {each.name for environment in state.get_environments() for each in environment.snapshots}
    return {*context.models, *names, *(each.name for each in (unused.expired_snapshot_ids if unused else ()))}


def _dependents(stored: list[Snapshot], name: str) -> dict[str, bool]:
    """Find a model and all models that are built on it in any stored version.

    Each name maps to whether a change on one day also reaches that model's later days.
    """
    found = {name: False}
    for _ in {snapshot.name for snapshot in stored}:  # No path is longer
        for snapshot in stored:
            if carried := [found[parent.name] for parent in snapshot.parents if parent.name in found]:
                found[snapshot.name] = found.get(snapshot.name) or any(carried) or snapshot.depends_on_self
    return found


def forget_days(context: Context, model: str, days: set[date]) -> None:
    """Mark some days as missing in a model and in all that is built on it, so that the next run redoes them.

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
    """Read, for each day of a raw table, the digest of the values that it was loaded from."""
    return dict(adapter.fetchall(f"SELECT DISTINCT delivery_date, content_digest FROM {table}"))


def changed_days(context: Context, model: str, digests: dict[date, int]) -> set[date]:
    """Find the days of a raw table that were loaded from other values than the files now hold, or from none.

    `digests` has the digest of each day's values in the files.
    """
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
    """Find the days on which a policy chose a strategy that has no stored trace of its trades and SoC.

    New days can make another strategy the best of all, and so change the choice of the policy SB on past days.
    """
    sql = """SELECT delivery_date FROM marts.policy_profits
             ANTI JOIN intermediate.traces USING (delivery_date, strategy_id)"""
    return {day for (day,) in context.engine_adapter.fetchall(sql)}
