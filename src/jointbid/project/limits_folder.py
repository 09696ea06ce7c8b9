"""The folder of grid limits: making it, and noticing one that no setting names."""

from pathlib import Path

from jointbid.project.settings import Settings
from jointbid.utils.files import is_empty, write_whole

USUAL_NAME = "limits"
EMPTY_OUTAGES = "start,end,import_mw,export_mw,reason\n"


def make_limits_folder(project: Path, settings: Settings) -> None:
    """Create the folder that limits_dir names, with an empty table of outages to fill in, unless it exists."""
    if settings.limits_dir and not (folder := project / Path(settings.limits_dir).expanduser()).exists():
        write_whole(folder / "outages.csv", EMPTY_OUTAGES)


def unread_limits(project: Path, settings: Settings) -> list[str]:
    """Return a warning if the project has files in a folder `limits`, but limits_dir is not set to read them.

    This happens in a project that is older than that setting.
    """
    folder, data = project / USUAL_NAME, (project / Path(settings.data_dir).expanduser()).resolve()
    is_in_data = bool(settings.data_dir) and folder.resolve().is_relative_to(data)
    if settings.limits_dir or is_in_data or not folder.is_dir() or is_empty(folder):
        return []
    return [
        f'limits_dir: is empty, so the folder {USUAL_NAME} is NOT READ. To obey it, set limits_dir: "{USUAL_NAME}".'
    ]
