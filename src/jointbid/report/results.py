"""Access to a project's exported marts, from which the pages are drawn.

The pages read nothing else, so they can be made while a run holds the warehouse.
"""

import glob
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from jointbid.project.folder import EXPORT_DIR, PENDING, config_file
from jointbid.project.policies import slug
from jointbid.project.upgrade import plan_upgrade
from jointbid.utils.errors import InputError

MARTS = (
    "study",
    "policy_summary",
    "policy_profits",
    "policy_leads",
    "policy_limits",
    "block_profits",
    "daily_profits",
    "static_strategies",
    "trades",
    "soc_paths",
    "day_ahead_prices",
    "data_coverage",
)
NEWER_MARTS = (
    "market_revenues",
    "market_prices",
    "forecast_summary",
    "skipped_auctions",
    "reserve_awards",
    "afrr_calibration",
)  # Models of 0.2 lack these
NEWEST_MARTS = (
    *("bid_results", "scenarios", "investment_cases", "trader_check"),  # And those of 0.3 these
    *("cash_flows", "connection_limits", "trader_markets"),  # And those of 0.4 these
    *("real_awards", "reserve_forecasts", "forecast_scores"),  # And those of 0.5 these
    *("site_summary", "site_days", "site_quarters"),  # And these
)
NO_PARK = {"park_alone_eur": "0.0::DOUBLE", "battery_adds_eur": "total_profit_eur"}
# The columns that older marts lack, each with what it is without a solar park.
WITHOUT_PARK = {
    **dict.fromkeys(("policy_profits", "policy_summary", "daily_profits"), NO_PARK),
    "study": {"solar_mwp": "0.0::DOUBLE", "solar_caveats": "''"},
    "scenarios": NO_PARK | {"solar_mwp": "0.0::DOUBLE", "solar_caveats": "''"},
    "static_strategies": {"park_alone_eur_per_day": "0.0::DOUBLE"},
    **{name: {"park_alone_eur": "0.0::DOUBLE"} for name in ("trader_check", "trader_markets")},
}
OTHER_MODELS = "Any other model goes by its full name, such as staging.fcr_prices."


def _open_mart(database: duckdb.DuckDBPyConnection, project: Path, name: str) -> duckdb.DuckDBPyRelation:
    path = project / EXPORT_DIR / f"{name}.parquet"
    if not path.is_file():
        steps = "`jointbid upgrade` and " if plan_upgrade(project).contested else ""
        raise InputError(f"{path} does not exist. Use {steps}`jointbid run` first.")
    try:
        return database.read_parquet(glob.escape(str(path)))
    except duckdb.Error as error:
        raise InputError(f"{path} cannot be read. Delete it and use `jointbid run`.") from error


def _create_view(database: duckdb.DuckDBPyConnection, project: Path, name: str) -> None:
    """Make a view of a mart, which has a solar park's columns even if older models or an older comparison wrote it."""
    mart = _open_mart(database, project, name)
    for column, value in WITHOUT_PARK.get(name, {}).items():
        has_it = column in mart.columns
        mart = mart.project(
            f"* REPLACE (COALESCE({column}, {value}) AS {column})" if has_it else f"*, {value} AS {column}"
        )
    mart.create_view(name)


def read_mart(project: Path, name: str) -> pd.DataFrame:
    names = sorted(path.stem for path in (project / EXPORT_DIR).glob("[!.]*.parquet"))
    if names and name not in (*names, *MARTS, *NEWER_MARTS):
        raise InputError(f"{name!r} is not one of this project's marts: {', '.join(names)}. {OTHER_MODELS}")
    with duckdb.connect(config={"autoinstall_known_extensions": "false"}) as database:
        return _open_mart(database, project, name).df()


