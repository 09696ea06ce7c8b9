"""The work behind `Project.backtest` and `Project.known`, on a project that has been run."""

import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import chdir, contextmanager, nullcontext
from datetime import date
from pathlib import Path
from typing import Any

from jointbid.experiments.policies.loading import Policy
from jointbid.gates.decide import as_seen_by
from jointbid.gates.known import Known
from jointbid.markets.inputs import ORDER_BOOK
from jointbid.markets.reserves import AFRR, RESERVE_GATE_HOURS
from jointbid.markets.timing import WHOLE_STUDY
from jointbid.project.config import settings_without_sqlmesh
from jointbid.project.own_policies import USUAL_NEEDS
from jointbid.project.policies import Entry, first_offer_day, first_scored_day, looks_ahead
from jointbid.project.reach import differences, for_backtests
from jointbid.project.scenarios import require_known_names, scenario_of
from jointbid.project.settings import Settings
from jointbid.research import cautions, given_policies, shapes
from jointbid.research.backtest import Backtest
from jointbid.research.prepared import Prepared
from jointbid.research.read_only import RUN_FIRST, ReadOnlyWarehouse
from jointbid.research.study import Study, silent
from jointbid.utils.errors import InputError, PolicyError

MOST_STUDIES = 4  # Kept in memory, so that the next policy for the same battery need not trade its past again


def _warn(texts: Iterable[str]) -> None:
    for text in texts:
        warnings.warn(text, stacklevel=2)


def _require_prepared(prepared: Prepared, own: Settings, wanted: Settings, policy: Policy) -> None:
    """Refuse a policy or `wanted` settings that need other tables than the last run's, and say what to do instead.

    `own` are the settings in config.yaml.
    """
    needs = policy.entry.needs
    for name in prepared.obstacles(wanted, needs):
        if name not in differences(own, wanted):
            raise InputError(f"config.yaml: {name} has changed since the last run. {RUN_FIRST}")
        if name in ("first_day", "last_day"):
            raise InputError(f"{name}: a backtest in memory keeps the study's period. Choose its days with `days`.")
        example = f"project.compare({name}=[{for_backtests(wanted)[name]!r}])"
        raise InputError(f"{name}: it changes the tables that a run prepares, so it needs a plan. Use `{example}`.")
    for need in prepared.unbuilt(needs):
        how = "a file in the folder `policies`" if policy.is_own else "it under `policies` in config.yaml"
        raise InputError(
            f"{policy.name} needs {need}, which the last run has not prepared. Put {how} and use `jointbid run`, "
            "or use `project.compare`."
        )


