"""The time of whole studies and of their daily runs and bids. Any baseline must give the same profits."""

from collections import defaultdict
from datetime import date
from pathlib import Path

import pandas as pd

from benchmarks.measuring import Usage, Version, show, show_time
from jointbid.utils.days import DAY, days_between

RETRAINS = "intermediate.retrains"


def build(version: Version, project: Path, *options: str | Path) -> Usage:
    """Create a project with the given options of `jointbid init`, run it, and return the usage of that run."""
    project.mkdir(parents=True)
    version.run(project, "jointbid", "init", ".", *options)
    return version.run(project, "jointbid", "run")


def require_same_profits(projects: list[Path], mart: str) -> None:
    """Exit unless two projects, the baseline's and today's, have the same total profits in a mart."""
    if len(projects) == 1:
        return
    keys = {"daily_profits": ["delivery_date", "strategy_id"], "scenarios": ["scenario", "policy"]}
    old, new = (
        pd.read_parquet(project / f"exports/{mart}.parquet").set_index(keys.get(mart, ["delivery_date", "policy"]))
        for project in projects
    )
    if len(gaps_eur := (new["total_profit_eur"] - old["total_profit_eur"])[lambda eur: ~eur.abs().lt(1e-6)]):
        raise SystemExit(f"{mart} differs from the baseline's, in EUR:\n{gaps_eur}")


def show_study(name: str, *usages: Usage) -> None:
    """Print a study's time, its slowest models and its memory. Today's usage comes after that of any baseline."""
    show_time(name, [usages])
    new = usages[-1]
    for stage, seconds in new.stages_s.items():
        if seconds > new.wall_s / 25:
            show(f"  of which {stage}", seconds, "s")
    if len(usages) > 1 and (old_s := usages[0].stages_s.get(RETRAINS)):
        show("  the retrains, against the baseline's", new.stages_s[RETRAINS] / old_s, "times as long")
    show("  memory", new.memory_gb, "GB")


def mornings(
    pairs: list[tuple[Version, Path]], last_day: date, rounds: int, *bid_options: str
) -> dict[str, list[list[Usage]]]:
    """Time a morning's commands in each project: a run of one more day, a bid, and a run with nothing to do.

    Returns the usages by the command's title, then by round, and then by project. Each round is the next day's morning.
    """
    usages = defaultdict(list)
    for day in days_between(last_day + DAY, last_day + rounds * DAY):
        commands = {
            "  one more day": ("run", "--to", str(day)),
            "  a bid": ("bid", "--day", str(day + 2 * DAY), *bid_options),
            "  a run with nothing to do": ("run",),
        }
        for title, words in commands.items():
            usages[title].append([version.run(project, "jointbid", *words) for version, project in pairs])
    return usages


def _study(
    name: str, versions: tuple[Version, ...], scratch: Path, last_day: date, rounds: int, *options: str | Path
) -> None:
    pairs = [(version, scratch / f"{name}-{version.name}") for version in versions]
    show_study(f"The {name} preset", *(build(version, project, *options) for version, project in pairs))
    for title, measured in mornings(pairs, last_day, rounds).items():
        show_time(title, measured)
    for mart in ("daily_profits", "policy_profits"):
        require_same_profits([project for _, project in pairs], mart)


def longest(scratch: Path) -> Path:
    """Return the project of the longest study that was built in `scratch`, or exit if there is none."""
    if not (projects := sorted(scratch.glob("[dp]*-today"))):
        raise SystemExit("This part needs the study part, or --keep with the folder of an earlier run.")
    return projects[-1]


def measure(scratch: Path, versions: tuple[Version, ...], data: Path | None, *, long: bool) -> None:
    """Time the demo study, and with `long` the paper's too, in each version, and print the figures."""
    print("Studies")
    rounds = 3 if long else 1
    first_demos = [build(each, scratch / f"first-{each.name}") for each in versions]
    show_time("The first demo, with compilation", [first_demos])
    _study("demo", versions, scratch, date(2024, 5, 9), rounds)
    if long:
        # It ends early, so that the same files serve for the mornings after.
        last_day = date(2024, 9, 29) - rounds * DAY
        inputs = ("--data", data, "--simulate", "order-books,frequency") if data else ()
        _study("paper", versions, scratch, last_day, rounds, "--preset", "paper", "--to", str(last_day), *inputs)
