"""The desk's part of the report: the last real days beside the backtest, and what one day's record has sold."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import pandas as pd

from jointbid.bidding.formats import NAMES
from jointbid.inputs.readers.own.accounts import AFRR_ENERGY, read_accounts
from jointbid.markets.energy import AUCTION_GATE_HOURS
from jointbid.markets.reserves import AFRR_DOWN, AFRR_UP, FCR
from jointbid.project.folder import record_digest
from jointbid.report.results import Results

SHOWN_DAYS = 30
# A day needs a look if it differs from its backtest by more than both of these.
USUAL_GAP_SHARE, USUAL_GAP_EUR_PER_MW = 0.2, 10
TITLES = NAMES | {"ida2": "IDA2", "ida3": "IDA3", "continuous": "Continuous", "afrr_energy": "aFRR energy"}
TITLES |= {"imbalance": "Imbalance", "fees": "Fees", "penalties": "Penalties", "other": "Other"}
RESERVES = {FCR: "FCR", AFRR_UP: "aFRR up", AFRR_DOWN: "aFRR down"}

ROWS_SQL = """
    SELECT *, revenue_eur IS NOT NULL AS is_settled, backtest_eur IS NOT NULL AS is_backtested,
        delivery_date <= (SELECT MAX(delivery_date) FROM data_coverage) AS is_reached
    FROM bid_results WHERE is_counted AND delivery_date = COALESCE($day, delivery_date)
    QUALIFY DENSE_RANK() OVER (ORDER BY delivery_date DESC) <= $days"""
# What the backtest earned at gates of which a day's record says nothing.
UNBID_SQL = """
    SELECT delivery_date, LIST(DISTINCT market) AS markets
    FROM (SELECT *, REGEXP_REPLACE(item, '_up$|_down$', '') AS market FROM market_revenues WHERE ROUND(eur) <> 0)
    SEMI JOIN (FROM bid_results WHERE is_counted AND is_bid) USING (delivery_date, policy)
    ANTI JOIN (FROM bid_results WHERE is_counted) USING (delivery_date, market)
    WHERE market IN $gates GROUP BY ALL"""


def _troubles(row: Any) -> Iterator[str]:
    """Yield what a person should look at in one market of one day."""
    title = TITLES[row.market]
    if row.undelivered_mw_h:
        unpaid = f", so {row.unpaid_eur:,.0f} EUR are not paid" * bool(row.unpaid_eur)
        yield f"{title}: {row.undelivered_mw_h:g} MW·h could not be delivered{unpaid}."
    if row.is_reached and row.unpriced_mw_h:
        yield f"{title}: {row.unpriced_mw_h:g} {'MW·h' if row.market in ('fcr', 'afrr') else 'MWh'} have no price."
    elif row.is_reached and not row.is_settled:
        yield f"{title}: its result is not in the files."
    if pd.notna(row.doubt):
        yield f"{title}: {row.doubt}."
    if row.market == "penalties" and row.known_eur:
        yield f"Penalties of {-row.known_eur:,.0f} EUR were stated."
    if pd.notna(row.fallback):
        yield f"{title}: the bid was a fallback."


def _remarks(rows: pd.DataFrame) -> Iterator[str]:
    """Yield the remarks that explain a day's figures and need no action, such as orders that were not filled."""
    if len(late := rows[~rows["is_before_gate"]]):
        yield f"Bid after the gate, as a rehearsal: {', '.join(late['market'].map(TITLES))}."
    for row in rows[rows["market"].isin(AUCTION_GATE_HOURS)].itertuples():
        if (missed_mwh := round(row.offered_mw_h - row.won_mw_h, 3)) > 0:
            yield f"{TITLES[row.market]}: {missed_mwh:g} of {row.offered_mw_h:g} MWh were not filled."
    if not rows["is_reached"].all():
        yield "It is settled once a run has reached it."