class Researcher:
    """Runs backtests in memory for one project. It keeps the tables that it has read until the warehouse changes."""

    def __init__(self, project: Path) -> None:
        self.project = project.absolute()
        self._prepared: Prepared | None = None
        self._studies: list[Study] = []

    def _current(self, own: Settings) -> Prepared:
        """Return the last run's tables, which are read again if the warehouse has changed."""
        warehouse = ReadOnlyWarehouse(self.project)
        if not self._prepared or self._prepared.stamp != warehouse.stamp():
            self._prepared, self._studies = None, []  # First, so that two sets of tables are never held
            self._prepared = Prepared(warehouse, own)
        self._prepared.forget_shared_work()
        return self._prepared

    def _ask(self, given: Any, needs: Collection[str] | None, changes: Mapping[str, Any]) -> tuple[Settings, Policy]:
        """Apply `changes` to the settings, load the `given` policy, and check that the prepared tables suit both."""
        require_known_names(changes.keys(), "settings")
        own = settings_without_sqlmesh(self.project)
        prepared = self._current(own)
        settings = scenario_of(self.project, own, changes).settings if changes else own
        built = [need for need in USUAL_NEEDS if prepared.has(need)]
        policy = given_policies.find(given, self.project, settings, needs, built)
        _require_prepared(prepared, own, settings, policy)
        return settings, policy

    def _study(self, settings: Settings, entry: Entry, last_day: date, say: Callable[[str], None]) -> Study:
        """Return a study with these settings that reaches `last_day`. A recent one is reused if it fits."""
        assert self._prepared
        last_day = settings.last_day if entry.sees == WHOLE_STUDY else last_day
        kept = (
            each for each in self._studies if each.last_day >= last_day and not differences(each.settings, settings)
        )
        study = next(kept, None) or Study(self._prepared, settings, last_day)
        self._studies = [study, *(each for each in self._studies if each is not study)][:MOST_STUDIES]
        study.say = say
        return study

    @contextmanager
    def _running(self, policy: Policy) -> Iterator[Policy]:
        """Yield the policy to call, and afterwards warn of each table that it read without having asked for it.

        A policy's file runs in the project's folder, as in a run.
        """
        read: set[str] = set()
        try:
            with nullcontext() if isinstance(policy, given_policies.ObjectPolicy) else chdir(self.project):
                yield cautions.noting_empty_fields(policy, read)
        except PolicyError as error:
            raise PolicyError("\n".join([str(error), *cautions.of_empty_fields(policy, read)])) from error.__cause__
        _warn(cautions.of_empty_fields(policy, read))

    def backtest(
        self,
        given: Any,
        period: tuple[date | None, date | None],
        needs: Collection[str] | None,
        changes: Mapping[str, Any],
        say: Callable[[str], None] = silent,
    ) -> Backtest:
        """Backtest the `given` policy with `changes` to the settings. An end of `period` that is None is left open."""
        if not callable(say):
            raise InputError(f"say: it must be a function that takes a line, such as `print` (found {say!r}).")
        if "day" in changes:
            raise InputError("day is no argument of a backtest; did you mean days?")
        settings, policy = self._ask(given, needs, changes)
        entry = policy.entry
        scored = max(first_scored_day(settings), first_offer_day(entry, settings)), settings.last_day
        first, last = period[0] or scored[0], period[1] or scored[1]
        if scored[0] > scored[1]:
            raise InputError(f"{policy.name}: its first scored day would be {scored[0]}, which is after last_day.")
        if not scored[0] <= first <= last <= scored[1]:
            within = f"the scored days, which are {scored[0]} to {scored[1]}"
            raise InputError(f"days: {first} to {last} is no period within {within}.")
        study, source, constants = (
            self._study(settings, entry, last, say),
            given_policies.source_of(policy),
            policy.constants,
        )
        _warn(cautions.of_question(policy, changes.keys(), settings.afrr))
        with self._running(policy) as noting:
            rows = study.scored_rows(noting, first, last)
        if not rows:
            raise InputError(f"days: no day from {first} to {last} has all its inputs. See the mart data_coverage.")
        prepared = study.prepared
        labels = {
            "policy": policy.name,
            "policy_order": entry.order,
            "looks_ahead": looks_ahead(entry, settings),
            "order_book_source": settings.sources.get(ORDER_BOOK, "none"),
            "rests_on": prepared.rests_on_with(settings),
        }
        rows = [
            row | labels | {"simulated_inputs": prepared.simulated_inputs(settings, [row["delivery_date"]])}
            for row in rows
        ]
        offers = shapes.offers_frame(rows, prepared.prices_for(entry, settings))
        trades = shapes.trades_frame(rows, prepared.days.products)
        days, given_needs = shapes.days_frame(rows), tuple(entry.needs)
        site = shapes.site_frame(rows, bool(settings.solar_mwp))
        return Backtest(policy.name, settings, days, offers, trades, source, constants, self.project, given_needs, site)

    def known(
        self, day: date, gate: str, given: Any, needs: Collection[str] | None, changes: Mapping[str, Any]
    ) -> Known:
        """Return the data that the `given` policy gets at a gate for a day. None stands for a plain function."""
        if gate not in RESERVE_GATE_HOURS:
            raise InputError(f"gate: {gate!r} is not one of those at which a policy offers: fcr, afrr.")
        settings, policy = self._ask((lambda known: []) if given is None else given, needs, changes)
        if gate == AFRR and not settings.afrr:
            raise InputError("gate: this study offers no aFRR. That needs `afrr: true` in config.yaml, and a run.")
        if not settings.first_day <= day <= settings.last_day:
            raise InputError(
                f"day: {day} is not within the study, which is {settings.first_day} to {settings.last_day}."
            )
        study = self._study(settings, policy.entry, day, silent)
        known = study.published_for(policy.entry).at(day, policy.entry.sees or gate)
        return as_seen_by(policy, known, study.batch.sites[day])
