"""Refreshing the marts that read the project's own files, such as its bids, which change without SQLMesh knowing."""

from collections.abc import Iterable
from pathlib import Path

from sqlmesh import Context, Model
from sqlmesh.core.snapshot import Snapshot

from jointbid.bidding.journal import JOURNAL_DIR
from jointbid.bidding.ledger import STATED_DIR, bid_ids
from jointbid.bidding.notices import NOTICES_PATH
from jointbid.project.folder import ACCOUNTS_DIR, record_digest
from jointbid.python_models import exports
from jointbid.utils.environment import PRODUCTION

MART, RESULTS = "marts.bids", "intermediate.recorded_results"
SETTLING = ("intermediate.cleared_bids", "intermediate.settled_lines")  # The first is in the models of 0.5


def _is_behind(context: Context, name: str, *folders: Path) -> bool:
    """Tell whether a model's table was filled before the record of bids last changed.

    A table without rows counts as behind if any of `folders` exists.
    """
    if not ((model := context.get_model(name)) and "record_digest" in (model.columns_to_types or ())):
        return False  # The models of earlier releases lack it
    read = context.engine_adapter.fetchall(f"SELECT DISTINCT record_digest FROM {name}")
    return read != [(record_digest(),)] and bool(read or any(folder.exists() for folder in folders))


def refresh_bids(context: Context) -> None:
    """Run the models of the bids and their scorecard again if the record has changed, and export them.

    They are run directly, because a restating plan would export every mart.
    """
    if not context.get_model(MART):
        return  # The project is still on the models of version 0.1
    names = [RESULTS] * _is_behind(context, RESULTS, STATED_DIR, JOURNAL_DIR)
    if {name for (name,) in context.engine_adapter.fetchall(f"SELECT bid_id FROM {MART}")} != bid_ids():
        names.append(MART)
    if names or _is_behind(context, SETTLING[-1], ACCOUNTS_DIR, NOTICES_PATH):
        settling = (model for name in SETTLING if (model := context.get_model(name)) and model.is_python)
        refresh(context, [*names, *(model.name for model in settling)], ["marts.bid_results", "marts.real_awards"])


def _run_and_export(context: Context, snapshots: dict[str, Snapshot], run: list[Model], views: Iterable[Model]) -> None:
    were_current, day = exports.are_current(run), str(run[0].start)
    exports.mark_pending()
    for model in run:
        context.snapshot_evaluator.evaluate(
            snapshots[model.fqn], start=day, end=day, execution_time=day, snapshots=snapshots
        )
    exports.write_files(context.engine_adapter, [*run, *views])
    if were_current:
        exports.PENDING.unlink()


def refresh(context: Context, names: list[str], views: list[str]) -> None:
    """Run the named models again, in this order and without a plan, and export them with the `views` on them.

    It is meant for models that read the project's own files.
    """
    models = [context.get_model(name, raise_if_missing=True) for name in names]
    _run_and_export(context, context.snapshots, models, filter(None, map(context.get_model, views)))


def refresh_in_production(context: Context, names: list[str]) -> None:
    """Run the named marts again and export them, skipping any that production lacks.

    Their definitions come from SQLMesh's state, so the project need not be loaded.
    """
    state = context.state_reader
    production = state.get_environment(PRODUCTION)
    stored = {
        each.name.replace('"', "").partition(".")[2]: each for each in (production.snapshots if production else ())
    }
    wanted = [stored[name].snapshot_id for name in names if name in stored]
    own = state.get_snapshots(wanted)
    parents = state.get_snapshots({parent for each in own.values() for parent in each.parents})
    snapshots = {each.name: each for each in (parents | own).values()}
    _run_and_export(context, snapshots, [own[each].model for each in wanted], ())
