"""The paper's duration study: what more hours of storage earn on the intraday market."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

import pandas as pd

from jointbid.experiments.record.store import Store, explained
from jointbid.project.settings import Settings
from jointbid.utils.errors import InputError


def duration_rows(
    figures: Mapping[float, pd.DataFrame], power_mw: float, days: list[date]
) -> tuple[pd.DataFrame, list[date]]:
    """Summarise each capacity's trading in one row, and return those rows and the days that were traded.

    `figures` maps a capacity in MWh to its daily results without FCR. Raise InputError if none of `days` had a market.
    """
    if (traded := next(iter(figures.values()))).empty:
        raise InputError(f"No day from {days[0]} to {days[-1]} has both its order book or index, and its frequency.")
    rows = (
        {
            "hours": capacity_mwh / power_mw,
            "capacity_mwh": capacity_mwh,
            "intraday_eur_per_day": own["intraday_profit_eur"].mean(),
            "eur_per_mw_year": 365 * own["intraday_profit_eur"].mean() / power_mw,
            "cycles_per_day_used": own["cycles"].mean(),
        }
        for capacity_mwh, own in figures.items()
    )
    return pd.DataFrame(rows), sorted(pd.to_datetime(traded["delivery_date"]).dt.date)


def record_durations(rows: pd.DataFrame, settings: Settings, days: list[date], plot: Path, rests_on: str = "") -> str:
    """Log a duration study in MLflow, as a run that holds the plot and a child run for each capacity.

    Return the id of the parent run.
    """
    params = settings.model_dump() | {"first_day": days[0], "last_day": days[-1]}
    tags = {
        "study": settings.study_name,
        "rests_on": rests_on or settings.rests_on,
        "simulated_inputs": settings.simulated_text,
    }
    with explained():
        store = Store()
        parent_id: str = store.start(f"{settings.study_name}: durations", tags | {"kind": "durations"}).info.run_id
        for row in rows.to_dict("records"):
            own = {name: row.pop(name) for name in ("hours", "capacity_mwh")}
            run = store.start(f"{own['capacity_mwh']:g} MWh", tags | {"kind": "duration"}, parent_id)
            store.finish(run.info.run_id, params | own, row)
        store.client.log_artifact(parent_id, str(plot))
        store.finish(parent_id, params, {"days": len(days)})
    return parent_id
