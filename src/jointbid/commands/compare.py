"""`jointbid compare`: backtest some scenarios, and keep what each earned beside the project's own battery."""

import json
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from math import nan
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from jointbid.commands.compare_days import ScenarioDays, require_same_config
from jointbid.commands.compare_forecasts import baseline_in_words, common_days, days_in_words
from jointbid.commands.compare_time import about, expected_s
from jointbid.commands.run import run_project
from jointbid.experiments.record.scenario_runs import log_scenario
from jointbid.pipeline.bid_mart import refresh_in_production
from jointbid.pipeline.opening import open_project
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.publishing import publish_if_asked
from jointbid.pipeline.receipt import keeping_receipt
from jointbid.project.checks import investment_cautions
from jointbid.project.config import load_settings, require_no_near_miss
from jointbid.project.folder import inside_after_bids
from jointbid.project.policies import first_scored_day
from jointbid.project.reach import for_backtests
from jointbid.project.scenarios import Scenario, scenarios
from jointbid.project.settings import Settings
from jointbid.python_models.scenario_totals import revenues_by_day, totals
from jointbid.python_models.scenarios import STORED
from jointbid.report.comparison import PAGE, write_comparison
from jointbid.utils.bootstrap import intervals_eur
from jointbid.utils.errors import InputError
from jointbid.utils.files import write_whole
from jointbid.utils.wording import counted

MARTS = ["marts.scenarios", "marts.investment_cases", "marts.cash_flows"]


class _Result(NamedTuple):
    """A scenario's rows of marts.scenarios without their intervals, and the days that each interval is drawn from."""

    rows: pd.DataFrame
    revenues_eur: list["pd.Series[float]"]  # For each row
    differences_eur: list["pd.Series[float]"]


def _result(scenario: Scenario, days: pd.DataFrame, own_days: pd.DataFrame) -> _Result:
    rows = totals(days, {**days.iloc[0], "solar_mwp": scenario.settings.solar_mwp}, has_intervals=False)
    ours, theirs = (
        each.pivot(index="delivery_date", columns="policy", values="total_profit_eur") for each in (days, own_days)
    )
    differences = [(ours[policy] - theirs.get(policy, nan)).dropna() for policy in rows["policy"]]
    rows = rows.assign(
        scenario=scenario.name,
        settings=json.dumps(scenario.varied),
        limits=days["limits"].iloc[0],
        connection_mw=scenario.settings.connection_mw,
        forecast_warnings=days["forecast_warnings"].iloc[0],
        weather_stand_in=scenario.settings.weather_stand_in,
        solar_caveats="\n".join(scenario.settings.solar_caveats),
        difference_eur=[round(eur.sum(), 6) if len(eur) else nan for eur in differences],
    )
    return _Result(rows, revenues_by_day(days, rows["policy"]), differences)


def _with_intervals(results: list[_Result]) -> pd.DataFrame:
    """Join all scenarios' rows in order, and add the bootstrap intervals of their revenues and differences.

    Drawing all intervals together takes a tenth of the time.
    """
    rows = pd.concat([each.rows.assign(scenario_order=number) for number, each in enumerate(results, start=1)])
    for name, series in (
        ("revenue", [eur for each in results for eur in each.revenues_eur]),
        ("difference", [eur for each in results for eur in each.differences_eur]),
    ):
        rows[[f"{name}_low_eur", f"{name}_high_eur"]] = intervals_eur(series)
    return rows


def _expected_s(chosen: list[Scenario], own: Settings) -> dict[str, float]:
    """Estimate the seconds that each scenario's backtest takes, by the scenario's name.

    A scenario that shares its backtest with an earlier one is left out.
    """
    first = {repr(for_backtests(each.settings)): each for each in reversed(chosen)}
    return {each.name: expected_s(each.settings, own) for each in first.values()}


