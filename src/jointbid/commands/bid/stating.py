"""Parsing and storing the awards, fills and SoC that the user states.

An award is a fact, so it is checked against the battery alone, and not against the day's grid limits.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import chdir
from dataclasses import replace
from datetime import UTC, date, datetime
from os import PathLike
from pathlib import Path

import numpy as np

from jointbid.bidding import ledger
from jointbid.bidding.park_schedule import most_trade_mw
from jointbid.bidding.record import Record
from jointbid.commands.bid.midnight import require_soc, start_on_record
from jointbid.commands.bid.on_file import recorded_site
from jointbid.inputs.readers.own.fills import Fills, read_priced_fills
from jointbid.markets import clock
from jointbid.markets.delivery import BLOCKS, quarter_edges
from jointbid.markets.energy import LATER_MARKETS
from jointbid.markets.reserves import RESERVE_MARKETS
from jointbid.markets.strategies import parse_strategy
from jointbid.project.settings import Settings
from jointbid.site.position import Position
from jointbid.site.room import ONE_WAY, Misfit, afrr_misfits
from jointbid.utils.days import DAY
from jointbid.utils.errors import InputError

Awards = dict[str, list[int]]  # By reserve: MW in each block
GivenAwards = Mapping[str, str | Sequence[int]]
GivenFills = Mapping[str, str | PathLike[str] | Sequence[float]]


def parse_awards(stated: GivenAwards) -> Awards:
    """Parse the values of `--awarded`, such as `8-8-8-8-0-5`, into the MW of each reserve by block."""
    awards = {}
    for market, mw in stated.items():
        if market not in RESERVE_MARKETS:
            raise InputError(
                f"--awarded: {market!r} is not one of {', '.join(RESERVE_MARKETS)}. Type it as fcr=8-8-8-8-0-5."
            )
        try:
            awards[market] = list(
                parse_strategy(mw.partition("@")[0] if isinstance(mw, str) else "-".join(map(str, mw)))
            )
        except ValueError as error:
            raise InputError(f"--awarded: {market}: {error}.") from error
    return awards


def parse_award_prices(stated: GivenAwards) -> dict[str, list[float]]:
    """Parse the prices behind the `@` of stated awards into six for each reserve, one for each block.

    The user gives one price for all blocks, or one for each. An award without an `@` is left out.
    """
    prices = {}
    for market, given in stated.items():
        if isinstance(given, str) and "@" in given:
            texts = given.partition("@")[2].strip().split("-")
            if len(texts) not in (1, BLOCKS) or not all(re.fullmatch(r"\d{1,5}(\.\d+)?", text) for text in texts):
                raise InputError(
                    f"--awarded: {market}: {given!r} needs one price or six behind its @. Type one for all blocks, "
                    "as in 0-0-4-0-2-0@12.5, or one for each, as in 0-0-4-0-2-0@0-0-12.5-0-9-0."
                )
            prices[market] = [float(text) for text in texts] * (BLOCKS // len(texts))
            awarded = zip(parse_awards({market: given})[market], prices[market], strict=True)
            if unpaid := [block for block, (mw, price) in enumerate(awarded, start=1) if mw and not price]:
                raise InputError(
                    f"--awarded: {market}: block {unpaid[0]} has an award, but a price of 0. Check the prices' order."
                )
    return prices


def _require_room(settings: Settings, record: Record, awards: Awards) -> None:
    """Refuse stated awards that are more than the battery can hold, and that must therefore be mistyped.

    The day's own grid limits are ignored, because they may have come after the award.
    """
    site, position = recorded_site(settings, record), Position()
    site = replace(site, given_soc_mwh=start_on_record(settings, record).soc_mwh)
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


def _fills(market: str, given: str | PathLike[str] | Sequence[float], edges: Sequence[datetime]) -> Fills:
    count = len(edges) - 1
    if isinstance(given, str) and given.lower() in ("none", "0"):
        return Fills([0.0] * count, cash_eur=0)
    if isinstance(given, str | PathLike):
        return read_priced_fills(Path(given), edges, market)
    try:
        mw = np.array(given, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"--filled: {error}") from error
    if mw.shape not in ((count,), (count // 4,)) or not np.isfinite(mw).all():
        raise InputError(f"--filled: it needs a number for each of the day's {count} quarter hours, or for each hour.")
    return Fills(mw.repeat(count // len(mw)).tolist())


def parse_fills(settings: Settings, day: date, stated: GivenFills) -> dict[str, Fills]:
    """Parse the values of `--filled` into each market's trades. A value is a file, a list of MW, or `none`."""
    fills: dict[str, Fills] = {}
    for market, given in stated.items():
        if market not in (*settings.auctions, *LATER_MARKETS):
            raise InputError(
                f"--filled: {market!r} is not among this study's auctions, nor one of {', '.join(LATER_MARKETS)}. "
                "Type it as day_ahead=fills.csv."
            )
        fills[market] = _fills(market, given, quarter_edges(day))
        if (most_mw := max(map(abs, fills[market].mw))) > most_trade_mw(settings):
            raise InputError(f"--filled: {market}: {most_mw:g} MW are more than this battery can trade.")
    return fills


