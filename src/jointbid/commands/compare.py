"""`jointbid compare`: run scenarios through the project's pipeline, and keep what each earned."""

import gc
import hashlib
import json
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from sqlmesh import Context

from jointbid.commands.run import run_project
from jointbid.core.bootstrap import interval_eur
from jointbid.core.errors import InputError
from jointbid.core.files import drafted, write_whole
from jointbid.experiments.record.scenario_runs import log_scenario
from jointbid.pipeline.bid_mart import refresh
from jointbid.pipeline.opening import open_project
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.receipt import data_digest, keeping_receipt, sources_digest
from jointbid.pipeline.what_if import built
from jointbid.project.config import load_settings, require_no_near_miss
from jointbid.project.folder import inside
from jointbid.project.policies import first_scored_day
from jointbid.project.scenarios import Scenario, scenarios
from jointbid.project.settings import FOR_INVESTMENT
from jointbid.python_models.scenarios import STORED, policy_days, totals
from jointbid.python_models.warehouse import query
from jointbid.report.comparison import PAGE, write_comparison

FINISHED = Path(".cache/scenarios")  # So that a comparison that resumes need not even plan them again
MARTS = ["marts.scenarios", "marts.investment_cases"]


def _read(context: Context) -> pd.DataFrame:
    """The scored days, each with the row of marts.study."""
    tables = context.execution_context()
    study = query(tables, f"FROM {tables.resolve_table('marts.study')}").iloc[0]
    labels = study[["power_mw", "capacity_mwh", "simulated_inputs", "rests_on"]].to_dict()
    return policy_days(tables, tables.resolve_table).assign(**labels)


def _days_of(scenario: Scenario) -> pd.DataFrame:
    facts = [
        sources_digest(),
        data_digest(scenario.settings.data_dir),
        scenario.settings.model_dump(exclude={*FOR_INVESTMENT}),
    ]
    path = FINISHED / f"{hashlib.sha256(ascii(facts).encode()).hexdigest()[:24]}.parquet"
    if not path.exists():
        # The project's own tables have just been brought up to date, and need no plan.
        opened = built(scenario, "marts.market_revenues") if scenario.changes else open_project(RunConsole(quiet=True))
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
    return rows.assign(scenario=scenario.name, settings=json.dumps(scenario.varied), mlflow_run_id=run_id)


def compare(project: Path, vary: Mapping[str, Iterable[Any]], say: Callable[[str], None]) -> Path:
    """The project itself is brought up to date first, as it is what they are compared with. Returns the page."""
    require_no_near_miss(project)
    chosen = scenarios(project, vary)
    for scenario in chosen:
        if (first := first_scored_day(scenario.settings)) > scenario.settings.last_day:
            raise InputError(f"{scenario.name}: its first scored day would be {first}, which is after last_day.")
    say(f"{len(chosen)} scenarios. First the project's own battery is brought up to date.")
    for warning in run_project(project, quiet=True):
        say(f"Warning: {warning}")
    with inside(project), keeping_receipt():
        if not Path("models/marts/scenarios.py").exists():
            raise InputError("This project's models are too old to compare. Use `jointbid upgrade`.")
        own_days, rows = _days_of(Scenario({}, {}, load_settings(Path()))), []
        for number, scenario in enumerate(chosen, start=1):
            started_s = time.monotonic()
            try:
                days = _days_of(scenario)
            except InputError as error:
                raise InputError(f"{scenario.name}: {error}") from error
            rows.append(_rows(scenario, days, own_days).assign(scenario_order=number))
            say(f"  {number} of {len(chosen)}: {scenario.name} ({time.monotonic() - started_s:.0f} s)")
        write_whole(STORED, pd.concat(rows).to_json(orient="records", date_format="iso", indent=1))
        with open_project(RunConsole(quiet=True)) as context:
            refresh(context, MARTS, [])
        write_comparison(Path())
    return project / PAGE
