"""Whole studies and their mornings, side by side with the baseline. Both must give the same profits."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from benchmarks import strategy_days
from benchmarks.measuring import Usage, Version, show, show_ratio
from jointbid.core.days import DAY, days_between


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


def _study(
    name: str, versions: tuple[Version, ...], scratch: Path, last_day: date, rounds: int, *options: str | Path
) -> None:
    """The study is built once. Its mornings are short, so each round is another one."""
    projects = [scratch / f"{name}-{version.name}" for version in versions]
    pairs = list(zip(versions, projects, strict=True))
    old, new = (_build(version, project, *options) for version, project in pairs)
    show_ratio(f"The {name} preset", [(old, new)])
    for stage, seconds in new.stages_s.items():
        if seconds > new.wall_s / 25:
            show(f"  of which {stage}", seconds, f"s, {old.stages_s[stage] / seconds:.1f}x on the clock")
    show("  memory", new.memory_gb, "GB")
    usages = defaultdict(list)
    for day in days_between(last_day + DAY, last_day + rounds * DAY):
        commands = {
            "  one more day": ("run", "--to", str(day)),
            "  a bid": ("bid", "--day", str(day + 2 * DAY)),
            "  a run with nothing to do": ("run",),
        }
        for title, words in commands.items():
            usages[title].append([version.run(project, "jointbid", *words) for version, project in pairs])
        usages[f"  strategy-days alone, on {strategy_days.DAYS} days"].append([_strategy_days(*each) for each in pairs])
    for title, measured in usages.items():
        show_ratio(title, measured)
    _require_same_profits(projects)


def longest(scratch: Path) -> Path:
    """The project of the longest study that was built."""
    if not (projects := sorted(scratch.glob("[dp]*-today"))):
        raise SystemExit("This part needs the study part, or --keep with the folder of an earlier run.")
    return projects[-1]


def measure(scratch: Path, versions: tuple[Version, ...], data: Path | None, *, long: bool) -> None:
    print("Studies")
    rounds = 3 if long else 1
    first_demos = [_build(each, scratch / f"first-{each.name}") for each in versions]
    show_ratio("The first demo, with compilation", [first_demos])
    _study("demo", versions, scratch, date(2024, 5, 9), rounds)
    if long:
        # It ends early, so that the same files serve for the mornings after.
        last_day = date(2024, 9, 29) - rounds * DAY
        inputs = ("--data", data, "--simulate", "order-books,frequency") if data else ()
        _study("paper", versions, scratch, last_day, rounds, "--preset", "paper", "--to", str(last_day), *inputs)
