"""The time of an operator's study of Stacked, its daily runs and bids, and its scenarios.

Any baseline must give the same profits.
"""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from statistics import median
from time import process_time

import numpy as np
import pandas as pd

from benchmarks.measuring import Version, show, show_time
from benchmarks.study import build, mornings, require_same_profits, show_study
from jointbid.optimizers import stacking_fast, stacking_milp
from jointbid.optimizers.stacking import Trading
from jointbid.site.battery import Battery
from jointbid.site.block_site import Site
from jointbid.utils.days import DAY

LAST_DAY, ROUNDS = date(2025, 12, 26), 3
SHORT_DAYS = 70
SCENARIO_MWH = (10, 30, 40)
LIBRARIES = "import duckdb, numba, pandas, sqlmesh, xgboost"  # No bid by Stacked can do without these


def _show_year(scratch: Path, versions: tuple[Version, ...], *options: str) -> None:
    """Print the time of a one-year study and of one scenario of it, with a new project in each round.

    The solvers must be compiled already.
    """
    studies, scenarios = [], []
    for number, capacity_mwh in enumerate(SCENARIO_MWH):
        pairs = [(version, scratch / f"operator-year-{number}-{version.name}") for version in versions]
        studies.append([build(version, project, *options) for version, project in pairs])
        varied = f"--vary=capacity_mwh={capacity_mwh}"
        scenarios.append([version.run(project, "jointbid", "compare", varied) for version, project in pairs])
        for mart in ("policy_profits", "scenarios"):
            require_same_profits([project for _, project in pairs], mart)
    show_time("A study of one year", studies)
    show_time("  a scenario of it", scenarios)


def _show_splits(project: Path) -> None:
    """Print how much faster the compiled search solves Stacked's MILP than Pyomo on HiGHS, and exit if they disagree.

    The problems have every 20th day's IDA1 prices by the half hour, and random values for the reserves.
    """
    rows = pd.read_parquet(project / "exports/market_prices.parquet").query("market == 'ida1'")
    days = [own.to_numpy() for _, own in rows.groupby("delivery_date")["price_eur_per_mwh"] if own.count() == 96]
    site, rng = Site(Battery(capacity_mwh=20, reserve_counts_losses=True), 0.15), np.random.default_rng(0)
    cases = [
        (Trading(site, own.reshape(-1, 2).mean(axis=1), 10), rng.uniform(10, 100, (3, 6)), np.array([[0] * 6, [8] * 6]))
        for own in days[::20]
    ]

    def solved(solve: Callable[..., np.ndarray]) -> tuple[list[object], float]:
        solve(*cases[0])  # Loads or compiles
        started_s = process_time()
        return [solve(*case).tolist() for case in cases], 1000 * (process_time() - started_s) / len(cases)

    (ours, ours_ms), (theirs, theirs_ms) = solved(stacking_fast.best_allocation), solved(stacking_milp.best_allocation)
    if ours != theirs:
        raise SystemExit("The compiled search and Pyomo disagree on a split.")
    show(f"  Stacked's MILP, on {len(cases)} days", ours_ms, f"ms, {theirs_ms / ours_ms:.0f}x Pyomo on HiGHS")


def measure(scratch: Path, versions: tuple[Version, ...], market: Path) -> None:
    """Time the operator's studies, mornings and scenarios on the real prices in `market`, and print the figures."""
    print("The operator, on real prices")
    today, short = versions[-1], scratch / "operator-short"
    options = ("--preset", "operator", "--policies", "Stacked", "--data", str(market), "--to", str(LAST_DAY))
    pairs = [(version, scratch / f"operator-{version.name}") for version in versions]
    show_study("Two years, with compilation", *(build(*pair, *options) for pair in pairs))
    require_same_profits([project for _, project in pairs], "policy_profits")
    _show_year(scratch, versions, *options, "--from", "2024-11-27")
    build(today, short, *options, "--from", str(LAST_DAY - SHORT_DAYS * DAY))
    usages, new = mornings([*pairs, (today, short)], LAST_DAY, ROUNDS, "--policy", "Stacked"), pairs[-1][1]
    print("The mornings after the two years")
    for title, measured in usages.items():
        show_time(title, [each[:-1] for each in measured])
    growth = median(long.processor_s / brief.processor_s for *_, long, brief in usages["  one more day"])
    show(f"  one more day, against that on {SHORT_DAYS} days", growth, "x in processor time")
    imports_s = median(today.run(new, "python", "-c", LIBRARIES).processor_s for _ in range(ROUNDS))
    show("  importing a bid's libraries, and nothing else", imports_s, "s of the processor")
    _show_splits(new)
