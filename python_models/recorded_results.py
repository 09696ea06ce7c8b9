"""What the days' records say really happened, as a table: stated awards and fills, and live trades."""

from collections.abc import Iterator
from datetime import UTC, date
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from jointbid.bidding.journal import JOURNAL_DIR, Journal
from jointbid.bidding.ledger import STATED_DIR, Statement
from jointbid.bidding.record import Record
from jointbid.markets.clock import parse_day
from jointbid.markets.delivery import BLOCK_HOURS, block_hours, local_to_utc, quarter_edges
from jointbid.markets.energy import CONTINUOUS, LATER_MARKETS
from jointbid.markets.reserves import RESERVE_MARKETS
from jointbid.project.folder import record_digest


def _stated_rows(day: date, stated: Statement) -> Iterator[dict[str, Any]]:
    if stated.market in RESERVE_MARKETS:
        for block, (mw, hours) in enumerate(zip(stated.mw, block_hours(day), strict=False)):
            span = {"start_utc": local_to_utc(day, BLOCK_HOURS * block), "minutes": 60 * hours}
            price = stated.prices[block] if stated.prices else None
            yield span | {"block_number": block + 1, "mw": mw, "mw_h": mw * hours, "price_eur_per_mw": price}
    elif stated.market in LATER_MARKETS:
        netted_mwh = sum(map(abs, stated.mw)) / 4
        yield _whole_day(day) | {"mw_h": stated.traded_mwh or netted_mwh, "cash_eur": stated.cash_eur}
    else:
        for start, mw in zip(quarter_edges(day), stated.mw, strict=False):
            yield {
                "start_utc": start.astimezone(UTC).replace(tzinfo=None),
                "minutes": 15,
                "mw": mw,
                "mw_h": abs(mw) / 4,
            }


def _whole_day(day: date) -> dict[str, Any]:
    return {"start_utc": local_to_utc(day), "minutes": 60 * sum(block_hours(day))}


@lru_cache(maxsize=1)
def _journals(project: Path, digest: str) -> dict[date, Journal]:
    """Read every day's journal. The arguments are only the cache's key, so a changed record is read again."""
    days = (parse_day(path.stem) for path in JOURNAL_DIR.glob("????-??-??.jsonl"))
    return {day: Journal.read(day, with_levels=False) for day in days}


def read_journals(digest: str) -> dict[date, Journal]:
    """Read every day's journal of live trading, without its readings of the SoC.

    The result is cached and shared by the models, for as long as the project's `record_digest` is `digest`.
    """
    return _journals(Path.cwd(), digest)


def _rows(day: date, journal: Journal) -> Iterator[dict[str, Any]]:
    for market, stated in Record.read(day, journal).stated.items():
        yield from ({"market": market, "source": "stated"} | row for row in _stated_rows(day, stated))
    if journal.traded_mwh or journal.order_count:
        traded = {"mw_h": journal.traded_mwh, "cash_eur": journal.cash_eur}
        yield {"market": CONTINUOUS, "source": "live"} | _whole_day(day) | traded


def result_frames() -> Iterator[pd.DataFrame]:
    """Yield a table of the awards and fills that the user has stated, and of each day's total of live trades."""
    journals = read_journals(digest := record_digest())
    days = sorted({*journals, *(parse_day(path.name[:10]) for path in STATED_DIR.glob("????-??-??_*.json"))})
    yield pd.DataFrame(
        {"delivery_date": day, "record_digest": digest} | row
        for day in days
        for row in _rows(day, journals.get(day) or Journal(day))
    )
