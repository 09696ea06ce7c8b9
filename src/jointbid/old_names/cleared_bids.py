"""Clearing the issued bids for the models of release 0.5, which work out the awards' revenue in SQL."""

from collections.abc import Iterator

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.gates.clear import won_mw
from jointbid.markets.offers import Step
from jointbid.markets.reserves import FCR, PRODUCT_PREFIXES
from jointbid.python_models.published import results_by_day
from jointbid.python_models.warehouse import query

RESERVE_OF_PREFIX = {prefix: market for market, prefix in PRODUCT_PREFIXES.items()}


def cleared_frames(context: ExecutionContext, bids: str, fcr_prices: str, afrr_prices: str) -> Iterator[pd.DataFrame]:
    """Yield a table with a row for each step of the issued reserve bids, and the MW that it won.

    `bids`, `fcr_prices` and `afrr_prices` are resolved names of tables. The last is empty in a study without aFRR.
    """
    steps = query(context, f"FROM {bids} WHERE offer_mw IS NOT NULL")
    selects = [f"SELECT delivery_date, '{FCR}' AS market, block_number, price_eur_per_mw AS price FROM {fcr_prices}"]
    if afrr_prices:
        selects.append(f"SELECT delivery_date, market, block_number, marginal_eur_per_mw_h FROM {afrr_prices}")
    sql = f"FROM ({' UNION ALL '.join(selects)}) SEMI JOIN {bids} USING (delivery_date)"
    results = results_by_day(query(context, sql))
    yield steps.assign(
        awarded_mw=[
            won_mw(
                Step(row.block_number, row.offer_mw, row.price_eur_per_mw),
                RESERVE_OF_PREFIX[row.product.partition("_")[0]],
                results.get(row.delivery_date.date(), {}),
            )
            for row in steps.itertuples()
        ]
    )
