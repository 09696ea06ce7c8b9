"""Getting each scenario's scored days: from an earlier try's cache, a backtest in memory, or a SQLMesh plan."""

import gc
import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

import pandas as pd

from jointbid.inputs.forecast_folder import RAW_MODEL, look_at_folder
from jointbid.markets.forecast_series import LEAST_EARLIER_DAYS
from jointbid.pipeline.opening import open_project
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.receipt import data_digest, keeping_receipt, sources_digest
from jointbid.pipeline.shared_state import warehouse_id
from jointbid.pipeline.what_if import built
from jointbid.project.config import load_settings
from jointbid.project.folder import LONGEST_YIELD_S, inside_after_bids
from jointbid.project.reach import for_backtests
from jointbid.project.scenarios import Scenario
from jointbid.project.settings import Settings
from jointbid.project.upgrade import edited_models
from jointbid.python_models.forecast_warnings import SCORES, forecast_warnings
from jointbid.python_models.gate_forecasts import GATE_FORECASTS
from jointbid.python_models.scenario_totals import policy_days
from jointbid.python_models.warehouse import Source, query
from jointbid.report.tables import limits_in_words
from jointbid.research.prepared import Prepared
from jointbid.research.read_only import ReadOnlyWarehouse
from jointbid.research.scenario_days import fits_in_memory, outcomes
from jointbid.utils import environment
from jointbid.utils.errors import InputError
from jointbid.utils.files import drafted

FINISHED = Path(".cache/scenarios")  # So that a comparison that resumes need not make them again
LIMITS = "marts.connection_limits"  # Not in the models of 0.4


def _with_forecasts(
    days: pd.DataFrame, source: Source, resolve: Callable[[str], str], settings: Settings
) -> pd.DataFrame:
    """Add three columns on the folder of forecasts to the scored days.

    `has_forecast` says whether the folder covers a day, `is_learning` whether it has too few earlier days to be used
    then, and `forecast_warnings` holds its warnings.
    """
    if not settings.forecasts_folder:
        return days.assign(has_forecast=False, is_learning=False, forecast_warnings="")
    sql = f"""SELECT delivery_date FROM {resolve(GATE_FORECASTS)}
              SEMI JOIN {resolve(RAW_MODEL)} USING (delivery_date, series)"""
    covered, warnings = query(source, sql)["delivery_date"], forecast_warnings(source, resolve(SCORES))
    dates, first_days = days["delivery_date"], covered.drop_duplicates().nsmallest(LEAST_EARLIER_DAYS)
    return days.assign(
        has_forecast=dates.isin(covered), is_learning=dates.isin(first_days), forecast_warnings="\n".join(warnings)
    )


def _limits_text(limits: pd.DataFrame, settings: Settings) -> str:
    """Describe the rows of connection_limits that bind a battery with these settings, a sentence on each line."""
    return "\n".join(limits_in_words(limits, *settings.site_connection_mw))


def _read(source: Source, resolve: Callable[[str], str], settings: Settings, has_limits: bool = True) -> pd.DataFrame:
    """Read the scored days of a finished study, with its power, capacity, sources, limits and forecasts as columns."""
    study = query(source, f"FROM {resolve('marts.study')}").iloc[0]
    labels = study[["power_mw", "capacity_mwh", "simulated_inputs", "rests_on"]].to_dict()
    limits = query(source, f"FROM {resolve(LIMITS)}") if has_limits else None
    labels["limits"] = None if limits is None else _limits_text(limits, settings)
    return _with_forecasts(policy_days(source, resolve).assign(**labels), source, resolve, settings)


def require_same_config(own: Settings) -> Settings:
    """Read the settings again and return them, or refuse if anything but last_day differs from `own`.

    last_day may differ, because `jointbid morning` can move it between two scenarios.
    """
    if (now := load_settings(Path())).model_copy(update={"last_day": own.last_day}) != own:
        raise InputError("config.yaml has changed during the comparison. The same command starts it again.")
    return now


