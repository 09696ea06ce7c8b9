"""The tables that a project's last run has prepared, each read once and then kept."""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date

import pandas as pd

from jointbid.gates.known import Verdict
from jointbid.pipeline.policy_plans import history_settings, strategy_groups, tables_read
from jointbid.project.folder import PENDING
from jointbid.project.policies import AFRR_FORECASTS, CANDIDATES, FEATURES, PROBES, Entry
from jointbid.project.reach import IN_MEMORY, OF_NO_BACKTEST, differences
from jointbid.project.settings import Settings
from jointbid.project.upgrade import plan_upgrade
from jointbid.python_models.market_tables import MarketTables, tables_of_study
from jointbid.python_models.published import OfferTables, Published, read_verdicts
from jointbid.python_models.stored_days import StoredDays
from jointbid.python_models.warehouse import Source, query
from jointbid.research.read_only import RUN_FIRST, ReadOnlyWarehouse
from jointbid.utils.days import days_between
from jointbid.utils.errors import InputError

RUN_SETTINGS, RETRAINS = "intermediate.run_settings", "intermediate.retrains"
TABLE_OF_NEED = {FEATURES: "intermediate.features", AFRR_FORECASTS: "intermediate.afrr_forecasts"}
MARKET_BYTES = 6e8  # Kept for the next policy or battery: three years at an index, or some months of order books
PROFIT_COLUMNS = "delivery_date, strategy_id, intraday_profit_eur, fcr_revenue_eur + intraday_profit_eur"


class Prepared:
    """The tables that a project's last run has left in the warehouse, and the settings that it ran with.

    `now` are the project's present settings. Only those on which no backtest depends are taken from it.
    """

    def __init__(self, warehouse: ReadOnlyWarehouse, now: Settings) -> None:
        self.warehouse = warehouse
        self._prices, self._profits = dict[str, Published](), dict[str, pd.DataFrame]()
        with warehouse.opened() as source:
            self.stamp, self.models = warehouse.stamp(), set(warehouse.models())
            self._require_finished_run()
            self._idle = now.model_dump(include=OF_NO_BACKTEST)
            self.settings = settings = self._read_settings(source)
            self.rests_on: str = query(source, "FROM marts.study")["rests_on"].item()
            filled = query(source, "FROM intermediate.frequency_coverage WHERE is_simulated")["delivery_date"]
            self.filled_days = set(filled.dt.date) if settings.fills_frequency else set()
            self.verdicts: dict[date, Verdict] = read_verdicts(source, RETRAINS) if RETRAINS in self.models else {}
            tables, days = (
                MarketTables(**tables_of_study(settings)),
                days_between(settings.first_day, settings.last_day),
            )
            self.days = StoredDays(self._opened, tables, days, settings.solve_interval_seconds, MARKET_BYTES)
            self.is_whole = self.days.read_whole_tables()  # Whether its markets need the warehouse no more

    def _require_finished_run(self) -> None:
        project = self.warehouse.project
        if RUN_SETTINGS not in self.models:
            steps = "Use `jointbid upgrade` and `jointbid run` first." if plan_upgrade(project).contested else RUN_FIRST
            raise InputError(f"{project} has no finished run by this version of jointbid. {steps}")
        if (project / PENDING).exists():
            raise InputError(f"The last run of {project} has not finished. {RUN_FIRST}")

    def _read_settings(self, source: Source) -> Settings:
        return Settings.model_validate(
            self._idle | json.loads(query(source, f"FROM {RUN_SETTINGS}")["settings"].item())
        )

    @contextmanager
    def _opened(self) -> Iterator[Source]:
        """Open the warehouse for a later read, and refuse if it has since been run with other settings.

        A later `last_day` is allowed, because a morning's run may have added days.
        """
        with self.warehouse.opened() as source:
            if self.warehouse.stamp() != self.stamp and differences(
                self.settings, self._read_settings(source), {"last_day"}
            ):
                raise InputError("The project has been run with other settings meanwhile. Start again.")
            yield source

    def has(self, need: str) -> bool:
        """Tell whether the last run has built the tables for one need of a policy, such as `features`."""
        if need in (CANDIDATES, PROBES):
            return self.models >= strategy_groups(self.settings, {need}).keys()
        return TABLE_OF_NEED.get(need, RETRAINS) in self.models

    def unbuilt(self, needs: Collection[str]) -> list[str]:
        """List the `needs` whose tables the last run has not built, and that cannot be computed in memory."""
        return [need for need in TABLE_OF_NEED if need in needs and not self.has(need)]

    def obstacles(self, wanted: Settings, needs: Collection[str]) -> list[str]:
        """List the settings in `wanted` that differ from the last run's and cannot be changed in memory.

        Which ones can be changed depends on the `needs` of the policies that are to be backtested.
        """
        run, free = self.settings, set(IN_MEMORY)
        if FEATURES in needs:
            free -= {"information", "feature_groups"}
        if AFRR_FORECASTS in needs and wanted.timing.first_scored_day < run.timing.first_scored_day:
            free -= {"warm_up_days", "window_days"}  # The forecasts begin on the first scored day
        free -= {"afrr"} if wanted.afrr else set()
        free -= {"corridor_margin_mwh"} if wanted.corridor_margin_mwh == "auto" else set()
        free -= {"solar_mwp"} if wanted.solar_mwp and not run.solar_mwp else set()
        return differences(run, wanted, free)

    def prices_for(self, entry: Entry, settings: Settings) -> Published:
        """Return the prices, features and forecasts that a policy reads, without any battery's past profits."""
        tables = OfferTables.resolved(tables_read(entry, settings), lambda name: name)
        tables = replace(tables, profits="", intraday=(), retrains="")
        if (key := repr(tables)) not in self._prices:
            with self._opened() as source:
                self._prices[key] = Published(source, tables, self.settings.last_day, history_settings(settings, entry))
        return self._prices[key]

    def profits_in(self, table: str) -> pd.DataFrame:
        """Return what the run's own battery earned with the strategies of one table, by day and strategy."""
        if table not in self._profits:
            columns = f"{PROFIT_COLUMNS} AS total_profit_eur" + ", park_alone_eur" * bool(self.settings.solar_mwp)
            sql = f"SELECT {columns} FROM {table} WHERE delivery_date BETWEEN $a AND $b"
            with self._opened() as source:
                self._profits[table] = query(source, sql, a=self.settings.first_day, b=self.settings.last_day)
        return self._profits[table]

    def forget_shared_work(self) -> None:
        """Drop the results that policies have cached from the prices, because their code may have changed."""
        for published in self._prices.values():
            published.forget_shared_work()

    def rests_on_with(self, settings: Settings) -> str:
        """Return the last run's `rests_on` label, without its remarks on a solar park if `settings` have none."""
        gone = set(self.settings.price_sources.values()) - set(settings.price_sources.values())
        return ", ".join(part for part in self.rests_on.split(", ") if part not in gone)

    def simulated_inputs(self, settings: Settings, days: Collection[date]) -> str:
        """Return the `simulated_inputs` label for a result on `days`, with frequency if any day's was simulated."""
        return settings.simulated_text if self.filled_days.isdisjoint(days) else settings.filled_text
