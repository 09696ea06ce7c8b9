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
    """Ignore a line of progress. This is the default for `say`."""


def as_frame(rows: Sequence[Row], columns: Sequence[str]) -> pd.DataFrame:
    """Build a table from some columns of `rows`, with delivery_date in the type that the warehouse gives it."""
    return pd.DataFrame(rows, columns=columns).astype({"delivery_date": "datetime64[us]"})


class Study:
    """One battery's backtests on the prepared tables, from the study's first day up to `last_day`.

    Policies learn from what the battery earned on earlier days. Those profits are read from the warehouse if the last
    run had this battery, and are otherwise traded here once. `say` is called with lines of progress.
    """

    def __init__(
        self, prepared: Prepared, settings: Settings, last_day: date, say: Callable[[str], None] = silent
    ) -> None:
        self.prepared, self.settings, self.last_day, self.say = prepared, settings, last_day, say
        self.days = days_between(settings.first_day, last_day)
        self._trades_as_run = not differences(prepared.settings, settings, OF_LINEUP | OF_LEARNING)
        self._strategy_rows: dict[str, list[Row]] = {}

    def _in_parts(self, title: str, days: list[date]) -> Iterator[list[date]]:
        """Yield `days` in short lists, and report every few seconds under `title` how many are done."""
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
        """Return each day's learnt hurdle, as a multiple of the spread. There are none unless the setting is `auto`."""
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
        """Trade this battery beside each FCR strategy that belongs in `table`, and return that table's rows."""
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
        """Return this battery's profits by day for the strategies of `table`, from the warehouse if it has them."""
        if self._trades_as_run and table in self.prepared.models:
            return self.prepared.profits_in(table)
        return as_frame(self._traded_strategies(table), PROFITS)

    @cached_property
    def _candidates_eur(self) -> pd.DataFrame:
        """Each candidate strategy's total profit, with a row for each day and a column for each strategy."""
        settings = self.settings
        names = map(strategies.strategy_id, strategies.candidates(settings.levels_mw, settings.strategies))
        only_fcr, *others = map(self._profits_in, [*BENCHMARKS, *strategy_groups(settings, {CANDIDATES})])
        return by_strategy([only_fcr, *others], "total_profit_eur").filter(sorted(names, key=strategies.parse_strategy))

    @cached_property
    def _verdicts(self) -> dict[date, Verdict]:
        """The classifier's pool and choice by day. It is retrained here unless the last run had the same settings."""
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
        """Return all the data that a policy learns from: the prices and forecasts, and this battery's past profits."""
        reads = tables_read(entry, self.settings)
        past = Past(
            self._candidates_eur if CANDIDATES in entry.needs else by_strategy([], ""),
            of_battery([self._profits_in(table) for table in reads.get("intraday", ())]),
            self._verdicts if CLASSIFIER in entry.needs else {},
        )
        return self.prepared.prices_for(entry, self.settings).for_battery(history_settings(self.settings, entry), past)

    def read_ahead(self, entries: Sequence[Entry]) -> None:
        """Read from the warehouse now every table that these policies will need, so that a worker can do without it."""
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
        """Backtest a policy from `first` to `last`, and return a row for each day after the warm-up that was traded.

        With `traces`, each row also has the day's single trades and its path of SoC.
        """
        entry = policy.entry
        first = max(first, first_scored_day(self.settings), first_offer_day(entry, self.settings))
        if entry.is_fixed and not traces:  # The others learn from these rows, so they are made only once
            rows = self._traded_strategies(entry.table)
        else:
            rows = self._rows(policy, days_between(first, last), traces)
        return [row for row in rows if first <= row["delivery_date"] <= last and "solves" in row]
