"""The report's tables on data coverage, the corridor and the connection's limits."""

from typing import Any

import pandas as pd

from jointbid.project.assumptions import CONNECTION, RAMP
from jointbid.report.results import Results
from jointbid.utils.wording import day_ranges

MOST_LIMITS = 10


def coverage(results: Results) -> list[dict[str, Any]]:
    """For each input: its source, and its days by status."""
    rows = results.query("FROM data_coverage ORDER BY input, delivery_date")
    return [
        {
            "input": name,
            "source": own["source"].iloc[0],
            "days": len(own),
            "complete": (own["status"] == "complete").sum(),
            "faults": [
                f"{status} on {day_ranges(faulty['delivery_date'].dt.date)}"
                for status, faulty in own[own["status"] != "complete"].groupby("status")
            ],
        }
        for name, own in rows.groupby("input")
    ]


def days_left_out(results: Results) -> str:
    return day_ranges(results.query("FROM data_coverage WHERE NOT is_backtested")["delivery_date"].dt.date)


def corridor(results: Results) -> pd.DataFrame:
    """For each policy: how often, how long and how far the SoC was outside the FCR corridor."""
    has_alerts = "corridor_alert_minutes" in results.query("FROM policy_limits LIMIT 0")  # The marts of 0.2 have none
    limits = results.query(
        f"""SELECT policy, {"AVG(corridor_alert_minutes)" if has_alerts else "NULL::DOUBLE"} AS alert_minutes,
               COUNT_IF(corridor_violation_minutes > 0) AS days,
               AVG(corridor_violation_minutes) AS mean_minutes, MAX(corridor_violation_minutes) AS most_minutes,
               MAX(corridor_violation_mwh) AS deepest_mwh, SUM(undelivered_mwh) AS undelivered_mwh
           FROM policy_limits GROUP BY policy"""
    )
    return results.policies[["policy", "label"]].merge(limits, on="policy")


def limits_in_words(limits: pd.DataFrame) -> list[str]:
    """Return the sentences of connection_limits, with those that hold longest first."""
    rows = limits.sort_values(["hours", "first_date", "in_words"], ascending=[False, True, True])
    rest = rows[MOST_LIMITS:]
    more = f"{len(rest):,} more limits hold for {rest['hours'].sum():,g} hours in all; see the mart connection_limits."
    return rows["in_words"][:MOST_LIMITS].tolist() + [more] * (len(rest) > 0)


def own_limits(results: Results) -> list[str]:
    """Return the sentences on the project's own limits. The marts of 0.4 have none."""
    return limits_in_words(results.query("FROM connection_limits")) if "connection_limits" in results.newest else []


def assumptions_with_limits(results: Results) -> list[str]:
    """Return what the study assumes, with the limits from files and the ramp right after the connection."""
    given, limits = getattr(results.study, "assumptions", "").splitlines(), own_limits(results)
    no_ramp = [] if any(line.startswith(RAMP) for line in given) else [f"{RAMP} no limit."]
    lines, caveats = [], results.study.solar_caveats.splitlines()  # A page has those at its top
    for line in (line for line in given if line not in caveats):
        if line.startswith(CONNECTION):
            lines += [f"{line.removesuffix('.')}, but for these limits." if limits else line, *limits, *no_ramp]
        else:
            lines.append(line)
    return lines
