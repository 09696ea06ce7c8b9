"""A project's own features: each group is a SQL model in models/features, which `feature_groups` names."""

from pathlib import Path

from jointbid.markets.forecast_series import OWN_GROUP, series_of_group
from jointbid.project.own_policies import own_entries
from jointbid.project.policies import FEATURES, selected
from jointbid.project.settings import USUAL_GROUPS, Settings
from jointbid.utils.errors import InputError

FOLDER = Path("models/features")


def _columns(project: Path, group: str) -> dict[str, str]:
    """Parse a feature group's SQL file, and return the name of each feature with the comment that describes it."""
    from sqlglot import exp
    from sqlglot.errors import SqlglotError
    from sqlmesh.core.dialect import parse

    if not (project / (path := FOLDER / f"{group}.sql")).is_file():
        known = ", ".join([*USUAL_GROUPS, OWN_GROUP])
        raise InputError(f"config.yaml: feature_groups: {group!r} is not one of {known}, and there is no {path}.")
    try:
        queries = [each for each in parse((project / path).read_text("utf-8"), "duckdb") if isinstance(each, exp.Query)]
    except (SqlglotError, UnicodeError) as error:
        raise InputError(f"{path}: {error}") from error
    columns = (
        {each.output_name.lower(): " ".join(each.comments or ()).strip() for each in queries[0].selects}
        if queries
        else {}
    )
    if columns.pop("delivery_date", None) is None or not columns or not all(map(str.isidentifier, columns)):
        raise InputError(f"{path}: it must select delivery_date, and then each feature by a name of its own.")
    return columns


def _own_features(settings: Settings, project: Path, group: str) -> dict[str, str]:
    if group in USUAL_GROUPS:
        return {}
    if not series_of_group(group) or (project / FOLDER / f"{group}.sql").is_file():
        return _columns(project, group)
    if not settings.takes_forecasts:
        raise InputError(f"config.yaml: feature_groups: {group} needs a folder under forecasts_dir.")
    return {}


def unread_groups(settings: Settings, project: Path) -> list[str]:
    """Return a warning if `feature_groups` has been changed in a study none of whose policies reads features."""
    chosen, usual = settings.feature_groups, Settings.model_fields["feature_groups"].default
    if set(chosen) == set(usual):
        return []
    if any(FEATURES in entry.needs for entry in selected(settings) + own_entries(project, settings.afrr)):
        return []
    names = ", ".join([group for group in chosen if group not in usual] or chosen)
    return [
        f"feature_groups: no policy of this study reads {names}, so this setting changes nothing. Add LCS to "
        '`policies`, or put "features" into the NEEDS of a policy of your own.'
    ]


def feature_groups(settings: Settings, project: Path) -> dict[str, dict[str, str]]:
    """Map each group in the setting feature_groups to its features' names and descriptions.

    Only a group that is a SQL model of the project's has any here. A built-in group maps to an empty dictionary.
    """
    return {group: _own_features(settings, project, group) for group in settings.feature_groups}
