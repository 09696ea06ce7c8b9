"""What the days' records say really happened, as a table: stated awards and fills, and live trades."""

from collections.abc import Iterator
from datetime import UTC, date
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
            yield span | {"block_number": block + 1, "mw": mw, "mw_h": mw * hours}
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


def _rows(day: date) -> Iterator[dict[str, Any]]:
    journal = Journal.read(day, with_levels=False)
    for market, stated in Record.read(day, journal).stated.items():
        yield from ({"market": market, "source": "stated"} | row for row in _stated_rows(day, stated))
    if journal.traded_mwh or journal.order_count:
        traded = {"mw_h": journal.traded_mwh, "cash_eur": journal.cash_eur}
        yield {"market": CONTINUOUS, "source": "live"} | _whole_day(day) | traded


def result_frames() -> Iterator[pd.DataFrame]:
    digest, paths = record_digest(), [*STATED_DIR.glob("????-??-??_*.json"), *JOURNAL_DIR.glob("????-??-??.jsonl")]
    days = sorted({parse_day(path.name[:10]) for path in paths})
    yield pd.DataFrame({"delivery_date": day, "record_digest": digest} | row for day in days for row in _rows(day))
