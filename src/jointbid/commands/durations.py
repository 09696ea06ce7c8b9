"""`jointbid durations`: the paper's duration study, as scenarios of the capacity."""

from collections.abc import Collection
from datetime import date
from pathlib import Path

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from jointbid.experiments.durations import duration_rows, record_durations
from jointbid.pipeline.freshness import changed_files, require_finished_run
from jointbid.pipeline.opening import open_project
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.what_if import built, view_of
from jointbid.project.config import load_settings
from jointbid.project.folder import inside
from jointbid.project.scenarios import Scenario, is_half_full, scenario_of
from jointbid.project.settings import Settings
from jointbid.python_models.warehouse import query
from jointbid.report.duration_page import duration_page
from jointbid.utils.days import days_between
from jointbid.utils.errors import InputError
from jointbid.utils.files import write_whole
from jointbid.utils.wording import day_ranges, simulated_notice

PLOT = Path("durations.html")
TABLES = ("policies.only_idm", "intermediate.strategy_days")  # The second is for the models of 0.3 and before
NO_FCR = {"max_fcr_share": 0, "fcr_levels_mw": [], "strategies": [], "trace_strategies": [], "policies": ["Only IDM"]}


def _scenario(project: Path, settings: Settings, hours: float) -> Scenario:
    """Build the scenario of a battery with `hours` of capacity. If that is too small for its FCR, it sells none.

    The SoC at midnight follows the capacity only if the project's battery is half full then, or is green, which means
    that it charges only from a solar park.
    """
    given = {"capacity_mwh": hours * settings.power_mw}
    for others in ({}, NO_FCR):
        try:
            return scenario_of(project, settings, given | others, is_half_full(settings) or settings.is_green)
        except InputError as error:
            fault = str(error).splitlines()[0].partition(": ")[2]
    raise InputError(f"--hours: {hours:g} is impossible, because of {fault}.")


def _days(scenario: Scenario, first: date, last: date) -> pd.DataFrame:
    with built(scenario, *TABLES, first=first, last=last) as context:
        table = view_of(context, next(name for name in TABLES if context.get_model(name)))
        own_eur = "intraday_profit_eur" + " - park_alone_eur" * bool(scenario.settings.solar_mwp)
        sql = f"""SELECT delivery_date, {own_eur} AS intraday_profit_eur, cycles FROM {table}
                  WHERE strategy_id = '0-0-0-0-0-0' AND solves > 0 AND delivery_date BETWEEN $first AND $last"""
        return query(context.execution_context(), sql, first=first, last=last)


def _print_profits(screen: Console, rows: pd.DataFrame) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for title in ("Hours", "MWh", "EUR a day", "EUR per MW and year"):
        table.add_column(title, justify="right")
    for row in rows.itertuples():
        money = (f"{eur:,.0f}" for eur in (row.intraday_eur_per_day, row.eur_per_mw_year))
        table.add_row(f"{row.hours:g}", f"{row.capacity_mwh:g}", *money)
    screen.print(table)


def run_duration_study(project: Path, first: date | None, last: date | None, hours: Collection[float]) -> None:
    """Backtest trading without FCR for each capacity in `hours`, print the profits, and write their plot.

    Everything but the capacity is as in config.yaml, and `first` and `last` default to the study's period. The results
    also go to MLflow.
    """
    settings = load_settings(project)
    first, last = first or settings.first_day, last or settings.last_day
    if not settings.first_day <= first <= last <= settings.last_day:
        whole = f"{settings.first_day} to {settings.last_day}"
        raise InputError(f"--from and --to: {first} to {last} is no period within {whole}.")
    days = days_between(first, last)
    chosen = [_scenario(project, settings, each) for each in sorted(set(hours))]
    with inside(project):
        with open_project(RunConsole()) as context:
            require_finished_run(context)
            if changes := changed_files(context, settings, lambda table: last):
                raise InputError(f"Use `jointbid run` first: {changes[0]}.")
            study = context.fetchdf("FROM marts.study").iloc[0] if context.get_model("marts.study") else {}
        figures = {each.settings.capacity_mwh: _days(each, first, last) for each in chosen}
        rows, traded = duration_rows(figures, settings.power_mw, days)
        rests_on = study.get("rests_on", settings.rests_on)
        write_whole(PLOT, duration_page(rows, settings, traded, rests_on))
        run_id = record_durations(rows, settings, traded, PLOT, rests_on)

    screen = Console(markup=False, highlight=False, soft_wrap=True)
    screen.print(f"Intraday profit of {settings.power_mw:g} MW without FCR, on {day_ranges(traded)}")
    if settings.solar_mwp:
        adds = f"It is what the battery adds to a solar park of {settings.solar_mwp:g} MWp."
        screen.print(" ".join([adds, *settings.solar_caveats]))
    _print_profits(screen, rows)
    if left_out := set(days) - set(traded):
        screen.print(f"Left out for lack of prices or frequency: {day_ranges(left_out)}.")
    screen.print(f"Rests on: {rests_on}." + " It looks ahead." * settings.trading_looks_ahead)
    if settings.simulated_inputs:
        screen.print(simulated_notice(settings.simulated_text))
    screen.print(f"The plot is {project / PLOT}. MLflow run {run_id}.")
