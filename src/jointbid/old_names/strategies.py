"""The table of strategies that the models of 0.3 and before have."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from jointbid.markets import strategies


def strategy_frame(power_mw: float, max_fcr_share: float, levels_mw: Sequence[int], given: Sequence[str]) -> Any:
    """Build the table of strategies, with a row for each candidate and for those of Only FCR and Only IDM."""
    levels_mw = strategies.fcr_levels(power_mw, max_fcr_share, [int(mw) for mw in levels_mw])
    candidates = strategies.candidates(levels_mw, given)
    benchmarks = {strategy: policy for policy, strategy in strategies.benchmarks(levels_mw).items()}
    return pd.DataFrame(
        [
            (strategies.strategy_id(each), list(each), each in candidates, benchmarks.get(each))
            for each in sorted({*candidates, *benchmarks})
        ],
        columns=["strategy_id", "fcr_mw", "is_candidate", "benchmark_policy"],
    )


def with_probes(frame: Any, power_mw: float, max_fcr_share: float, levels_mw: Sequence[int]) -> Any:
    """Add to the table of strategies the probes, from which the policy Priced learns what each step of FCR costs."""
    added = pd.DataFrame(
        {"strategy_id": strategies.strategy_id(each), "fcr_mw": list(each), "is_candidate": False, "is_probe": True}
        for each in sorted(strategies.probes(strategies.fcr_levels(power_mw, max_fcr_share, [*map(int, levels_mw)])))
    )
    return pd.concat([frame.assign(is_probe=False), added], ignore_index=True).drop_duplicates("strategy_id")
