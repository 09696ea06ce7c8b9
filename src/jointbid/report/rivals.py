"""The policies that could replace the project's own, each with its lead over that one."""

import pandas as pd

from jointbid.project.policies import FIXED, slug

USUAL_BASELINES = ("Only FCR", "LCS", "Recent best")


def leads_of_rivals(leads: pd.DataFrame, project_policy: str) -> pd.DataFrame:
    """Return the rows of policy_leads over the project's policy, without those of itself, Only FCR and Only IDM.

    It is empty with the marts of 0.6 and before, unless that policy is a baseline in every study.
    """
    over_it = leads[leads["baseline"].map(slug) == slug(project_policy)]
    return over_it[(over_it["policy"] != over_it["baseline"]) & ~over_it["policy"].isin(FIXED)]
