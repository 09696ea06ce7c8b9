"""`jointbid compare`: run scenarios through the project's pipeline, and keep what each earned."""

import gc
import hashlib
import json
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd
from sqlmesh import Context

from jointbid.commands.run import run_project
from jointbid.experiments.record.scenario_runs import log_scenario
from jointbid.pipeline.bid_mart import refresh
from jointbid.pipeline.opening import open_project
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.publishing import publish_if_asked
from jointbid.pipeline.receipt import data_digest, keeping_receipt, sources_digest
from jointbid.pipeline.what_if import built
from jointbid.project.checks import investment_cautions
from jointbid.project.config import load_settings, require_no_near_miss
from jointbid.project.folder import inside_after_bids
from jointbid.project.policies import CANDIDATES, CLASSIFIER, first_scored_day, selected
from jointbid.project.scenarios import Scenario, scenarios
from jointbid.project.settings import FOR_INVESTMENT, Settings
from jointbid.python_models.scenario_totals import policy_days, totals
from jointbid.python_models.scenarios import STORED
from jointbid.python_models.warehouse import query
from jointbid.report.comparison import PAGE, write_comparison
from jointbid.report.tables import limits_in_words
from jointbid.utils.bootstrap import interval_eur
from jointbid.utils.errors import InputError
from jointbid.utils.files import drafted, write_whole

FINISHED = Path(".cache/scenarios")  # So that a comparison that resumes need not even plan them again
MARTS = ["marts.scenarios", "marts.investment_cases", "marts.cash_flows"]
LIMITS = "marts.connection_limits"  # Not in the models of 0.4
PLAN_S, INDEX_DAY_S, BOOK_DAY_S, RETRAIN_S = 8, 0.04, 0.15, 0.15
RAMP_INDEX_DAY_S, RAMP_BOOK_DAY_S = 0.5, 2.4  # The second is for each strategy


def _read(context: Context) -> pd.DataFrame:
    """The scored days, each with the row of marts.study."""
    tables = context.execution_context()
    study = query(tables, f"FROM {tables.resolve_table('marts.study')}").iloc[0]
    labels = study[["power_mw", "capacity_mwh", "simulated_inputs", "rests_on"]].to_dict()
    limits = query(tables, f"FROM {tables.resolve_table(LIMITS)}") if context.get_model(LIMITS) else None
    labels["limits"] = None if limits is None else "\n".join(limits_in_words(limits))
    return policy_days(tables, tables.resolve_table).assign(**labels)


def _days_of(scenario: Scenario) -> pd.DataFrame:
    facts = [
        sources_digest(),
        data_digest(scenario.settings.data_dir, scenario.settings.limits_dir),
        scenario.settings.model_dump(exclude={*FOR_INVESTMENT}),
    ]
    path = FINISHED / f"{hashlib.sha256(ascii(facts).encode()).hexdigest()[:24]}.parquet"
    if not path.exists():
        # The project's own tables have just been brought up to date, and need no plan.
        opened = (
            built(scenario, "marts.market_revenues", also=[LIMITS])
            if scenario.changes
            else open_project(RunConsole(quiet=True))
        )
        with opened as context, drafted(path) as draft:
            _read(context).to_parquet(draft)
        gc.collect()  # A closed project is held by cycles alone
    return pd.read_parquet(path)


def _rows(scenario: Scenario, days: pd.DataFrame, own_days: pd.DataFrame) -> pd.DataFrame:
    if days.empty:
        raise InputError(f"{scenario.name}: no day after the warm-up has all its inputs.")
    ours, theirs = (each.set_index(["policy", "delivery_date"])["total_profit_eur"] for each in (days, own_days))
    differences = {
        policy: (round(eur.sum(), 6), *interval_eur(eur.droplevel(0)))
        for policy, eur in (ours - theirs).dropna().groupby("policy")
    }
    columns = ["difference_eur", "difference_low_eur", "difference_high_eur"]
    rows = totals(days, days.iloc[0]).join(pd.DataFrame([*differences.values()], [*differences], columns), on="policy")
    run_id = log_scenario(scenario.name, scenario.settings.model_dump(mode="json"), rows)
    labels = {"scenario": scenario.name, "settings": json.dumps(scenario.varied), "limits": days["limits"].iloc[0]}
    return rows.assign(**labels, mlflow_run_id=run_id)


