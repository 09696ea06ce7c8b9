"""`jointbid day`: a delivery day as it stands. It reads the record and the files, so it also works during a run."""

from contextlib import chdir
from dataclasses import replace
from datetime import date
from pathlib import Path

from jointbid.bidding.hand_over import DeliveryDay
from jointbid.bidding.journal import Journal
from jointbid.bidding.standing import Standing
from jointbid.commands.bid.on_file import read_day
from jointbid.commands.bid.stating import GivenAwards, GivenFills, parse_awards, parse_fills, parse_level, state
from jointbid.inputs.check import newly_unread
from jointbid.markets import clock
from jointbid.project.config import read_settings, require_no_near_miss
from jointbid.project.limits_folder import unread_limits
from jointbid.project.settings import Settings


def read_standing(settings: Settings, day: date, journal: Journal | None = None) -> Standing:
    """Read a day from the project in the working directory. Each file of the record appears whole, without a lock."""
    on_file = read_day(settings, day, journal=journal)
    position, sources = on_file.record.position(on_file.results)
    unread = [text.rstrip(".") for text in unread_limits(Path(), settings)] + newly_unread(settings)
    return Standing(
        settings, on_file.record, on_file.site, position, sources, on_file.limits, on_file.soc_source, unread
    )


def day_as_it_stands(
    project: Path,
    day: date,
    awarded: GivenAwards,
    filled: GivenFills,
    soc_mwh: float | None = None,
    at: str | None = None,
) -> DeliveryDay:
    """Add any awards, fills and SoC to the day's record, and return the day as that then has it."""
    settings = read_settings(project)
    require_no_near_miss(project)
    level = parse_level(settings, day, soc_mwh, at)
    state(project, settings, day, parse_awards(awarded), parse_fills(settings, day, filled), level)
    with chdir(project):
        standing = read_standing(settings, day)
    if level and level.time_utc > level.stated_utc:
        standing = replace(
            standing, warnings=[*standing.warnings, f"{at} on {day} has not come yet, so this SoC is a guess"]
        )
    return standing.describe(clock.now())