def _with_progress(
    backtests: ScenarioDays, chosen: list[Scenario], due_s: dict[str, float], say: Callable[[str], None]
) -> Iterator[tuple[Scenario, pd.DataFrame]]:
    """Yield each scenario with its scored days, and after each report the progress and the time left through `say`."""
    made_s, started_s = 0.0, time.monotonic()
    for count, (scenario, days, is_new) in enumerate(backtests.of(chosen), start=1):
        if days.empty:
            raise InputError(f"{scenario.name}: no day after the warm-up has all its inputs.")
        yield scenario, days
        # One that an earlier try has finished takes no time, and says nothing of the others' pace.
        made_s, taken_s = made_s + is_new * due_s.pop(scenario.name, 0), time.monotonic() - started_s
        left = f", {about(sum(due_s.values()) * (taken_s / made_s if made_s else 1))} to go" * bool(due_s)
        say(f"  {count} of {len(chosen)}: {scenario.name} (after {taken_s:.0f} s{left})")


def _finish(project: Path, own: Settings, rows: pd.DataFrame) -> None:
    with inside_after_bids(project), keeping_receipt():
        require_same_config(own)
        write_whole(STORED, rows.to_json(orient="records", date_format="iso", indent=1))
        with open_project(RunConsole(quiet=True), loads=False) as context:
            refresh_in_production(context, MARTS)
        write_comparison(Path())


def compare(
    project: Path, vary: Mapping[str, Iterable[Any]], say: Callable[[str], None], most_scenarios: int | None = None
) -> Path:
    """Backtest the scenarios that `vary` defines, store their results, and return the path of their HTML page.

    More than `most_scenarios` are refused. The project itself is brought up to date first, as it is what they are
    compared with. A backtest in memory keeps no bid waiting, and before each SQLMesh plan a bid that waits gets its
    turn.
    """
    require_no_near_miss(project)
    chosen = scenarios(project, vary)
    for scenario in chosen:
        if (first := first_scored_day(scenario.settings)) > scenario.settings.last_day:
            raise InputError(f"{scenario.name}: its first scored day would be {first}, which is after last_day.")
    due_s = _expected_s(chosen, own := load_settings(project))
    size = f"{counted(len(chosen), 'scenario')}, which should take {about(sum(due_s.values()))}"
    if most_scenarios and len(chosen) > most_scenarios:
        raise InputError(f"--vary: that is {size}. To run more than {most_scenarios}, add --yes.")
    say(f"{size}. First the project's own battery is brought up to date.")
    of_scenarios = (warning for scenario in chosen for warning in investment_cautions(scenario.settings))
    for warning in dict.fromkeys([*run_project(project, quiet=True), *of_scenarios]):
        say(f"Warning: {warning}")
    if not (project / "models/marts/scenarios.py").exists():
        raise InputError("This project's models are too old to compare. Use `jointbid upgrade`.")

    backtests, results = ScenarioDays(project, own, say), {}
    made, note = _with_progress(backtests, chosen, due_s, say), ""
    if "forecasts_dir" in vary and (
        with_any := [each.name for each in chosen if backtests.has_forecasts(each.settings)]
    ):
        whole = list(made)
        common = common_days({scenario.name: days for scenario, days in whole if scenario.name in with_any})
        made = ((scenario, days[days["delivery_date"].isin(common)]) for scenario, days in whole)
        note = days_in_words(common, backtests.own_days["delivery_date"], (days for _, days in whole))
    if "forecasts_dir" in vary and backtests.has_forecasts(own):
        note = f"{note} {baseline_in_words(own.forecasts_folder, backtests.own_days)}".strip()
    for scenario, days in made:
        result = results[scenario.name] = _result(scenario, days, backtests.own_days)
        with inside_after_bids(project), keeping_receipt():
            settings = scenario.settings.model_dump(mode="json")
            result.rows["mlflow_run_id"] = log_scenario(scenario.name, settings, result.rows)
    _finish(project, own, _with_intervals([results[scenario.name] for scenario in chosen]).assign(days_note=note))
    for warning in publish_if_asked(project):
        say(f"Warning: {warning}")
    return project / PAGE
