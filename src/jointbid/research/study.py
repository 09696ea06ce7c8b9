"""One battery's study in memory. It calls the bodies of the Python models, in the order in which a plan would."""

import time
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import cached_property

import duckdb
import pandas as pd

from jointbid.experiments.policies.loading import Policy
from jointbid.gates.known import Verdict
from jointbid.markets import strategies
from jointbid.pipeline.policy_plans import BENCHMARKS, history_settings, strategy_groups, tables_read
from jointbid.project.policies import (
    CANDIDATES,
    CLASSIFIER,
    ENTRIES,
    FEATURES,
    PROBES,
    Entry,
    first_offer_day,
    first_scored_day,
)
from jointbid.project.reach import OF_LEARNING, OF_LINEUP, differences
from jointbid.project.settings import Settings
from jointbid.python_models.batch import BatteryDays
from jointbid.python_models.hurdle_trials import trials
from jointbid.python_models.hurdles import best_sizes_sql
from jointbid.python_models.policy_days import has_fcr_result, offers_of, policy_rows
from jointbid.python_models.published import Past, Published, by_strategy, of_battery
from jointbid.python_models.stored_days import DAYS_IN_MEMORY
from jointbid.python_models.trading_days import Row, strategy_tasks, task_rows
from jointbid.research.prepared import RETRAINS, Prepared
from jointbid.utils.days import days_between
from jointbid.utils.workers import thread_count

FIXED_BY_TABLE = {entry.table: entry for entry in ENTRIES if entry.is_fixed}
WITH_FEATURES = Entry("", "", "", "", (FEATURES,))
PROFITS = ["delivery_date", "strategy_id", "intraday_profit_eur", "total_profit_eur", "park_alone_eur"]
QUIET_S = 2  # Between two lines of progress


def silent(line: str) -> None:
    """Say nothing."""


def as_frame(rows: Sequence[Row], columns: Sequence[str]) -> pd.DataFrame:
    """Return some columns of rows, with their days in the type that the warehouse gives."""
    return pd.DataFrame(rows, columns=columns).astype({"delivery_date": "datetime64[us]"})


