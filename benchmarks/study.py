"""Whole studies under the `paper` preset: their cost by the day, and of adding one more."""

import json
from dataclasses import asdict
from datetime import date, timedelta
from pathlib import Path

from benchmarks.measuring import Usage, open_study, run, show
from jointbid.project.config_text import with_settings

FIRST_DAY = date(2023, 1, 1)
SHORT_DAYS, LONG_DAYS = 60, 639
POLICY_STAGES = ("intermediate.policy_offers", "intermediate.awarded_days")
PROBE_SHARE = 6 / 35  # Of the strategies that are backtested


def _build(scratch: Path, data: Path | None, days: int) -> Usage:
    project = scratch / f"study-{days}"
    project.mkdir(parents=True)
    inputs = ("--data", str(data), "--simulate", "order-books,frequency") if data else ()
    run(project, "jointbid", "init", ".", "--preset", "paper", "--to", str(FIRST_DAY + timedelta(days - 1)), *inputs)
    usage = run(project, "jointbid", "run")
    (project / "usage.json").write_text(json.dumps(asdict(usage)))
    return usage


def _stage_seconds(usage: Usage) -> dict[str, float]:
    """From the progress lines, of which each model's last is its total."""
    lines = (line.split() for line in usage.output.splitlines() if " days " in line and line.endswith(" s"))
    seconds: dict[str, float] = {}
    for words in lines:
        seconds[words[0]] = max(seconds.get(words[0], 0), float(words[-2]))
    return seconds


def _backtest_s_per_day(usage: Usage, days: int) -> float:
    after_backtest = ("intermediate.retrains", "intermediate.traces", *POLICY_STAGES)
    return sum(seconds for name, seconds in _stage_seconds(usage).items() if name not in after_backtest) / days


def _newer_policies_s(usage: Usage) -> float:
    """Their own two models, the probes, and half of the traces."""
    seconds = _stage_seconds(usage)
    shared_s = PROBE_SHARE * seconds["intermediate.strategy_days"] + seconds["intermediate.traces"] / 2
    return shared_s + sum(seconds[name] for name in POLICY_STAGES)


def longest(scratch: Path) -> Path:
    """The project of the longest study that was built."""
    if not (projects := list(scratch.glob("study-*"))):
        raise SystemExit("This part needs the study part, or --keep with the folder of an earlier run.")
    return max(projects, key=lambda path: int(path.name.partition("-")[2]))


def processor_us_per_solve(scratch: Path) -> float:
    """Of the short study, which has no retrains: start-up, simulation, SQL, the strategies and storage."""
    project = scratch / f"study-{SHORT_DAYS}"
    with open_study(project) as context:
        solves = context.engine_adapter.fetchall("SELECT SUM(solves) FROM intermediate.strategy_days")[0][0]
    return 1e6 * json.loads((project / "usage.json").read_text())["processor_s"] / solves


def measure(scratch: Path, data: Path | None, *, long: bool) -> None:
    """The long study ends a day later than the preset, because adding that day is measured too."""
    print("Studies")
    short_s = _backtest_s_per_day(_build(scratch, data, SHORT_DAYS), SHORT_DAYS)
    show(f"{SHORT_DAYS} days: backtest time per day", short_s, "s")
    if not long:
        return
    usage, project = _build(scratch, data, LONG_DAYS), longest(scratch)
    show(f"{LONG_DAYS} days: backtest time per day", _backtest_s_per_day(usage, LONG_DAYS), "s")
    show(f"  as a multiple of that for {SHORT_DAYS} days", _backtest_s_per_day(usage, LONG_DAYS) / short_s, "x")
    show(f"{LONG_DAYS} days from files to exports", usage.wall_s / 60, "min", at_most=40)
    for name, seconds in _stage_seconds(usage).items():
        if seconds > usage.wall_s / 100:
            show(f"  of which {name}", seconds / 60, "min")
    added_s = _newer_policies_s(usage)
    show("  added by Recent best, Value and Priced", 100 * added_s / (usage.wall_s - added_s), "%", at_most=25)
    show("  memory", usage.memory_gb, "GB", at_most=4)
    show("  disk", sum(path.stat().st_size for path in project.rglob("*")) / 1e9, "GB", at_most=6)
    config = project / "config.yaml"
    config.write_text(with_settings(config.read_text(), {"last_day": str(FIRST_DAY + timedelta(LONG_DAYS))}))
    show("Adding one day, without a search", run(project, "jointbid", "run").wall_s, "s", at_most=20)
