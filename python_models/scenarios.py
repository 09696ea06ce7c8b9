"""The last comparison, which `jointbid compare` keeps in a file."""

import json
from pathlib import Path

import pandas as pd

from jointbid.gates.settle import ITEMS
from jointbid.python_models.cases import case_frames
from jointbid.python_models.scenario_totals import OWN, policy_days, totals
from jointbid.utils.errors import InputError

# The models of 0.4 import the others from here.
__all__ = ["ITEMS", "OWN", "STORED", "case_frames", "policy_days", "stored_rows", "totals"]

STORED = Path("scenarios.json")


def stored_rows() -> pd.DataFrame:
    """Read the rows of the last comparison from scenarios.json. There are none if no comparison has been made."""
    try:
        rows = pd.DataFrame(json.loads(STORED.read_text("utf-8")) if STORED.exists() else [])
    except ValueError as error:
        raise InputError(f"{STORED} is damaged ({error}). Delete it, and use `jointbid compare` again.") from error
    return rows.assign(**{name: pd.to_datetime(rows[name]) for name in rows.filter(regex="_date$")})
