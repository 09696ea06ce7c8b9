"""The folder of forecasts: making it, and noticing one that no setting names."""

from pathlib import Path

from jointbid.project.settings import Settings
from jointbid.utils.files import is_empty, write_whole

USUAL_NAME = "forecasts"
EMPTY_TABLE = "series,start_utc,minutes,value,issued_utc\n"


def make_forecasts_folder(project: Path, settings: Settings) -> None:
    """Create the folder that forecasts_dir names, unless it exists. It gets an empty table, so that git keeps it."""
    if settings.forecasts_folder and not (folder := project / Path(settings.forecasts_folder).expanduser()).exists():
        write_whole(folder / "forecasts.csv", EMPTY_TABLE)


def unread_forecasts(project: Path, settings: Settings) -> list[str]:
    """Return a warning if the project has files in a folder `forecasts`, but forecasts_dir is not set to read them.

    This happens in a project that is older than that setting.
    """
    folder, data = project / USUAL_NAME, (project / Path(settings.data_dir).expanduser()).resolve()
    is_in_data = bool(settings.data_dir) and folder.resolve().is_relative_to(data)
    if settings.forecasts_dir or is_in_data or not folder.is_dir() or is_empty(folder):
        return []
    return [f'forecasts_dir: is empty, so the folder {USUAL_NAME} is not read. To use it, set it to "{USUAL_NAME}".']
