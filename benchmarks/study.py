"""Whole studies and their mornings, side by side with the baseline. Both must give the same profits."""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from benchmarks import strategy_days
from benchmarks.measuring import Usage, Version, show, show_ratio


def _build(version: Version, project: Path, *options: str | Path) -> Usage:
    project.mkdir(parents=True)
    version.run(project, "jointbid", "init", ".", *options)
    return version.run(project, "jointbid", "run")


def _strategy_days(version: Version, project: Path) -> Usage:
    usage = version.run(project, "python", "-P", strategy_days.__file__)
    wall_s, processor_s = map(float, usage.output.split()[-2:])
    return replace(usage, wall_s=wall_s, processor_s=processor_s)


def _require_same_profits(projects: list[Path]) -> None:
    for mart, key in (("daily_profits", "strategy_id"), ("policy_profits", "policy")):
        old, new = (
            pd.read_parquet(project / f"exports/{mart}.parquet").set_index(["delivery_date", key])["total_profit_eur"]
            for project in projects
        )
        if len(gaps_eur := (new - old)[lambda eur: ~eur.abs().lt(1e-6)]):
            raise SystemExit(f"{mart} differs from the baseline's, in EUR:\n{gaps_eur}")


def _study(name: str, versions: tuple[Version, ...], scratch: Path, last_day: date, *options: str | Path) -> None:
    projects = [scratch / f"{name}-{version.name}" for version in versions]
    pairs = list(zip(versions, projects, strict=True))
    old, new = (_build(version, project, *options) for version, project in pairs)
    show_ratio(f"The {name} preset", old, new)
    for stage, seconds in new.stages_s.items():
        if seconds > new.wall_s / 25:
            show(f"  of which {stage}", seconds, f"s, {old.stages_s[stage] / seconds:.1f}x on the clock")
    show("  memory", new.memory_gb, "GB")
    commands = {
        "  one more day": ("run", "--to", str(last_day + timedelta(1))),
        "  a bid": ("bid", "--day", str(last_day + timedelta(3))),
        "  a run with nothing to do": ("run",),
    }
    for title, words in commands.items():
        show_ratio(title, *(version.run(project, "jointbid", *words) for version, project in pairs))
    show_ratio(f"  strategy-days alone, on {strategy_days.DAYS} days", *(_strategy_days(*pair) for pair in pairs))
    _require_same_profits(projects)


def longest(scratch: Path) -> Path:
    """The project of the longest study that was built."""
    if not (projects := sorted(scratch.glob("[dp]*-today"))):
        raise SystemExit("This part needs the study part, or --keep with the folder of an earlier run.")
    return projects[-1]


def measure(scratch: Path, versions: tuple[Version, ...], data: Path | None, *, long: bool) -> None:
    print("Studies")
    show_ratio("The first demo, with compilation", *(_build(each, scratch / f"first-{each.name}") for each in versions))
    _study("demo", versions, scratch, date(2024, 5, 9))
    if long:
        # It ends two days early, so that the same files serve for the morning after.
        inputs = ("--data", data, "--simulate", "order-books,frequency") if data else ()
        _study("paper", versions, scratch, date(2024, 9, 28), "--preset", "paper", "--to", "2024-09-28", *inputs)
