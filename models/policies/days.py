"""A blueprint for the table of each policy that the study runs, so that adding or editing one leaves the others alone.

It makes policies.cv_all, policies.cv_pool, policies.lcs, policies.db, policies.sb, policies.only_fcr,
policies.only_idm, policies.recent_best, policies.value, policies.priced, policies.stacked,
policies.stacked_hindsight, and one for each file in the project's folder `policies`. The parents of each are the
market's tables, and those that its needs call for.
"""

from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.project.policies import THE_LIST
from jointbid.python_models.declaring import SETTLED, TRACES, by_delivery_day, traded_day
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.policy_days", without=THE_LIST)
OF_TRADING = ["traces_reconcile", "awards_are_held", *(["park_reconciles"] if derived()["has_park"] else [])]
OFFERS = {
    "policy": ("TEXT", "Its name, or its file if it did not load"),
    "has_hindsight": ("BOOLEAN", "Whether it is a benchmark that sees past its gate"),
    "fault": ("TEXT", "Why it gave no offer in the batch that begins on this day; else NULL"),
    "step_markets": ("TEXT[]", "For each step of its offers: fcr, afrr_up or afrr_down"),
    "step_blocks": ("INT[]", "For each step: its block, 1 to 6"),
    "step_numbers": ("INT[]", "For each step: from 1 in its block, by rising price"),
    "step_mw": ("INT[]", "For each step: the MW offered; 0 if an FCR block has no offer"),
    "step_prices": ("DOUBLE[]", "For each step: EUR/MW, for FCR a block, for aFRR an hour"),
    "step_awarded_mw": ("INT[]", "For each step: all of it or nothing"),
    "step_revenues_eur": ("DOUBLE[]", "For each step: what it is paid"),
}


def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.markets.clock import parse_day
    from jointbid.python_models.policy_days import policy_frames
    from jointbid.python_models.warehouse import batch_days, or_no_rows
    from jointbid.utils.days import days_between
    from jointbid.utils.fingerprints import require

    require(CODE)
    plan: Any = context.blueprint_var("plan")
    require(plan["code"])
    days = days_between(*map(parse_day, plan["period"])) if "period" in plan else batch_days(start, end)
    yield from or_no_rows(policy_frames(context, plan, days), kwargs["snapshot"])


for name, (plan, parents) in derived()["policy_plans"].items():
    whole = {"kind": "FULL", "start": "@first_day", "end": "@last_day"}
    model(
        name,
        description="A policy's offers, awards and money. One row per day; one that cannot be traded has no figures.",
        blueprints=[{"plan": plan}],
        **(whole if "period" in plan else by_delivery_day(batch_days=256 * derived()["batch_growth"])),
        depends_on=parents,
        **traded_day(*(OF_TRADING if plan["market"] else ()), **SETTLED, **OFFERS, **TRACES),
    )(execute)
