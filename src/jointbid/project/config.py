"""Reading and editing a project's config.yaml."""

from datetime import date
from pathlib import Path

from ruamel.yaml.error import YAMLError

from jointbid.core.errors import InputError
from jointbid.core.files import write_whole
from jointbid.project.checks import check_settings
from jointbid.project.config_text import with_settings
from jointbid.project.folder import config_file
from jointbid.project.settings import Settings
from jointbid.project.upgrade import require_models_for


def _require_plain_values(variables: object) -> None:
    """SQLMesh refuses these too, but does not say which setting it means."""
    for name, value in variables.items() if isinstance(variables, dict) else ():
        if value is None:
            raise ValueError(f"{name}: has no value")
        if isinstance(value, date):
            raise ValueError(f'{name}: a date must stand in quotes, as "{value}"')


def read_settings(project: Path) -> Settings:
    """The checked settings of config.yaml, with SQLMesh's overrides from the environment."""
    from jinja2 import TemplateError
    from sqlmesh.core.config import Config, load_config_from_paths
    from sqlmesh.utils.errors import SQLMeshError
    from sqlmesh.utils.yaml import load as load_yaml

    file = config_file(project)
    try:
        _require_plain_values(load_yaml(file).get("variables"))
        variables = load_config_from_paths(Config, project_paths=[file]).variables
    except (SQLMeshError, YAMLError, TemplateError, ValueError, AttributeError) as error:
        raise InputError(f"{file}: {error}") from error
    settings = check_settings(variables, str(file))
    from_files = [each.source_setting for each, source in settings.sources.items() if source == "files"]
    if from_files and not settings.data_dir:
        cause = f"{from_files[0]} is `files`. Or set that to `simulated`"
        raise InputError(f"{file}: data_dir: must name a folder, because {cause}")
    return settings


def load_settings(project: Path) -> Settings:
    """The same, once it is certain that the project's models know them."""
    settings = read_settings(project)
    require_models_for(settings, project)
    return settings


def set_last_day(project: Path, day: date) -> Settings:
    """Write it into config.yaml, so that plain `sqlmesh` sees the same study."""
    file = (project / "config.yaml").resolve()
    check_settings(load_settings(project).model_dump() | {"last_day": day}, "--to")
    try:
        write_whole(file, with_settings(file.read_text(encoding="utf-8"), {"last_day": str(day)}))
    except (KeyError, YAMLError) as error:
        raise InputError(f"{file}: --to cannot edit it, as it is no YAML until its Jinja is rendered.") from error
    if (settings := load_settings(project)).last_day != day:
        raise InputError(f"--to: last_day stays {settings.last_day}, because the environment overrides it.")
    return settings