class ScenarioDays:
    """Makes the backtests of one comparison, each once, on a project that has just been brought up to date."""

    def __init__(self, project: Path, own: Settings, say: Callable[[str], None]) -> None:
        self.project, self.own, self.say = project.absolute(), own, say
        self._prepared: Prepared | None = None
        self._has_forecasts: dict[str, bool] = {}  # By folder
        with chdir(project):
            self._sources = sources_digest()
        self._data: dict[tuple[str, str, str], str] = {}
        if edited := edited_models(project):
            say(f"Each scenario needs a plan, because {edited[0]} is not as this version of jointbid has it.")
            self.own_days = self._planned(Scenario({}, {}, own))
            return
        warehouse = ReadOnlyWarehouse(project, LONGEST_YIELD_S)
        with warehouse.opened() as source:
            # No plan may have named it yet, and the scenarios' runs need it.
            environment.state.warehouse = warehouse_id(source.engine_adapter, may_write=False)
            self._prepared, self.own_days = Prepared(warehouse, own), _read(source, lambda name: name, own)

    def has_forecasts(self, settings: Settings) -> bool:
        """Return whether a scenario's folder of forecasts holds any value, or refuse a file that cannot be read."""
        if (name := settings.forecasts_folder) and name not in self._has_forecasts:
            with inside_after_bids(self.project):
                (folder := look_at_folder(name)).require_readable()
            self._has_forecasts[name] = bool(folder.digests)
        return self._has_forecasts.get(name, False)

    def _file(self, settings: Settings) -> Path:
        """Return the path at which a backtest's days are cached. Settings that differ only in costs share one."""
        if not self.has_forecasts(settings):  # An empty folder is as good as none
            settings = settings.model_copy(update={"forecasts_dir": ""})
        if (folders := (settings.data_dir, settings.limits_dir, settings.forecasts_folder)) not in self._data:
            with chdir(self.project):
                self._data[folders] = data_digest(*folders)
        facts = [self._sources, self._data[folders], for_backtests(settings)]
        return self.project / FINISHED / f"{hashlib.sha256(ascii(facts).encode()).hexdigest()[:24]}.parquet"

    def _planned(self, scenario: Scenario) -> pd.DataFrame:
        """Run the project's models on a scenario with SQLMesh, and return its scored days.

        That locks the project, so any bids that are waiting get their turn first.
        """
        with inside_after_bids(self.project), keeping_receipt():
            if require_same_config(self.own).last_day != self.own.last_day:
                scenario = replace(scenario, changes={"last_day": str(self.own.last_day)} | scenario.changes)
            quiet = RunConsole(quiet=True)
            opened = (
                built(scenario, "marts.market_revenues", also=[LIMITS, SCORES])
                if scenario.changes
                else open_project(quiet)
            )
            try:
                with opened as context:
                    tables = context.execution_context()
                    days = _read(tables, tables.resolve_table, scenario.settings, bool(context.get_model(LIMITS)))
            except InputError as error:
                raise InputError(f"{scenario.name or 'The project'}: {error}") from error
        gc.collect()  # A closed project is held by cycles alone
        return days

    def _in_memory(self, scenarios: Sequence[Scenario]) -> Iterator[tuple[Scenario, pd.DataFrame]]:
        if not (self._prepared and scenarios):
            return
        with self._prepared.warehouse.opened() as source:
            limits = query(source, f"FROM {LIMITS}")
        for place, outcome in outcomes(self._prepared, [each.settings for each in scenarios]):
            scenario, settings = scenarios[place], scenarios[place].settings
            for fault in outcome.faults:
                self.say(f"Warning: {scenario.name}: a policy is left out: {fault}")
            days = outcome.days.assign(
                power_mw=settings.power_mw,
                capacity_mwh=settings.capacity_mwh,
                simulated_inputs=self._prepared.simulated_inputs(settings, self._prepared.days.days),
                rests_on=self._prepared.rests_on_with(settings),
                limits=_limits_text(limits, settings),
                has_forecast=outcome.days["delivery_date"].isin(self.own_days.query("has_forecast")["delivery_date"]),
                forecast_warnings=next(iter(self.own_days["forecast_warnings"]), ""),
            )
            yield scenario, days

    def _made(self, scenarios: Sequence[Scenario]) -> Iterator[tuple[Scenario, pd.DataFrame]]:
        quick = [each for each in scenarios if self._prepared and fits_in_memory(self._prepared, each.settings)]
        yield from self._in_memory(quick)
        self._prepared = None  # A plan needs that memory
        yield from ((each, self._planned(each)) for each in scenarios if each not in quick)

    def of(self, scenarios: Sequence[Scenario]) -> Iterator[tuple[Scenario, pd.DataFrame, bool]]:
        """Yield each scenario with its scored days as they become known, and whether they were backtested just now."""
        by_file: dict[Path, list[Scenario]] = {}
        for scenario in scenarios:
            by_file.setdefault(self._file(scenario.settings), []).append(scenario)
        yield from ((each, self.own_days, False) for each in by_file.pop(self._file(self.own), []))
        for file in list(filter(Path.exists, by_file)):
            yield from ((each, pd.read_parquet(file), False) for each in by_file.pop(file))
        for scenario, days in self._made([alike[0] for alike in by_file.values()]):
            with drafted(file := self._file(scenario.settings)) as draft:
                days.to_parquet(draft)
            yield from ((each, days, each is scenario) for each in by_file[file])
