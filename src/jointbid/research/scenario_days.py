"""Backtesting a comparison's scenarios in memory, to find what each policy earns in each on every scored day."""

import pickle
from collections.abc import Iterator, Sequence
from contextlib import chdir, nullcontext
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from jointbid.experiments.policies.loading import load_entry
from jointbid.gates.settle import ITEMS
from jointbid.project.own_policies import own_entries
from jointbid.project.policies import FEATURES, Entry, looks_ahead, selected
from jointbid.project.settings import USUAL_GROUPS, Settings
from jointbid.research.prepared import Prepared
from jointbid.research.study import Study, as_frame
from jointbid.site.park import PARK_FIGURES
from jointbid.utils.errors import PolicyError
from jointbid.utils.workers import side_by_side

# As `policy_days` of python_models/scenario_totals.py reads them from the marts.
COLUMNS = ["delivery_date", "policy", "policy_order", "total_profit_eur", "looks_ahead", "cycles"]
COLUMNS += [*(f"{item}_eur" for item in ITEMS), *PARK_FIGURES]


class Outcome(NamedTuple):
    """A scenario's results: `days` has a row for each policy and day, and `faults` says why any policy is left out."""

    days: pd.DataFrame
    faults: list[str]


def lineup(project: Path, settings: Settings) -> list[Entry]:
    """Return the policies that a study with these settings runs."""
    return selected(settings) + own_entries(project, settings.afrr)


def fits_in_memory(prepared: Prepared, settings: Settings) -> bool:
    """Tell whether a scenario can be backtested on the prepared tables alone, without a SQLMesh plan.

    A project's own features are SQL that may read any setting, so they always need a plan.
    """
    needs = {need for entry in lineup(prepared.warehouse.project, settings) for need in entry.needs}
    has_own_features = FEATURES in needs and not set(settings.feature_groups) <= set(USUAL_GROUPS)
    return not (has_own_features or prepared.unbuilt(needs) or prepared.obstacles(settings, needs))


def _outcome(prepared: Prepared, settings: Settings, entries: Sequence[Entry]) -> Outcome:
    """Backtest each policy of one scenario, and keep the days on which all of them are scored."""
    project, study, parts, faults = prepared.warehouse.project, Study(prepared, settings, settings.last_day), [], []
    for entry in entries:
        try:
            with chdir(project) if entry.is_own else nullcontext():
                policy = load_entry(entry, project)
                rows = study.scored_rows(policy, settings.first_day, settings.last_day, traces=False)
        except PolicyError as error:
            faults.append(str(error))
            continue
        labels = {"policy": policy.name, "policy_order": entry.order, "looks_ahead": looks_ahead(entry, settings)}
        items = ({f"{item}_eur": eur for item, eur in row["money_eur"].items()} for row in rows)
        parts.append([row | labels | own for row, own in zip(rows, items, strict=True)])
    scored = set.intersection(*({row["delivery_date"] for row in rows} for rows in parts))
    days = as_frame([row for rows in parts for row in rows if row["delivery_date"] in scored], COLUMNS)
    return Outcome(days.sort_values(["policy_order", "policy", "delivery_date"], ignore_index=True), faults)


@lru_cache(maxsize=1)  # So that a worker does the work on the prices once, and not for each of its scenarios
def _unpacked(packed: bytes) -> Prepared:
    return pickle.loads(packed)


def _outcome_elsewhere(packed: bytes, settings: Settings, entries: Sequence[Entry]) -> Outcome:
    return _outcome(_unpacked(packed), settings, entries)


def outcomes(prepared: Prepared, scenarios: Sequence[Settings]) -> Iterator[tuple[int, Outcome]]:
    """Backtest the scenarios, and yield each one's position in `scenarios` and its outcome as soon as it is done.

    At an index, each core takes whole scenarios. Order books are too large to hand round, so there the scenarios follow
    one another, and the cores share each one's days.
    """
    calls = [(settings, lineup(prepared.warehouse.project, settings)) for settings in scenarios]
    if not prepared.is_whole or len(calls) <= 1:
        yield from enumerate(_outcome(prepared, *call) for call in calls)
        return
    with prepared.warehouse.opened():  # Now, because a worker has no warehouse
        for settings, entries in calls:
            Study(prepared, settings, settings.last_day).read_ahead(entries)
    packed, has_own = pickle.dumps(prepared), any(entry.is_own for _, entries in calls for entry in entries)
    yield from side_by_side(
        _outcome_elsewhere,
        [(packed, *call) for call in calls],
        needs_files=has_own,
        here=lambda _, *call: _outcome(prepared, *call),
    )
