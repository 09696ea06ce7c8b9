"""`jointbid day`: a delivery day as it stands. It reads the record and the files, so it also works during a run."""

from collections.abc import Sequence
from contextlib import chdir
from dataclasses import replace
from datetime import date
from pathlib import Path

from jointbid.bidding.hand_over import DeliveryDay
from jointbid.bidding.journal import Journal
from jointbid.bidding.notices import add_notices
from jointbid.bidding.record import Record
from jointbid.bidding.standing import Standing, as_array
from jointbid.commands.bid.on_file import PublishedResults, read_day
from jointbid.commands.bid.stating import (
    GivenAwards,
    GivenFills,
    parse_award_prices,
    parse_awards,
    parse_fills,
    parse_level,
    state,
)
from jointbid.commands.stated_notices import GivenLimit, parse_notices
from jointbid.inputs.check import newly_unread
from jointbid.markets import clock
from jointbid.markets.reserves import RESERVE_MARKETS
from jointbid.project.config import read_settings, require_no_near_miss, unknown_settings
from jointbid.project.limits_folder import unread_limits
from jointbid.project.settings import Settings
from jointbid.utils.days import DAY
from jointbid.utils.errors import InputError
from jointbid.utils.wording import in_one_line


def _next_reserves_mw(settings: Settings, day: date) -> tuple[tuple[int, ...], list[str]]:
    """Return the reserves of the next day's first block, which the level at midnight must suit, and any warning."""
    following = day + DAY
    try:
        record = Record.read(following, Journal(following))
        position = record.position(PublishedResults(settings, following), RESERVE_MARKETS)[0]
    except InputError as error:
        return (0, 0, 0), [f"the next day's awards are not allowed for: {in_one_line(str(error))}"]
    return tuple(position.reserves_mw[:, 0].tolist()), []


def read_standing(
    settings: Settings, day: date, journal: Journal | None = None, journal_before: Journal | None = None
) -> Standing:
    """Read a day as it stands, with its record, site and position, from the project in the working directory.

    It takes no lock, because each file of the record appears whole. Journals that are given are not read again.
    """
    on_file = read_day(settings, day, journal=journal, journal_before=journal_before)
    record, (next_reserves_mw, warnings) = on_file.record, _next_reserves_mw(settings, day)
    position, sources = record.position(on_file.results)
    site = replace(on_file.site, calls=record.calls(position), next_reserves_mw=next_reserves_mw)
    warnings += record.missed_orders(position, sources)
    warnings += [text.rstrip(".") for text in unread_limits(Path(), settings)] + newly_unread(settings)
    untold_mw = as_array([each for each in on_file.limits if each.id is None], day)
    standing = Standing(settings, record, site, position, sources, on_file.limits, on_file.soc_source, warnings)
    return replace(standing, untold_limits_mw=untold_mw, solar_source=on_file.solar_source)


def day_as_it_stands(
    project: Path,
    day: date,
    awarded: GivenAwards,
    filled: GivenFills,
    soc_mwh: float | None = None,
    at: str | None = None,
    limits: Sequence[GivenLimit] = (),
    withdrawn: Sequence[str] = (),
    afrr_mw: float | None = None,
) -> DeliveryDay:
    """Add whatever the user states to the day's record, and return the day as it then stands."""
    settings = read_settings(project)
    require_no_near_miss(project)
    warnings = unknown_settings(project)
    level = None if soc_mwh is None and afrr_mw is not None else parse_level(settings, day, soc_mwh, at)
    notices = parse_notices(project, settings, day, limits, withdrawn, afrr_mw, at)
    awards, prices = parse_awards(awarded), parse_award_prices(awarded)
    state(project, settings, day, awards, parse_fills(settings, day, filled), level, prices)
    if notices:
        add_notices(project, notices)
    with chdir(project):
        standing = read_standing(settings, day)
    warnings += standing.record.unpriced_awards() if awards else ()
    if level and level.is_guess:
        warnings.append(f"{at} on {day} has not come yet, so this SoC is a guess, and any measurement outranks it")
    return replace(standing, warnings=[*standing.warnings, *warnings]).describe(clock.now())
