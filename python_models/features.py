"""The features of every day."""

import re
from datetime import date
from importlib.metadata import version
from pathlib import Path

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.core.files import remembered
from jointbid.core.fingerprints import digest
from jointbid.python_models.warehouse import query


def _sql(first_day: date, information: str) -> str:
    def compiled() -> str:
        from jointbid.python_models.feature_query import features_sql  # Ibis takes a second

        return features_sql(first_day, information)

    name = f"{digest(__name__)}-{version('ibis-framework')}-{first_day}-{information}.sql"
    return remembered(Path(".cache/features", name), compiled)


def feature_frame(context: ExecutionContext, first_day: date, information: str) -> pd.DataFrame:
    """DuckDB runs the query as it stands. As a SQL model, its 398 columns would cost every command seconds to parse."""
    sql = _sql(first_day, information)
    return query(context, re.sub(r'"staging"\."(\w+)"', lambda name: context.resolve_table(f"staging.{name[1]}"), sql))
