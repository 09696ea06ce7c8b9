"""`jointbid run`: upgrade, run, and print the results."""

from datetime import date
from pathlib import Path

from jointbid.core.workers import describe_workers
from jointbid.inputs.check import require_readable
from jointbid.pipeline.concerns import concerns
from jointbid.pipeline.opening import open_project
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.runner import bring_up_to_date
from jointbid.project.config import load_settings, read_settings, set_last_day, setting_warnings
from jointbid.project.folder import inside
from jointbid.project.upgrade import upgrade_if_safe
from jointbid.report.summary import print_summary


def run_project(project: Path, last_day: date | None = None, quiet: bool = False) -> list[str]:
    """Bring a project up to date, and print its results. `last_day` replaces the one in config.yaml.

    Returns the warnings.
    """
    settings, console = read_settings(project), RunConsole(quiet)
    with inside(project):
        if note := upgrade_if_safe(Path()):
            console.screen.print(note)
        load_settings(Path())
        for warning in setting_warnings(Path()):
            console.screen.print(f"Warning: {warning}")
        settings = set_last_day(Path(), last_day) if last_day else settings
        period = f"{settings.first_day} to {settings.last_day}"
        console.screen.print(f"Study {settings.study_name!r}, {period}, on {describe_workers()}.")
        require_readable(settings, console.screen.print)
        with open_project(console) as context:
            bring_up_to_date(context, settings, console)
            found = concerns(context)
            if not quiet:
                print_summary(context, settings, project)
    for warning in found:  # Last, where they are seen
        console.screen.print(f"Warning: {warning}")
    return found
