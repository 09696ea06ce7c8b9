"""`jointbid pause` and `jointbid resume`. They read no setting, so that they work however broken the project is."""

from datetime import UTC, date
from pathlib import Path

from jointbid.bidding.messages import Switch
from jointbid.bidding.notices import add_notices
from jointbid.markets import clock
from jointbid.project.folder import config_file


def switch_trading(project: Path, is_paused: bool, day: date | None) -> None:
    """Pause or resume the trading of one delivery day, or of all. A running trader obeys from its next message on."""
    config_file(project)
    add_notices(project, [Switch(time_utc=clock.now().astimezone(UTC), is_paused=is_paused, day=day)])
