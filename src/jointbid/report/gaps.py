"""The gaps in a study's inputs as sentences, for the report and for the end of a run."""

import json
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from jointbid.markets.energy import DAY_AHEAD, IDA1, TITLES
from jointbid.markets.series import GERMAN_PRICE, IDA1_PRICE
from jointbid.utils.files import write_whole
from jointbid.utils.wording import day_ranges

PRICE_OF_AUCTION = {DAY_AHEAD: GERMAN_PRICE, IDA1: IDA1_PRICE}
TOLD = Path("logs/gaps.json")  # The gaps that earlier runs have printed


class Gap(NamedTuple):
    """One kind of gap, with the days that have it."""

    wording: str  # A sentence with `{}` in place of the days
    days: frozenset[date]

    @property
    def sentence(self) -> str:
        return self.wording.replace("{}", day_ranges(self.days), 1)


def days_of(rows: pd.DataFrame) -> frozenset[date]:
    """Return the delivery days of a mart's rows."""
    return frozenset(pd.to_datetime(rows["delivery_date"]).dt.date)


def find_gaps(coverage: pd.DataFrame, skipped: pd.DataFrame | None) -> list[Gap]:
    """List the inputs that are not complete, and then the auctions that are skipped.

    The arguments are the marts data_coverage and skipped_auctions, which older projects lack. Where an auction is
    skipped for lack of its prices, that gap is named only once, as the auction's.
    """
    of_auctions, covered = [], dict[str, frozenset[date]]()
    for (market, reason), rows in () if skipped is None else skipped.groupby(["market", "reason"]):
        of_auctions.append(Gap(f"The {TITLES[market]} auction is skipped on {{}}: {reason}.", days_of(rows)))
        covered[PRICE_OF_AUCTION[market]] = covered.get(PRICE_OF_AUCTION[market], frozenset()) | days_of(rows)
    of_inputs = [
        Gap(f"{name} is {status} on {{}}.", days_of(rows) - covered.get(name, frozenset()))
        for (name, status), rows in coverage[coverage["status"] != "complete"].groupby(["input", "status"])
    ]
    return [gap for gap in of_inputs + of_auctions if gap.days]


def not_yet_told(gaps: Iterable[Gap]) -> list[Gap]:
    """Cut the gaps down to the days that no earlier run has printed, and remember all of them for the next run."""
    told: dict[str, list[str]] = {}
    with suppress(OSError, ValueError):
        told = dict(json.loads(TOLD.read_text()))
    now = {gap.wording: sorted(map(str, gap.days)) for gap in gaps}
    write_whole(TOLD, json.dumps(now))
    new_days = {wording: set(days).difference(told.get(wording, ())) for wording, days in now.items()}
    return [Gap(wording, frozenset(map(date.fromisoformat, days))) for wording, days in new_days.items() if days]