class Results:
    """A project's exported marts, ready for SQL. `query` sees each mart as a view of its own name."""

    def __init__(self, project: Path) -> None:
        if not (project / EXPORT_DIR).is_dir():
            config_file(project)  # Tells a wrong folder from a project that has not run
        self.project = project
        self.is_pending = (project / PENDING).exists()
        self.has_markets = True
        self.database = duckdb.connect(config={"autoinstall_known_extensions": "false"})
        for name in (*MARTS, *NEWER_MARTS):
            path = project / EXPORT_DIR / f"{name}.parquet"
            if name in NEWER_MARTS and not path.is_file():
                self.has_markets = False
            else:
                _create_view(self.database, project, name)
        self.newest = [name for name in NEWEST_MARTS if (project / EXPORT_DIR / f"{name}.parquet").is_file()]
        for name in self.newest:
            _create_view(self.database, project, name)
        self.has_scorecard = "bid_results" in self.newest

    def query(self, sql: str, **parameters: Any) -> pd.DataFrame:
        return self.database.execute(sql, parameters).df()

    @cached_property
    def study(self) -> Any:
        return next(self.query("FROM study").itertuples())

    @property
    def publishers(self) -> list[str] | None:
        """A line for each publisher of the study's data, or None if the project's models do not record them."""
        text = getattr(self.study, "publishers", None)
        return text.splitlines() if isinstance(text, str) else None

    @property
    def has_park(self) -> bool:
        return bool(self.study.solar_mwp)

    @property
    def is_green(self) -> bool:
        """Whether the battery charges only from a park. It then holds no reserves, and all policies trade alike."""
        return self.has_park and not self.study.import_mw

    @cached_property
    def has_afrr(self) -> bool:
        return self.has_markets and not self.query("FROM reserve_awards WHERE market <> 'fcr' LIMIT 1").empty

    @cached_property
    def policy(self) -> str:
        """The name of the project's policy, or Only IDM if that policy has failed and has no results."""
        names = {slug(name): name for name in self.policies["policy"]}
        return names.get(slug(getattr(self.study, "policy", "LCS")), "Only IDM")  # Older models do not say

    @cached_property
    def owners_policy(self) -> str:
        """The policy that the pages open with: the one that the project lists first, or the best without hindsight."""
        if getattr(self.study, "lists_policies", False) or self.policies.empty:
            return self.policy
        return str(
            self.policies.sort_values(["looks_ahead", "total_profit_eur"], ascending=[True, False])["policy"].iloc[0]
        )

    @cached_property
    def policies(self) -> pd.DataFrame:
        """The rows of policy_summary, each with a `label` that has a star if the policy looks ahead."""
        return self.query(
            "SELECT *, policy || IF(looks_ahead, ' *', '') AS label FROM policy_summary ORDER BY policy_order"
        )

    @property
    def distinct_policies(self) -> pd.DataFrame:
        """The rows of `policies`. At a green site all policies trade alike, so only the owner's row is kept."""
        return self.policies[self.policies["policy"] == self.owners_policy] if self.is_green else self.policies

    @cached_property
    def leads(self) -> pd.DataFrame:
        """The rows of policy_leads in the order of the policies, without a baseline's lead over itself."""
        leads = self.query("SELECT * EXCLUDE (looks_ahead) FROM policy_leads WHERE policy <> baseline")
        return self.policies[["policy", "label", "looks_ahead"]].merge(leads, on="policy")

    def choice(self, policy: str, day: date | None) -> Any:
        """Return a policy's row of policy_profits for a day, or for its last day if none is given."""
        names = self.policies["policy"].tolist()
        policy = next((name for name in names if slug(name) == slug(policy)), policy)
        if policy not in names:
            raise InputError(
                f"--policy: {policy!r} is not one of this study's: {', '.join(names) or 'it has none yet'}."
            )
        rows = self.query("FROM policy_profits WHERE policy = $policy ORDER BY delivery_date", policy=policy)
        if day and not (found := rows["delivery_date"] == pd.Timestamp(day)).any():
            span = " to ".join(f"{each:%F}" for each in rows["delivery_date"].iloc[[0, -1]])
            raise InputError(f"--day: {day} is not among the out-of-sample days, which run from {span}.")
        return list((rows[found] if day else rows).itertuples())[-1]