def time_of(day: date, at: str, name: str = "--at") -> datetime:
    """Parse a German time of day, such as `14:30`, into that moment on `day`. `name` is the option that gave it."""
    if not (found := re.fullmatch(r"([01]?\d|2[0-3])[:.]([0-5]\d)(\+0[12]:00)?", at.strip())):
        raise InputError(f"{name}: {at!r} is not a German time of day such as 14:30.")
    hour, minute = int(found[1]), int(found[2])
    starts = [each for each in quarter_edges(day)[:-1] if (each.hour, each.minute) == (hour, minute // 15 * 15)]
    starts = [each for each in starts if each.isoformat().endswith(found[3] or "")]
    if len(starts) > 1:
        raise InputError(f"{name}: {day} has {at} twice. Type {at}+02:00 for the first, or {at}+01:00 for the second.")
    if not starts:
        raise InputError(f"{name}: {day} has no {at}.")
    return starts[0].replace(minute=minute)


def parse_level(settings: Settings, day: date, soc_mwh: float | None, at: str | None) -> ledger.Level | None:
    """Build the stated SoC from `--soc` and `--at`, or return None if no SoC is given.

    Without `at`, its time is now, so for a future day it is the SoC expected at the start. For a day that is over, its
    time is that day's start.
    """
    if soc_mwh is None:
        if at is not None:
            raise InputError(
                "--at: it says when the SoC was measured or a call began, so it needs --soc or --activation."
            )
        return None
    require_soc(settings, soc_mwh)
    now, edges = clock.now().astimezone(UTC), quarter_edges(day)
    time = time_of(day, at) if at is not None else now if now < edges[-1] else edges[0]
    return ledger.Level(delivery_date=day, time_utc=time.astimezone(UTC), soc_mwh=soc_mwh, stated_utc=now)


def state(
    project: Path,
    settings: Settings,
    day: date,
    awards: Awards,
    fills: Mapping[str, Fills],
    level: ledger.Level | None = None,
    prices: Mapping[str, list[float]] | None = None,
) -> None:
    """Add stated awards with any `prices`, fills and a SoC to the day's record.

    They stay there even if the rest of the command fails.
    """
    if not (awards or fills or level):
        return
    common = {"delivery_date": day, "stated_utc": clock.now().astimezone(UTC)}
    facts = {market: {"mw": mw, "prices": (prices or {}).get(market)} for market, mw in awards.items()} | {
        name: each._asdict() for name, each in fills.items()
    }
    with chdir(project), ledger.locked():
        if awards or level:  # Fills are checked against the settings alone
            record = Record.read(day).with_surroundings()
            _require_room(settings, record, awards)
        for market, own in facts.items():
            ledger.state(ledger.Statement.model_validate(common | own | {"market": market}))
        if level:
            newest = record.before and record.before.newest_measurement
            follows = min(newest.time_utc, level.stated_utc) if newest else quarter_edges(day - DAY)[0].astimezone(UTC)
            ledger.state_level(level.model_copy(update={"follows_utc": follows}))
