"""The table of the classifier's features, with a row for each delivery day."""

import re
from collections.abc import Mapping
from datetime import date
from importlib.metadata import version
from pathlib import Path

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.python_models.feature_names import chosen_features, issued_features
from jointbid.python_models.gate_forecasts import GATE_FORECASTS
from jointbid.python_models.warehouse import query
from jointbid.utils.errors import InputError
from jointbid.utils.files import remembered
from jointbid.utils.fingerprints import digest


def _sql(first_day: date, information: str) -> str:
    def compiled() -> str:
        from jointbid.python_models.feature_query import features_sql  # Ibis takes a second

        return features_sql(first_day, information)

    name = f"{digest(__name__)}-{version('ibis-framework')}-{first_day}-{information}.sql"
    return remembered(Path(".cache/features", name), compiled)


def feature_frame(context: ExecutionContext, first_day: date, information: str) -> pd.DataFrame:
    """Compute the paper's features for every delivery day.

    The query goes straight to DuckDB. As a SQL model, its 398 columns would cost every command seconds to parse.
    """
    sql = _sql(first_day, information)
    return query(context, re.sub(r'"staging"\."(\w+)"', lambda name: context.resolve_table(f"staging.{name[1]}"), sql))


def _issued_frame(context: ExecutionContext, features: Mapping[str, tuple[str, int]]) -> pd.DataFrame:
    """Read by day the features that come from the user's forecasts, as FCR's gate saw them.

    Their names can be pasted into the SQL, because jointbid makes them from letters, digits and _ alone.
    """
    cells = (f"MAX(block_values[{block}]) FILTER (series = ${name}) AS {name}" for name, (_, block) in features.items())
    sql = f"""SELECT delivery_date, {", ".join(cells)} FROM {context.resolve_table(GATE_FORECASTS)}
              WHERE gate = 'fcr' GROUP BY delivery_date"""
    return query(context, sql, **{name: series for name, (series, _) in features.items()})


def chosen_frame(
    context: ExecutionContext, first_day: date, information: str, groups: Mapping[str, Mapping[str, str]]
) -> pd.DataFrame:
    """Compute the features of the chosen `groups` for every delivery day.

    The features of one of the project's own groups are NULL on a day for which its model has no row.
    """
    frame = feature_frame(context, first_day, information)
    if issued := issued_features(groups):
        frame = frame.merge(_issued_frame(context, issued), "left", "delivery_date")
    for group in (group for group, own in groups.items() if own):
        rows = query(context, f"FROM {context.resolve_table(f'features.{group}')}").rename(columns=str.lower)
        if rows["delivery_date"].duplicated().any():
            raise InputError(f"features.{group} has more than one row for a delivery_date.")
        frame = frame.drop(columns=list(groups[group]), errors="ignore").merge(rows, "left", "delivery_date")
    return frame[["delivery_date", *chosen_features(groups)]]
