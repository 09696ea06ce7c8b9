"""The strategies that a study backtests."""

from collections.abc import Sequence

import pandas as pd

from jointbid import strategies


def strategy_frame(
    power_mw: float, max_fcr_share: float, levels_mw: Sequence[int], given: Sequence[str]
) -> pd.DataFrame:
    """The candidates, and the two benchmarks whether or not they are among them."""
    levels_mw = strategies.fcr_levels(power_mw, max_fcr_share, [int(mw) for mw in levels_mw])
    candidates = strategies.candidates(levels_mw, given)
    benchmarks = {strategy: policy for policy, strategy in strategies.benchmarks(levels_mw).items()}
    return pd.DataFrame(
        {
            "strategy_id": strategies.strategy_id(strategy),
            "fcr_mw": list(strategy),
            "is_candidate": strategy in candidates,
            "benchmark_policy": benchmarks.get(strategy),
        }
        for strategy in sorted({*candidates, *benchmarks})
    )
