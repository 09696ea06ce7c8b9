"""Awards and fills as the operator states them. They are checked against the battery alone: an award is a fact."""

from collections.abc import Mapping, Sequence
from contextlib import chdir
from datetime import UTC, date, datetime
from os import PathLike
from pathlib import Path

import numpy as np

from jointbid.bidding import ledger
from jointbid.core.errors import InputError
from jointbid.inputs.readers.fills import read_fills
from jointbid.markets import clock
from jointbid.markets.delivery import BLOCKS, quarter_edges
from jointbid.markets.held import Held
from jointbid.markets.reserves import RESERVE_MARKETS
from jointbid.markets.strategies import parse_strategy
from jointbid.optimizers.stacking import Site
from jointbid.project.settings import Settings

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


def _require_room(settings: Settings, awards: Awards) -> None:
    held, site = Held(**{f"{market}_mw": tuple(mw) for market, mw in awards.items()}), Site(settings.battery)
    over = [
        block + 1 for block in range(BLOCKS) if held.fcr_mw[block] > min(site.most_fcr_mw[0], settings.levels_mw[-1])
    ]
    if fault := f"in block {over[0]}, that is more FCR than it may offer" if over else site.fault(held):
        raise InputError(f"--awarded: the battery cannot hold these awards: {fault}.")


def _quarters_mw(given: str | PathLike[str] | Sequence[float], edges: Sequence[datetime]) -> list[float]:
    count = len(edges) - 1
    if isinstance(given, str) and given.lower() in ("none", "0"):
        return [0.0] * count
    if isinstance(given, str | PathLike):
        return read_fills(Path(given), edges)
    try:
        mw = np.array(given, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"--filled: {error}") from error
    if mw.shape not in ((count,), (count // 4,)) or not np.isfinite(mw).all():
        raise InputError(f"--filled: it needs a number for each of the day's {count} quarter hours, or for each hour.")
    return list(mw.repeat(count // len(mw)).tolist())


def parse_fills(settings: Settings, day: date, stated: GivenFills) -> dict[str, list[float]]:
    """By auction: the MW bought in each quarter hour."""
    fills: dict[str, list[float]] = {}
    for market, given in stated.items():
        if market not in settings.auctions:
            raise InputError(
                f"--filled: {market!r} is not among this study's auctions. Type it as day_ahead=fills.csv."
            )
        fills[market] = _quarters_mw(given, quarter_edges(day))
        if (most_mw := max(map(abs, fills[market]))) > 2 * settings.power_mw:  # IDA1 can turn a sale into a purchase
            raise InputError(f"--filled: {market}: {most_mw:g} MW are more than this battery can trade.")
    return fills


def state(project: Path, settings: Settings, day: date, awards: Awards, fills: Mapping[str, list[float]]) -> None:
    """Add them to the day's record, whatever becomes of the command that states them."""
    if not (awards or fills):
        return
    _require_room(settings, awards)
    common = {"delivery_date": day, "stated_utc": clock.now().astimezone(UTC)}
    with chdir(project), ledger.locked():
        for market, mw in {**awards, **fills}.items():
            ledger.state(ledger.Statement.model_validate(common | {"market": market, "mw": mw}))
