"""Compiling the solver in a second process, while a first run plans and loads its inputs."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import numpy as np

from jointbid.gates.backtest import trade_energy
from jointbid.markets.delivery import BLOCKS
from jointbid.optimizers.compiled import records
from jointbid.optimizers.market import ORDER, build_market
from jointbid.optimizers.rolling_steps import roll
from jointbid.optimizers.stacking import PERIODS, Rivals, Trading
from jointbid.optimizers.stacking_fast import best_allocation
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.block_site import Site
from jointbid.site.position import Position
from jointbid.site.site_day import NO_LIMIT, SiteDay
from jointbid.utils.workers import worker_count

STACKED = "--stacked"


def _is_on_disk() -> bool:
    return any(Path(cast(Any, roll).stats.cache_path).glob(f"*{roll.__qualname__}*.nbc"))


@contextmanager
def compiling_ahead(with_stacked: bool = False) -> Iterator[None]:
    """Compile the solver's numba kernels in a second process while the body of the `with` block runs.

    The run gets them through numba's cache, and compiles them itself if they are not there in time. Nothing is started
    if they are cached already, or if there is only one worker.
    """
    if _is_on_disk() or worker_count() == 1:
        yield
        return
    # -P keeps the project's own files off the import path.
    command = [sys.executable, "-P", "-m", __name__, *[STACKED] * with_stacked]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as compiler:
        try:
            yield
        finally:
            compiler.kill()


def compile_solver() -> None:
    """Compile the trading kernels, by trading a tiny day without any orders."""
    hours = {"delivery_s": 3600, "product_s": 3600, "gate_lead_s": 0, "solve_interval_s": 3600}
    site = SiteDay(Battery(), TradingRules(), np.arange(6), 3600, np.full((2, 6), NO_LIMIT))
    trade_energy(site, Position(), build_market(records(0, ORDER), site.blocks, np.zeros(6), **hours))


def compile_stacked() -> None:
    """Compile the kernels with which Stacked plans its reserves."""
    trading, nothing = Trading(Site(Battery()), np.zeros(PERIODS)), np.zeros((1, 3, BLOCKS), np.int64)
    trading.profits_eur(nothing)
    best_allocation(trading, np.zeros((3, BLOCKS)), nothing[0, :2])
    trading.best_totals_eur(Rivals(nothing, np.zeros(1, np.int64), np.zeros(1)))


if __name__ == "__main__":
    compile_solver()
    if STACKED in sys.argv:
        compile_stacked()
