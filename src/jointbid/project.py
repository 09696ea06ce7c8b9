"""A project folder and its settings."""

from pathlib import Path

from ruamel.yaml.error import YAMLError

from jointbid.errors import InputError
from jointbid.settings import SOURCE_SETTINGS, Settings, check_settings


def load_settings(project: Path) -> Settings:
    """The checked settings of config.yaml, with SQLMesh's overrides from the environment."""
    from jinja2 import TemplateError
    from sqlmesh.core.config import Config, load_config_from_paths
    from sqlmesh.utils.errors import SQLMeshError

    file = project / "config.yaml"
    if not file.is_file():
        raise InputError(f"{project} is not a project: it has no config.yaml. Make one with `jointbid init DIR`.")
    try:
        variables = load_config_from_paths(Config, project_paths=[file]).variables
    except (SQLMeshError, YAMLError, TemplateError, ValueError) as error:
        raise InputError(f"{file}: {error}") from error
    settings = check_settings(variables, str(file))
    from_files = [name for name in SOURCE_SETTINGS.values() if getattr(settings, name) == "files"]
    if from_files and not settings.data_dir:
        raise InputError(f"{file}: data_dir: must name a folder, because {from_files[0]} is `files`")
    return settings