def _expected_s(scenario: Scenario) -> float:
    """Return a rough time for a scenario on two cores, from the figures in docs/performance.md."""
    settings = scenario.settings
    days = (settings.last_day - settings.first_day).days + 1
    has_books = settings.continuous_market == "order_book"
    day_s = BOOK_DAY_S * 60 / settings.solve_interval_seconds if has_books else INDEX_DAY_S
    if settings.battery.has_ramp and has_books:
        strategies = 35 if any(CANDIDATES in entry.needs for entry in selected(settings)) else 3
        day_s = strategies * RAMP_BOOK_DAY_S * 60 / settings.solve_interval_seconds
    elif settings.battery.has_ramp:
        day_s = RAMP_INDEX_DAY_S
    retrain_s = RETRAIN_S * any(CLASSIFIER in entry.needs for entry in selected(settings))
    return PLAN_S + days * (day_s + retrain_s) if scenario.changes else 0


def _about(seconds: float) -> str:
    minutes = round(seconds / 60)
    return (
        "a minute or less"
        if minutes <= 1
        else f"about {minutes} minutes"
        if minutes < 100
        else f"about {minutes / 60:.0f} hours"
    )


def _on_the_same_days(scenario: Scenario, own: Settings) -> Scenario:
    """Return it for the project as that is now. A morning between two scenarios moves last_day, and nothing else."""
    now = load_settings(Path())
    if now.model_copy(update={"last_day": own.last_day}) != own:
        raise InputError("config.yaml has changed during the comparison. The same command starts it again.")
    is_moved = now.last_day != own.last_day
    return replace(scenario, changes={"last_day": str(own.last_day)} | scenario.changes) if is_moved else scenario


def compare(
    project: Path, vary: Mapping[str, Iterable[Any]], say: Callable[[str], None], most_scenarios: int | None = None
) -> Path:
    """Run the scenarios, and return their page. More than `most_scenarios` are refused.

    The project itself is brought up to date first, as it is what they are compared with. Between two scenarios, a
    bid that waits gets its turn.
    """
    require_no_near_miss(project)
    chosen = scenarios(project, vary)
    for scenario in chosen:
        if (first := first_scored_day(scenario.settings)) > scenario.settings.last_day:
            raise InputError(f"{scenario.name}: its first scored day would be {first}, which is after last_day.")
    expected_s = list(map(_expected_s, chosen))
    size = f"{len(chosen)} scenarios, which are expected to take {_about(sum(expected_s))}"
    if most_scenarios and len(chosen) > most_scenarios:
        raise InputError(f"--vary: that is {size}. To run more than {most_scenarios}, add --yes.")
    say(f"{size}. First the project's own battery is brought up to date.")
    of_scenarios = (warning for scenario in chosen for warning in investment_cautions(scenario.settings))
    for warning in dict.fromkeys([*run_project(project, quiet=True), *of_scenarios]):
        say(f"Warning: {warning}")
    with inside_after_bids(project), keeping_receipt():
        if not Path("models/marts/scenarios.py").exists():
            raise InputError("This project's models are too old to compare. Use `jointbid upgrade`.")
        own_days = _days_of(Scenario({}, {}, own := load_settings(Path())))
    rows, taken_s = [], []
    for number, scenario in enumerate(chosen, start=1):
        with inside_after_bids(project), keeping_receipt():
            started_s, pinned = time.monotonic(), _on_the_same_days(scenario, own)
            try:
                days = _days_of(pinned) if scenario.changes else own_days
            except InputError as error:
                raise InputError(f"{scenario.name}: {error}") from error
            rows.append(_rows(scenario, days, own_days).assign(scenario_order=number))
            taken_s.append(time.monotonic() - started_s)
        # Scenarios that an earlier try has finished take no time, and say nothing of the others.
        paces = [took / due for took, due in zip(taken_s, expected_s, strict=False) if due and took > PLAN_S / 4]
        left = f", {_about(median(paces or [1]) * sum(expected_s[number:]))} to go" * (number < len(chosen))
        say(f"  {number} of {len(chosen)}: {scenario.name} ({taken_s[-1]:.0f} s{left})")
    with inside_after_bids(project), keeping_receipt():
        write_whole(STORED, pd.concat(rows).to_json(orient="records", date_format="iso", indent=1))
        with open_project(RunConsole(quiet=True)) as context:
            refresh(context, list(filter(context.get_model, MARTS)), [])
        write_comparison(Path())
    for warning in publish_if_asked(project):
        say(f"Warning: {warning}")
    return project / PAGE
