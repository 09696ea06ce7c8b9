"""The bid that a gate gets when all else has failed. It sells no reserve, and needs neither prices nor a run."""

from contextlib import chdir
from datetime import date
from pathlib import Path
from typing import Any

from jointbid.bidding.bid import Bid, lay_out
from jointbid.bidding.record import GATE_OF
from jointbid.commands.bid.auctions import least_orders
from jointbid.commands.bid.desk import open_desk
from jointbid.commands.bid.room import day_limits_mw, last_known_limits_mw
from jointbid.core.errors import InputError
from jointbid.core.wording import in_one_line
from jointbid.markets.held import Held
from jointbid.markets.reserves import FCR, RESERVE_GATE_HOURS
from jointbid.project.settings import Settings


def safe_bid(project: Path, day: date, settings: Settings, market: str, policy: str, cause: str) -> Bid:
    """No offer for a reserve, and for an auction the least trade that makes the awards deliverable."""
    with chdir(project):
        try:
            limits_mw, warnings = day_limits_mw(settings, day), []
        except InputError as error:
            limits_mw = last_known_limits_mw(day)
            warnings = [f"it rests on the grid limits of the day's last bid, because {in_one_line(str(error))}"]
        with open_desk(settings, day, limits_mw) as desk:
            held = desk.held_before(market)
            if market in RESERVE_GATE_HOURS:
                blocks = [each for name, gate in GATE_OF.items() if gate == market for each in lay_out(day, [], name)]
                own: dict[str, Any] = {"blocks": blocks, "strategy_id": Held().name if market == FCR else None}
                what = "no offer"
            else:
                own, what = least_orders(desk, held, market), "the least trade that makes the awards deliverable"
            return desk.issue(market, policy, held, **own, warnings=warnings, fallback=f"{what}, because {cause}.")
