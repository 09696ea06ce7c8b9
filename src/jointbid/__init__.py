"""Backtesting and bidding for a German grid battery in FCR, aFRR, the energy auctions and the intraday market.

The names in `__all__` are the public API. Start with `Project`.
"""

import os
import sys
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jointbid.old_names import install as install_old_names
from jointbid.utils.garbage import collect_rarely

if TYPE_CHECKING:
    from jointbid.api import Project, read, solve
    from jointbid.bidding.bid import Bid
    from jointbid.bidding.hand_over import DeliveryDay
    from jointbid.gates.known import Known
    from jointbid.live.trader import Trader
    from jointbid.markets.offers import AfrrStep, Step
    from jointbid.optimizers.problem import Problem, Solution
    from jointbid.project.settings import Settings
    from jointbid.research.backtest import Backtest, Lead
    from jointbid.utils.errors import InputError

__all__ = [
    "AfrrStep",
    "Backtest",
    "Bid",
    "DeliveryDay",
    "InputError",
    "Known",
    "Lead",
    "Problem",
    "Project",
    "Settings",
    "Solution",
    "Step",
    "Trader",
    "read",
    "solve",
]
_HOMES = {
    "AfrrStep": "markets.offers",
    "Backtest": "research.backtest",
    "Known": "gates.known",
    "Lead": "research.backtest",
    "Step": "markets.offers",
    "Bid": "bidding.bid",
    "DeliveryDay": "bidding.hand_over",
    "InputError": "utils.errors",
    "Problem": "optimizers.problem",
    "Settings": "project.settings",
    "Solution": "optimizers.problem",
    "Trader": "live.trader",
}

# Both libraries report usage by default, and MLflow reads its switch only when it is imported.
os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
os.environ.setdefault("SQLMESH__DISABLE_ANONYMIZED_ANALYTICS", "true")
# SQLMesh would load the models in forked copies of this process, which costs more than it saves.
os.environ.setdefault("MAX_FORK_WORKERS", "1")
if [Path(program).stem for program in sys.argv[:1]] == ["sqlmesh"]:
    collect_rarely()  # As jointbid's own command does

install_old_names()


def __getattr__(name: str) -> Any:
    """Import a public name when it is first used, so that `import jointbid` stays quick."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"jointbid.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
