"""`jointbid day`: a delivery day as it stands. It reads the record and the files, so it also works during a run."""

from contextlib import chdir
from datetime import date
from pathlib import Path

from jointbid.bidding.hand_over import DeliveryDay, describe_day
from jointbid.bidding.last_check import LastCheck
from jointbid.commands.bid.on_file import read_day
from jointbid.commands.bid.stating import GivenAwards, GivenFills, parse_awards, parse_fills, state
from jointbid.inputs.check import newly_unread
from jointbid.markets import clock
from jointbid.markets.delivery import quarter_edges
from jointbid.project.config import read_settings, require_no_near_miss
from jointbid.project.limits_folder import unread_limits


def day_as_it_stands(project: Path, day: date, awarded: GivenAwards, filled: GivenFills) -> DeliveryDay:
    """Add any awards and fills to the day's record, and return the day as that then has it."""
    settings = read_settings(project)
    require_no_near_miss(project)
    state(project, settings, day, parse_awards(awarded), parse_fills(settings, day, filled))
    with chdir(project):  # Each file of the record appears whole, so reading needs no lock
        on_file = read_day(settings, day)
        site, (position, sources) = on_file.site, on_file.record.position(on_file.results)
        unread = [text.rstrip(".") for text in unread_limits(Path(), settings)] + newly_unread(settings)
        return describe_day(
            day,
            site,
            position,
            sources,
            conflicts=LastCheck(settings, day, position, site.limits_mw, site.initial_soc_mwh).conflicts(),
            warnings=[*on_file.record.doubts(sources, clock.now() < quarter_edges(day)[-1]), *unread],
            simulated_inputs=settings.simulated_text,
            limits=on_file.limits,
        )
