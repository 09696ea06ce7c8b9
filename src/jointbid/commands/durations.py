"""`jointbid durations`: the duration experiment on a project's stored order books."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import product
from pathlib import Path

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from jointbid.core.days import days_between
from jointbid.core.errors import InputError
from jointbid.core.files import write_whole
from jointbid.core.wording import day_ranges, simulated_notice
from jointbid.experiments.durations import duration_profits, record_durations
from jointbid.optimizers.battery import Battery
from jointbid.pipeline.freshness import changed_files, require_finished_run
from jointbid.pipeline.opening import open_project
from jointbid.pipeline.progress import RunConsole
from jointbid.project.config import load_settings
from jointbid.project.folder import inside
from jointbid.project.settings import Settings
from jointbid.python_models.day_markets import load_market
from jointbid.python_models.market_tables import MARKET, MarketTables
from jointbid.report.duration_page import duration_page

PLOT = Path("durations.html")


def _batteries(settings: Settings, hours: Collection[float]) -> list[Battery]:
    batteries = [replace(settings.battery, capacity_mwh=each * settings.power_mw) for each in sorted(set(hours))]
    for battery, name in product(batteries, ("initial_soc_mwh", "final_soc_mwh")):
        if not (battery.capacity_mwh > 0 and battery.min_soc_mwh <= getattr(battery, name) <= battery.max_soc_mwh):
            raise InputError(f"--hours: {name} is out of reach with a capacity of {battery.capacity_mwh:g} MWh.")
    return batteries


def _print_profits(screen: Console, rows: pd.DataFrame) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for title in ("Hours", "MWh", "EUR a day", "EUR per MW and year"):
        table.add_column(title, justify="right")
    for row in rows.itertuples():
        money = (f"{eur:,.0f}" for eur in (row.intraday_eur_per_day, row.eur_per_mw_year))
        table.add_row(f"{row.hours:g}", f"{row.capacity_mwh:g}", *money)
    screen.print(table)


def run_duration_study(project: Path, first: date | None, last: date | None, hours: Collection[float]) -> None:
    """Everything but the capacity is as in config.yaml."""
    settings = load_settings(project)
    first, last = first or settings.first_day, last or settings.last_day
    if not settings.first_day <= first <= last <= settings.last_day:
        whole = f"{settings.first_day} to {settings.last_day}"
        raise InputError(f"--from and --to: {first} to {last} is no period within {whole}.")
    batteries, days = _batteries(settings, hours), days_between(first, last)
    with inside(project), open_project(RunConsole()) as context:
        require_finished_run(context)
        if changes := changed_files(context, settings, lambda table: last):
            raise InputError(f"Use `jointbid run` first: {changes[0]}.")
        tables = MarketTables(**context.config.variables.get("market_tables", vars(MARKET)))
        market_of = partial(
            load_market, context.execution_context(), tables, solve_interval_s=settings.solve_interval_seconds
        )
        rows, traded = duration_profits(market_of, days, batteries, settings.trading_rules)
        write_whole(PLOT, duration_page(rows, settings, traded))
        run_id = record_durations(rows, settings, traded, PLOT)

    screen = Console(markup=False, highlight=False, soft_wrap=True)
    screen.print(f"Intraday profit of {settings.power_mw:g} MW without FCR, on {day_ranges(traded)}")
    _print_profits(screen, rows)
    if left_out := set(days) - set(traded):
        screen.print(f"Left out for lack of prices or frequency: {day_ranges(left_out)}.")
    screen.print(f"Rests on: {settings.rests_on}." + " It looks ahead." * settings.auction_foresight)
    if settings.simulated_inputs:
        screen.print(simulated_notice(settings.simulated_text))
    screen.print(f"The plot is {project / PLOT}. MLflow run {run_id}.")
