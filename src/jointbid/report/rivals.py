"""The policies that could replace the project's own, each with its lead over that one."""

import pandas as pd

from jointbid.project.policies import FIXED, slug

USUAL_BASELINES = ("Only FCR", "LCS", "Recent best")


def leads_of_rivals(leads: pd.DataFrame, project_policy: str) -> pd.DataFrame:
    """Return the rows of policy_leads over the project's policy, without those of itself, Only FCR and Only IDM.

    Older marts have leads only over a few fixed policies, so with them the result may be empty.
    """
    over_it = leads[leads["baseline"].map(slug) == slug(project_policy)]
    return over_it[(over_it["policy"] != over_it["baseline"]) & ~over_it["policy"].isin(FIXED)]