class Study:
    """A battery on the prepared tables, from the first day up to `last_day`. `say` hears of its progress.

    What policies learn from is read from the warehouse if that has it for this battery, and else traded here once.
    """

    def __init__(
        self, prepared: Prepared, settings: Settings, last_day: date, say: Callable[[str], None] = silent
    ) -> None:
        self.prepared, self.settings, self.last_day, self.say = prepared, settings, last_day, say
        self.days = days_between(settings.first_day, last_day)
        self._trades_as_run = not differences(prepared.settings, settings, OF_LINEUP | OF_LEARNING)
        self._strategy_rows: dict[str, list[Row]] = {}

    def _in_parts(self, title: str, days: list[date]) -> Iterator[list[date]]:
        """Yield a few days at a time, and tell now and then how many are done."""
        size, said_s = 2 * max(DAYS_IN_MEMORY, thread_count()), time.monotonic()
        for first in range(0, len(days), size):
            yield days[first : first + size]
            if first + size >= len(days) or time.monotonic() > said_s + QUIET_S:
                self.say(f"{title}: {min(first + size, len(days))} of {len(days)} days")
                said_s = time.monotonic()

    def _battery_on(self, days: list[date], hurdles_spreads: dict[date, float]) -> BatteryDays:
        stored, settings = self.prepared.days, self.settings
        margins = stored.margins_mwh_per_mw if settings.corridor_margin_mwh == "auto" else {}
        return BatteryDays(
            stored, days, settings.battery, settings.trading_rules, margins, hurdles_spreads, settings.park
        )

    def _learnt_hurdles(self) -> dict[date, float]:
        if self.settings.trade_hurdle_eur_per_mwh != "auto":
            return {}
        if self._trades_as_run:
            return self.prepared.days.hurdles_spreads
        parts = [trials(self._battery_on(days, {})) for days in self._in_parts("Trials of the hurdle", self.days)]
        if not (parts := [part for part in parts if len(part)]):
            return {}
        with duckdb.connect() as database:
            database.register("days", pd.DataFrame({"delivery_date": self.days}))
            database.register("trials", pd.concat(parts))
            return dict(database.execute(best_sizes_sql("days", "trials")).fetchall())

    @cached_property
    def batch(self) -> BatteryDays:
        return self._battery_on(self.days, self._learnt_hurdles())

    def _traded_strategies(self, table: str) -> list[Row]:
        """Return the rows that one of the strategies' tables would have for this battery."""
        if table not in self._strategy_rows:
            if fixed := FIXED_BY_TABLE.get(table):
                title, names = (
                    fixed.name,
                    [strategies.strategy_id(strategies.benchmarks(self.settings.levels_mw)[fixed.name])],
                )
            else:
                names = strategy_groups(self.settings, {CANDIDATES, PROBES})[table]
                title = f"{len(names)} strategies to learn from"
            results, rows = self.prepared.prices_for(FIXED_BY_TABLE[BENCHMARKS[0]], self.settings).results, []
            for days in self._in_parts(title, self.days):
                rows += task_rows(self.batch, strategy_tasks(self.batch, dict.fromkeys(days, names), results), False)
            # A policy does not trade on a day that lacks an FCR price.
            self._strategy_rows[table] = [
                row for row in rows if not fixed or has_fcr_result(results, row["delivery_date"])
            ]
        return self._strategy_rows[table]

    def _profits_in(self, table: str) -> pd.DataFrame:
        """Return this battery's profits by day and strategy, as one of the strategies' tables has them."""
        if self._trades_as_run and table in self.prepared.models:
            return self.prepared.profits_in(table)
        return as_frame(self._traded_strategies(table), PROFITS)

    @cached_property
    def _candidates_eur(self) -> pd.DataFrame:
        """Each candidate's total profit by day."""
        settings = self.settings
        names = map(strategies.strategy_id, strategies.candidates(settings.levels_mw, settings.strategies))
        only_fcr, *others = map(self._profits_in, [*BENCHMARKS, *strategy_groups(settings, {CANDIDATES})])
        return by_strategy([only_fcr, *others], "total_profit_eur").filter(sorted(names, key=strategies.parse_strategy))

    @cached_property
    def _verdicts(self) -> dict[date, Verdict]:
        if RETRAINS in self.prepared.models and not differences(self.prepared.settings, self.settings, OF_LINEUP):
            return self.prepared.verdicts
        from jointbid.experiments.protocol import Protocol  # XGBoost takes a second to load
        from jointbid.experiments.retrain import each_retrain

        protocol = Protocol.model_validate(self.settings.model_dump())
        features, verdicts, search = self.prepared.prices_for(WITH_FEATURES, self.settings).all.features, {}, None
        profits_eur = self._candidates_eur
        for days in self._in_parts("Retrains", days_between(protocol.first_choice_day, self.last_day)):
            for each in each_retrain(features, profits_eur, days, protocol, search):
                verdicts[each.day], search = Verdict(each.training.pool, each.choice), each.search
        return verdicts

    def published_for(self, entry: Entry) -> Published:
        """Return all that a policy learns from, with this battery's past."""
        reads = tables_read(entry, self.settings)
        past = Past(
            self._candidates_eur if CANDIDATES in entry.needs else by_strategy([], ""),
            of_battery([self._profits_in(table) for table in reads.get("intraday", ())]),
            self._verdicts if CLASSIFIER in entry.needs else {},
        )
        return self.prepared.prices_for(entry, self.settings).for_battery(history_settings(self.settings, entry), past)

    def read_ahead(self, entries: Sequence[Entry]) -> None:
        """Have the prepared tables read all that these policies will ask of them."""
        needs = {need for entry in entries for need in entry.needs}
        for entry in [*entries, *FIXED_BY_TABLE.values(), *[WITH_FEATURES] * (CLASSIFIER in needs)]:
            self.prepared.prices_for(entry, self.settings)
        if self._trades_as_run:
            for table in self.prepared.models & {*BENCHMARKS, *strategy_groups(self.settings, needs)}:
                self.prepared.profits_in(table)

    def _rows(self, policy: Policy, days: list[date], traces: bool) -> list[Row]:
        published, sites, rows = self.published_for(policy.entry), self.batch.sites, []
        for some in self._in_parts(policy.name, days):
            offers = offers_of(policy, published, ((day, sites[day]) for day in some if day in sites))
            rows += policy_rows(self.batch, offers, traces=traces)
        return rows

    def scored_rows(self, policy: Policy, first: date, last: date, traces: bool = True) -> list[Row]:
        """Return the rows of a policy's table between two days, as far as they are traded and after the warm-up."""
        entry = policy.entry
        first = max(first, first_scored_day(self.settings), first_offer_day(entry, self.settings))
        if entry.is_fixed and not traces:  # The others learn from these rows, so they are made only once
            rows = self._traded_strategies(entry.table)
        else:
            rows = self._rows(policy, days_between(first, last), traces)
        return [row for row in rows if first <= row["delivery_date"] <= last and "solves" in row]
