"""An operator's two years and their mornings: Stacked alone, beside the baseline's preset, which has every policy."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from statistics import median
from time import process_time

import numpy as np
import pandas as pd

from benchmarks.measuring import Version, show, show_ratio
from benchmarks.study import build, mornings, show_study
from jointbid.core.days import DAY
from jointbid.optimizers import stacking_fast, stacking_milp
from jointbid.optimizers.stacking import Site, Trading
from jointbid.site.battery import Battery

LAST_DAY, ROUNDS = date(2025, 12, 26), 3
SHORT_DAYS = 70
LIBRARIES = "import duckdb, numba, pandas, sqlmesh, xgboost"  # No bid by Stacked can do without these


def _show_scenarios(today: Version, project: Path, *options: str) -> None:
    study = build(today, project, *options)
    show("  a project of one year", study.wall_s, f"s, {study.processor_s:.0f} s of the processor")
    varied = ("--vary=capacity_mwh=10,30,40", "--vary=max_export_mw=10,6")  # None is the project's own
    six = today.run(project, "jointbid", "compare", *varied)
    share = six.processor_s / 6 / study.processor_s
    show("  six scenarios of it", six.wall_s, f"s, {six.memory_gb:.1f} GB, each {share:.0%} of its processor time")


def _show_splits(project: Path) -> None:
    """The MILP on every 20th day's real prices, with the values of the reserves drawn."""
    prices = pd.read_parquet(project / "exports/day_ahead_prices.parquet").groupby("delivery_date")["price_eur_per_mwh"]
    site, rng = Site(Battery(capacity_mwh=20, reserve_counts_losses=True), 0.15), np.random.default_rng(0)
    cases = [
        (Trading(site, np.repeat(own.to_numpy(), 2), 10), rng.uniform(10, 100, (3, 6)), np.array([[0] * 6, [8] * 6]))
        for _, own in list(prices)[::20]
        if len(own) == 24
    ]

    def solved(solve: Callable[..., np.ndarray]) -> tuple[list[object], float]:
        solve(*cases[0])  # Loads or compiles
        started_s = process_time()
        return [solve(*case).tolist() for case in cases], 1000 * (process_time() - started_s) / len(cases)

    (ours, ours_ms), (theirs, theirs_ms) = solved(stacking_fast.best_allocation), solved(stacking_milp.best_allocation)
    if ours != theirs:
        raise SystemExit("The compiled search and Pyomo disagree on a split.")
    show(f"  Stacked's MILP, on {len(cases)} days", ours_ms, f"ms, {theirs_ms / ours_ms:.0f}x Pyomo on HiGHS")


def measure(scratch: Path, versions: tuple[Version, Version], market: Path) -> None:
    print("The operator, on real prices")
    (baseline, today), given = versions, ("--preset", "operator", "--data", str(market), "--to", str(LAST_DAY))
    old, new, short = (scratch / f"operator-{name}" for name in ("baseline", "stacked", "short"))
    alone = (*given, "--policies", "Stacked")
    show_study("Two years, with compilation", build(baseline, old, *given), build(today, new, *alone))
    build(today, short, *alone, "--from", str(LAST_DAY - SHORT_DAYS * DAY))
    usages = mornings([(baseline, old), (today, new), (today, short)], LAST_DAY, ROUNDS, "--policy", "Stacked")
    for title, measured in usages.items():
        show_ratio(title, [each[:2] for each in measured])
    growth = median(long.processor_s / brief.processor_s for _, long, brief in usages["  one more day"])
    show(f"  one more day, against that on {SHORT_DAYS} days", growth, "x in processor time")
    imports_s = median(today.run(new, "python", "-c", LIBRARIES).processor_s for _ in range(ROUNDS))
    show("  importing a bid's libraries, and nothing else", imports_s, "s of the processor")
    _show_scenarios(today, scratch / "operator-year", *alone, "--from", "2024-11-27")
    _show_splits(new)
