"""A scenario's run in MLflow."""

import hashlib
from collections.abc import Mapping
from typing import Any

import pandas as pd

from jointbid.experiments.record.store import Store, explained
from jointbid.project.policies import slug
from jointbid.site.park import BESIDE_PARK

METRICS = {"total_profit_eur": "profit_eur", "eur_per_mw_year": "", "difference_eur": "", "cycles": ""}


def log_scenario(name: str, settings: Mapping[str, Any], rows: pd.DataFrame) -> str:
    """Log a scenario's rows of marts.scenarios as an MLflow run, and return the run's id.

    A scenario with the same name and settings as an earlier one reuses its run.
    """
    key = hashlib.sha256(repr([name, sorted(settings.items())]).encode()).hexdigest()[:16]
    labels = {label: str(rows[label].iloc[0]) for label in ("simulated_inputs", "rests_on")}
    labels |= {"study": settings["study_name"], "looks_ahead": str(rows["looks_ahead"].all()).lower()}
    metrics = {
        f"{metric or column}_{slug(policy)}": value
        for column, metric in (METRICS | dict.fromkeys(BESIDE_PARK if settings.get("solar_mwp") else (), "")).items()
        for policy, value in rows.set_index("policy")[column].dropna().items()
    }
    with explained():
        store, tags = Store(), {"kind": "scenario", "scenario_key": key}
        run = next(iter(store.find(**tags)), None) or store.start(name[:200], tags | {"environment": "scenario"})
        store.finish(run.info.run_id, settings, metrics | {"days": rows["days"].max()}, **labels)
    return str(run.info.run_id)
