"""A blueprint that gives each policy of the study its own table, so that adding or editing one rebuilds no other.

It makes policies.cv_all, policies.cv_pool, policies.lcs, policies.db, policies.sb, policies.only_fcr,
policies.only_idm, policies.recent_best, policies.value, policies.priced, policies.stacked, policies.stacked_hindsight,
and one for each file in the project's folder `policies`. Each depends on the tables of market data, and on those that
its policy needs, such as the classifier's.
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
    "policy": ("TEXT", "Name of the policy, or of its file if that did not load"),
    "has_hindsight": ("BOOLEAN", "Whether the policy is a benchmark that uses information from after its gate"),
    "fault": (
        "TEXT",
        "The error that kept the policy from offering in the batch of days that begins on this day; NULL if "
        "there was none",
    ),
    "step_markets": (
        "TEXT[]",
        "For each price step of the day's offers: its reserve, which is fcr, afrr_up or afrr_down",
    ),
    "step_blocks": ("INT[]", "For each price step of the day's offers: its four-hour block, 1 to 6"),
    "step_numbers": (
        "INT[]",
        "For each price step of the day's offers: its number within its block, from 1 for the cheapest",
    ),
    "step_mw": ("INT[]", "For each price step of the day's offers: the MW offered; 0 if an FCR block has no offer"),
    "step_prices": (
        "DOUBLE[]",
        "For each price step of the day's offers: the lowest price that it accepts, in EUR per MW for a block "
        "of FCR or for an hour of aFRR",
    ),
    "step_awarded_mw": (
        "INT[]",
        "For each price step of the day's offers: the MW that it won, which is all of it or 0",
    ),
    "step_revenues_eur": ("DOUBLE[]", "For each price step of the day's offers: the payment for the MW that it won"),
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
        description="One policy's offers, awards and money. One row per delivery day. A day that cannot be traded has "
        "no figures of trading.",
        blueprints=[{"plan": plan}],
        **(whole if "period" in plan else by_delivery_day(batch_days=256 * derived()["batch_growth"])),
        depends_on=parents,
        **traded_day(*(OF_TRADING if plan["market"] else ()), **SETTLED, **OFFERS, **TRACES),
    )(execute)
