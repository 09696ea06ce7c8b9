"""Import paths of earlier releases. Programs, and projects on their older models, go on using them."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# Paths within jointbid. A package takes its modules along. `module:name` is a name that has left its module.
MOVED = {
    "bidding.choice": "commands.bid.choice",
    "bidding.explanation": "commands.bid.explanation",
    "bidding.issue": "commands.bid.issue",
    "bidding.mart": "pipeline.bid_mart",
    "bidding.outlook": "pipeline.outlook",
    "bidding.readiness": "commands.bid.readiness",
    "clock": "markets.clock",
    "cluster": "core.cluster",
    "delivery": "markets.delivery",
    "duration_study": "commands.durations",
    "errors": "core.errors",
    "experiments.outcomes": "experiments.record.outcomes",
    "experiments.store": "experiments.record.store",
    "experiments.tracking": "experiments.record.tracking",
    "fetching": "inputs.fetching",
    "files": "core.files",
    "freshness": "pipeline.freshness",
    "input_check": "inputs.check",
    "inventory": "inputs.inventory",
    "mlflow_ui": "commands.ui",
    "opening": "pipeline.opening",
    "order_days": "inputs.order_days",
    "order_store": "inputs.order_store",
    "overlaps": "inputs.overlaps",
    "progress": "pipeline.progress",
    "readers": "inputs.readers",
    "runner": "commands.run",
    "scaffold": "project.scaffold",
    "series": "markets.series",
    "settings": "project.settings",
    "show_file": "commands.read",
    "simulator": "inputs.simulator",
    "solve_lines": "commands.solve",
    "staleness": "pipeline.staleness",
    "strategies": "markets.strategies",
    "summary": "report.summary",
    "upgrade": "project.upgrade",
    "version": "core.fingerprints",
    "wording": "core.wording",
    "workers": "core.workers",
    "markets.delivery:DAY": "core.days:DAY",
    "markets.delivery:day_spans": "core.days:day_spans",
    "markets.delivery:days_between": "core.days:days_between",
    "python_models.features:features_sql": "python_models.feature_query:features_sql",
    "pipeline.opening:inside": "project.folder:inside",
    "project:config_file": "project.folder:config_file",
    "project:load_settings": "project.config:load_settings",
    "project:set_last_day": "project.config:set_last_day",
    "core.fingerprints:NEUTRAL_MODULES": "core.fingerprints:NEUTRAL",
    "markets.series:SERIES_BY_TABLE": "markets.inputs:SERIES_BY_TABLE",
    "project.settings:SOURCE_SETTINGS": "markets.inputs:SOURCE_SETTINGS",
    "project.settings:check_settings": "project.checks:check_settings",
    "project.settings:MOST_STRATEGIES": "project.checks:MOST_STRATEGIES",
    "project.settings:FIRST_DAY_WITH_BLOCKS": "project.checks:FIRST_DAY_WITH_BLOCKS",
    "experiments.record.tracking:EXPERIMENT": "experiments.record.store:EXPERIMENT",
    "experiments.record.tracking:LOCAL_ARTIFACTS": "experiments.record.store:LOCAL_ARTIFACTS",
    "experiments.record.tracking:LOCAL_STORE": "experiments.record.store:LOCAL_STORE",
    "experiments.record.tracking:tracking_uri": "experiments.record.store:tracking_uri",
    "bidding.bid:Step": "bidding.bid:StoredStep",
}
LEFT_BEHIND = {f"jointbid.{old.partition(':')[0]}" for old in MOVED if ":" in old}


def present_name(module: str) -> str:
    """A module's full name today, from that or from an earlier one."""
    for old, new in MOVED.items():
        if f"{module}.".startswith(f"jointbid.{old}."):
            return module.replace(f"jointbid.{old}", f"jointbid.{new}", 1)
    return module


def _moved_attribute(module: str, name: str) -> Any:
    if not (new := MOVED.get(f"{module.removeprefix('jointbid.')}:{name}")):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    home, _, new_name = new.partition(":")
    return getattr(import_module(f"jointbid.{home}"), new_name)


class _Alias(Loader):
    """Gives the moved module itself, so that its classes and its state exist once."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(present_name(module.__name__))


class _Forwarding(SourceFileLoader):
    """Loads a module that also answers for the names that have left it."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_moved_attribute, module.__name__)


class OldNames(MetaPathFinder):
    """Stands before Python's own finder."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name.startswith("jointbid.") and present_name(name) != name:
            return ModuleSpec(name, _Alias())
        if name in LEFT_BEHIND and (spec := PathFinder.find_spec(name, path)):
            spec.loader = _Forwarding(name, str(spec.origin))
            return spec
        return None