def _day(day: pd.Timestamp, rows: pd.DataFrame, unbid: list[str], power_mw: float) -> dict[str, Any]:
    rows = rows.sort_values("market", key=lambda markets: markets.map(list(TITLES).index))
    # One market's gain is often another's loss, so a day is compared whole or not at all.
    compared = rows if rows["difference_eur"].notna().all() else rows[:0]
    troubles = [text for row in rows.itertuples() for text in _troubles(row)]
    if unbid:
        titles = (title for market, title in TITLES.items() if market in unbid)
        troubles.append(f"No bid is on record for {', '.join(titles)}.")
    difference_eur = compared["difference_eur"].sum()
    usual_gap_eur = max(USUAL_GAP_SHARE * abs(compared["backtest_eur"].sum()), USUAL_GAP_EUR_PER_MW * power_mw)
    if -difference_eur > usual_gap_eur:
        troubles.append(f"It trails the backtest by {-difference_eur:,.0f} EUR.")
    # The backtest is never called, so what calls bring is no surprise.
    elif (lead_eur := compared.loc[compared["market"] != AFRR_ENERGY, "difference_eur"].sum()) > usual_gap_eur:
        troubles.append(f"It leads the backtest by {lead_eur:,.0f} EUR. Check what was stated.")
    is_reached = rows["is_reached"].all()
    return {
        "day": day,
        "markets": {row.market: row for row in rows.itertuples()},
        "is_reached": is_reached,
        "eur": rows["known_eur"].sum(min_count=1) if is_reached else None,
        "is_whole": rows["is_settled"].all(),
        "backtest_eur": rows["backtest_eur"].sum(min_count=1),
        "difference_eur": difference_eur if len(compared) == len(rows) else None,
        "troubles": troubles,
        "remarks": list(_remarks(rows)),
    }


def desk_view(results: Results, only_day: date | None = None) -> dict[str, Any] | None:
    """Return the page's values for the last real days, with those that need a look first, or for `only_day` alone.

    A real day is one that has a bid, an award or a trade on record. The result is None if there is no such day.
    """
    if "real_awards" not in results.newest:
        return None
    rows, faults = (
        results.query(ROWS_SQL, days=SHOWN_DAYS, day=only_day),
        [] if only_day else read_accounts(results.project)[1],
    )
    if rows.empty and not faults:
        return None
    unbid = dict(results.query(UNBID_SQL, gates=list(NAMES)).to_numpy())
    days = [
        _day(day, own, list(unbid.get(day, ())), results.study.power_mw) for day, own in rows.groupby("delivery_date")
    ]
    digests = set(results.query("SELECT DISTINCT record_digest FROM real_awards")["record_digest"])
    compared = [each for each in days if each["difference_eur"] is not None]
    return {
        "days": sorted(days, key=lambda each: (bool(each["troubles"]), each["day"]), reverse=True),
        "troubled": sum(bool(each["troubles"]) for each in days),
        "titles": {market: title for market, title in TITLES.items() if market in set(rows["market"])},
        "compared": len(compared),
        "eur": sum(each["eur"] for each in compared),
        "backtest_eur": sum(each["backtest_eur"] for each in compared),
        "has_undelivered": bool(rows["undelivered_mw_h"].any()),
        "has_unpriced": bool(rows["unpriced_mw_h"][rows["is_reached"]].any()),
        "is_stale": bool(digests - {record_digest(results.project)}),
        "faults": [text.replace("`", "") for text in faults],
    }


def sold_on(results: Results, day: date) -> list[dict[str, Any]]:
    """Return each reserve that a day's record has a bid or an award for, with its MW by block and its pay."""
    if "real_awards" not in results.newest:
        return []
    rows = results.query("FROM real_awards WHERE delivery_date = $day ORDER BY block_number", day=day)
    return [
        {
            "title": title,
            "mw": "-".join("?" if pd.isna(mw) else str(int(mw)) for mw in own["won_mw"]),
            "is_nothing": (own["won_mw"].fillna(1) == 0).all(),
            "eur": own["revenue_eur"].sum(skipna=False),
            "undelivered_mw_h": own["undelivered_mw_h"].sum(),
            "is_stated": (own["settled_from"] == "stated").any(),
        }
        for market, title in RESERVES.items()
        if len(own := rows[rows["market"] == market])
    ]
