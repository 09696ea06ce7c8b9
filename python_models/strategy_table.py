"""The strategies that a study backtests."""

from collections.abc import Sequence

import pandas as pd

from jointbid.markets import strategies
from jointbid.markets.delivery import BLOCKS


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


def with_probes(frame: pd.DataFrame, power_mw: float, max_fcr_share: float, levels_mw: Sequence[int]) -> pd.DataFrame:
    """Add the strategies that are backtested only to price each block."""
    levels_mw = strategies.fcr_levels(power_mw, max_fcr_share, [int(mw) for mw in levels_mw])
    probes = {strategies.probe(levels_mw, block, mw) for block in range(1, BLOCKS + 1) for mw in levels_mw}
    added = pd.DataFrame(
        {"strategy_id": strategies.strategy_id(each), "fcr_mw": list(each), "is_candidate": False, "is_probe": True}
        for each in sorted(probes)
    )
    return pd.concat([frame.assign(is_probe=False), added], ignore_index=True).drop_duplicates("strategy_id")
