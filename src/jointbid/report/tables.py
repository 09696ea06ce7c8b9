"""The report's tables on data coverage, the corridor and the connection's limits."""

import math
from typing import Any

import pandas as pd

from jointbid.project.assumptions import CONNECTION, NOT_DEDUCTED, RAMP
from jointbid.report.results import Results
from jointbid.utils.wording import counted, day_ranges

MOST_LIMITS = 10


def coverage(results: Results) -> list[dict[str, Any]]:
    """List each input with its source, its number of days, and how many of those are complete."""
    rows = results.query("FROM data_coverage ORDER BY input, delivery_date")
    return [
        {
            "input": name,
            "source": own["source"].iloc[0],
            "days": len(own),
            "complete": (own["status"] == "complete").sum(),
        }
        for name, own in rows.groupby("input")
    ]


def days_left_out(results: Results) -> str:
    return day_ranges(results.query("FROM data_coverage WHERE NOT is_backtested")["delivery_date"].dt.date)


def corridor(results: Results) -> pd.DataFrame:
    """Sum up for each policy how often, how long and how far the SoC was outside the FCR corridor."""
    has_alerts = "corridor_alert_minutes" in results.query("FROM policy_limits LIMIT 0")  # The marts of 0.2 have none
    limits = results.query(
        f"""SELECT policy, {"AVG(corridor_alert_minutes)" if has_alerts else "NULL::DOUBLE"} AS alert_minutes,
               COUNT_IF(corridor_violation_minutes > 0) AS days,
               AVG(corridor_violation_minutes) AS mean_minutes, MAX(corridor_violation_minutes) AS most_minutes,
               MAX(corridor_violation_mwh) AS deepest_mwh, SUM(undelivered_mwh) AS undelivered_mwh
           FROM policy_limits GROUP BY policy"""
    )
    return results.policies[["policy", "label"]].merge(limits, on="policy")


def _in_sum(direction: str, limits: pd.DataFrame) -> str:
    """Describe many limits of one direction in one sentence: how long they hold in all, and how tight they are."""
    hours, mw = limits["hours"], limits["limit_mw"]
    level = f"{mw.min():.4g} MW"
    if mw.nunique() > 1:
        level = f"between {mw.min():.4g} and {mw.max():.4g} MW, with a mean of {(hours * mw).sum() / hours.sum():.3g}"
    dates = f"from {limits['first_date'].min():%F} to {limits['last_date'].max():%F}"
    return f"For {counted(hours.sum(), 'hour')} {dates}, {direction} is limited to {level}."


def limits_in_words(limits: pd.DataFrame, import_mw: float = math.inf, export_mw: float = math.inf) -> list[str]:
    """Describe the rows of connection_limits that are below the connection's own size, with the longest first.

    If they are too many to list, each direction gets one sentence that sums them up.
    """
    sizes_mw = {"import": import_mw, "export": export_mw}
    binding = {
        direction: limits[limits["direction"].str.contains(direction) & (limits["limit_mw"] < size_mw)]
        for direction, size_mw in sizes_mw.items()
    }
    rows = limits.loc[binding["import"].index.union(binding["export"].index)]
    if len(rows) > MOST_LIMITS:
        sums = [_in_sum(direction, own) for direction, own in binding.items() if len(own)]
        return [*sums, "The mart connection_limits has each of these limits."]
    return rows.sort_values(["hours", "first_date", "in_words"], ascending=[False, True, True])["in_words"].tolist()


def own_limits(results: Results) -> list[str]:
    """Describe the project's own limits from files. The marts of 0.4 have none."""
    if "connection_limits" not in results.newest:
        return []
    return limits_in_words(results.query("FROM connection_limits"), results.study.import_mw, results.study.export_mw)


def assumptions_with_limits(results: Results) -> list[str]:
    """Return what the study assumes, with the limits from files and the ramp right after the connection."""
    given, limits = getattr(results.study, "assumptions", "").splitlines(), own_limits(results)
    no_ramp = [] if any(line.startswith(RAMP) for line in given) else [f"{RAMP} no limit."]
    lines, caveats = [], results.study.solar_caveats.splitlines()  # A page has those at its top
    for line in (line for line in given if line not in caveats):
        if line.startswith(CONNECTION):
            lines += [f"{line.removesuffix('.')}, but for these limits." if limits else line, *limits, *no_ramp]
        elif limits and line == NOT_DEDUCTED:
            lines.append(f"{line} The limits above are the exception: the backtest keeps to them.")
        else:
            lines.append(line)
    return lines
