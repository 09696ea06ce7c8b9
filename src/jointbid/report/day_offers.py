"""One policy's offers for reserves on one day, beside the forecast and the clearing price of each block."""

from typing import Any

from jointbid.markets.delivery import BLOCK_HOURS, block_hours
from jointbid.report.markets import ITEMS
from jointbid.report.results import Results

NO_FORECASTS = """(SELECT delivery_date, market, block_number, clearing_price AS clearing_price_eur_per_mw,
                      NULL::DOUBLE AS low_eur_per_mw, NULL::DOUBLE AS middle_eur_per_mw, NULL::DOUBLE AS high_eur_per_mw
                   FROM reserve_awards GROUP BY ALL)"""  # For older marts
BLOCKS_SQL = """
    WITH offers AS (
        SELECT market, block_number, SUM(awarded_mw) AS won_mw, SUM(revenue_eur) AS won_eur,
            SUM(offer_mw - awarded_mw) AS lost_mw, MIN(offer_price) FILTER (awarded_mw = 0) AS lost_at,
            LIST({{'mw': offer_mw, 'price': offer_price, 'is_won': awarded_mw > 0}} ORDER BY step_number) AS steps
        FROM reserve_awards WHERE delivery_date = $day AND policy = $policy AND offer_mw > 0 GROUP BY ALL
    ), prices AS (
        SELECT market, block_number, low_eur_per_mw AS low, middle_eur_per_mw AS middle, high_eur_per_mw AS high,
            clearing_price_eur_per_mw AS clearing
        FROM {forecasts} WHERE delivery_date = $day
    )
    SELECT market, block_number, low, middle, high, clearing, lost_at, COALESCE(steps, []) AS steps,
        COALESCE(won_mw, 0) AS won_mw, COALESCE(won_eur, 0) AS won_eur, COALESCE(lost_mw, 0) AS lost_mw,
        COALESCE(lost_mw, 0) * clearing * IF(market = 'fcr', 1, $hours[block_number]) AS lost_eur
    FROM prices FULL JOIN offers USING (market, block_number)
    ORDER BY block_number, LIST_POSITION($markets, market)"""


def offers_of_day(results: Results, choice: Any) -> dict[str, Any] | None:
    """Return the rows of the day's table of offers by block, what they won in all, and the row that lost most.

    `choice` is a row of policy_profits. Lost MW are valued at the clearing price. The marts of 0.2 have no offers.
    """
    if not results.has_markets:
        return None
    day = choice.delivery_date.date()
    sql = BLOCKS_SQL.format(forecasts="reserve_forecasts" if "reserve_forecasts" in results.newest else NO_FORECASTS)
    rows = results.query(sql, day=day, policy=choice.policy, hours=list(block_hours(day)), markets=list(ITEMS))
    rows["title"] = [ITEMS[market][0] for market in rows["market"]]
    rows["hours"] = [f"{BLOCK_HOURS * (block - 1):02} to {BLOCK_HOURS * block:02}" for block in rows["block_number"]]
    return {
        "blocks": {hours: list(own.itertuples()) for hours, own in rows.groupby("hours")},
        "has_forecast": rows["middle"].notna().any(),
        "won_eur": rows["won_eur"].sum(),
        "worst": next(rows[rows["lost_eur"] > 0].nlargest(1, "lost_eur").itertuples(), None),
    }
