"""Awards and fills as the operator states them. They are checked against the battery alone: an award is a fact."""

from collections.abc import Mapping, Sequence
from contextlib import chdir
from datetime import UTC, date, datetime
from os import PathLike
from pathlib import Path

import numpy as np

from jointbid.bidding import ledger
from jointbid.bidding.record import Record
from jointbid.commands.bid.on_file import recorded_site
from jointbid.core.errors import InputError
from jointbid.inputs.readers.fills import read_fills
from jointbid.markets import clock
from jointbid.markets.delivery import quarter_edges
from jointbid.markets.reserves import RESERVE_MARKETS
from jointbid.markets.strategies import parse_strategy
from jointbid.project.settings import Settings
from jointbid.site.position import Position
from jointbid.site.room import ONE_WAY, Misfit, afrr_misfits

Awards = dict[str, list[int]]  # By reserve: MW in each block
GivenAwards = Mapping[str, str | Sequence[int]]
GivenFills = Mapping[str, str | PathLike[str] | Sequence[float]]


def parse_awards(stated: GivenAwards) -> Awards:
    awards = {}
    for market, mw in stated.items():
        if market not in RESERVE_MARKETS:
            raise InputError(
                f"--awarded: {market!r} is not one of {', '.join(RESERVE_MARKETS)}. Type it as fcr=8-8-8-8-0-5."
            )
        try:
            awards[market] = list(parse_strategy(mw if isinstance(mw, str) else "-".join(map(str, mw))))
        except ValueError as error:
            raise InputError(f"--awarded: {market}: {error}.") from error
    return awards


def _require_room(settings: Settings, record: Record, awards: Awards) -> None:
    """Refuse what can only be a slip of the pen. The day's own limits may have come after the award."""
    site, position = recorded_site(settings, record), Position()
    for market, mw in awards.items():
        position = position.with_(market, mw)
    misfits = [
        Misfit(number, "that is more FCR than it may offer")
        for number, mw in enumerate(position.fcr_mw, start=1)
        if mw > settings.levels_mw[-1]
    ]
    # Such an award can have been won all the same, and the day then names it among its conflicts.
    misfits += [each for each in afrr_misfits(site, position) if each.cause != ONE_WAY]
    if misfits:
        raise InputError(f"--awarded: the battery cannot hold these awards: {misfits[0]}.")


def _quarters_mw(market: str, given: str | PathLike[str] | Sequence[float], edges: Sequence[datetime]) -> list[float]:
    count = len(edges) - 1
    if isinstance(given, str) and given.lower() in ("none", "0"):
        return [0.0] * count
    if isinstance(given, str | PathLike):
        return read_fills(Path(given), edges, market)
    try:
        mw = np.array(given, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"--filled: {error}") from error
    if mw.shape not in ((count,), (count // 4,)) or not np.isfinite(mw).all():
        raise InputError(f"--filled: it needs a number for each of the day's {count} quarter hours, or for each hour.")
    return list(mw.repeat(count // len(mw)).tolist())


def parse_fills(settings: Settings, day: date, stated: GivenFills) -> dict[str, list[float]]:
    """Return for each auction the MW that it bought in each quarter hour."""
    fills: dict[str, list[float]] = {}
    for market, given in stated.items():
        if market not in settings.auctions:
            raise InputError(
                f"--filled: {market!r} is not among this study's auctions. Type it as day_ahead=fills.csv."
            )
        fills[market] = _quarters_mw(market, given, quarter_edges(day))
        if (most_mw := max(map(abs, fills[market]))) > 2 * settings.power_mw:  # IDA1 can turn a sale into a purchase
            raise InputError(f"--filled: {market}: {most_mw:g} MW are more than this battery can trade.")
    return fills


def state(project: Path, settings: Settings, day: date, awards: Awards, fills: Mapping[str, list[float]]) -> None:
    """Add awards and fills to the day's record, whatever becomes of the command that states them."""
    if not (awards or fills):
        return
    common = {"delivery_date": day, "stated_utc": clock.now().astimezone(UTC)}
    with chdir(project), ledger.locked():
        _require_room(settings, Record.read(day), awards)
        for market, mw in {**awards, **fills}.items():
            ledger.state(ledger.Statement.model_validate(common | {"market": market, "mw": mw}))
