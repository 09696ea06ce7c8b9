"""`jointbid day`: a delivery day as it stands. It reads the record and the files, so it also works during a run."""

from contextlib import chdir
from datetime import date
from pathlib import Path

from jointbid.bidding.hand_over import DeliveryDay, hand_over
from jointbid.commands.bid.desk import open_desk
from jointbid.commands.bid.stating import GivenAwards, GivenFills, parse_awards, parse_fills, state
from jointbid.inputs.check import newly_unread
from jointbid.markets import clock
from jointbid.markets.delivery import quarter_edges
from jointbid.project.config import read_settings, require_no_near_miss


def day_as_it_stands(project: Path, day: date, awarded: GivenAwards, filled: GivenFills) -> DeliveryDay:
    """What is given is first added to the record."""
    settings = read_settings(project)
    require_no_near_miss(project)
    state(project, settings, day, parse_awards(awarded), parse_fills(settings, day, filled))
    with chdir(project), open_desk(settings, day) as desk:
        held, is_live = desk.record.holdings(desk.results), clock.now() < quarter_edges(day)[-1]
        return hand_over(desk.sheet(held), [*desk.doubts(held, is_live), *newly_unread(settings)])
