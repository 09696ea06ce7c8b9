"""Forecasting the quantiles of aFRR's marginal prices from the warehouse's tables, at the gates of FCR and aFRR."""

from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd

from jointbid.experiments.afrr_forecasts import Prices, forecast_quantiles
from jointbid.markets.delivery import BLOCKS
from jointbid.markets.reserves import AFRR, AFRR_MARKETS, QUANTILES, RESERVE_GATE_HOURS
from jointbid.markets.series import GERMAN_PRICE
from jointbid.markets.timing import Timing
from jointbid.python_models.gate_forecasts import read_issued
from jointbid.python_models.warehouse import Source, query
from jointbid.utils.days import DAY

DRIVERS = (GERMAN_PRICE, "load_forecast", "solar_forecast", "wind_onshore_forecast")


def quantile_frames(
    context: Source,
    tables: list[str],
    days: list[date],
    timing: Timing,
    gates: Sequence[str] | None = None,
    issued_table: str = "",
    quantiles: Sequence[float] = QUANTILES,
) -> Iterator[pd.DataFrame]:
    """Yield for each gate the forecast quantiles of aFRR's marginal price, by day, direction and block.

    Days in the warm-up are left out. `tables` names the tables of aFRR prices, FCR prices and block statistics, in that
    order, and `issued_table` that of the user's forecasts, if there is one.

    The fits take a second for each gate, so a bid names only the `gates` that it decides. None means both.
    """
    gates = list(RESERVE_GATE_HOURS) if gates is None else gates
    if not (tables and gates) or not (days := [day for day in days if day >= timing.first_scored_day]):
        return
    afrr, fcr, statistics = (query(context, f"FROM {table}") for table in tables)
    calendar, blocks = pd.date_range(timing.first_day - DAY, days[-1]), range(1, BLOCKS + 1)

    def table(rows: pd.DataFrame, column: str) -> pd.DataFrame:
        return (
            rows.pivot(index="delivery_date", columns="block_number", values=column)
            .reindex(calendar, columns=blocks)
            .astype(float)
        )

    marginal, mean = (
        {market: table(afrr[afrr["market"] == market], f"{kind}_eur_per_mw_h") for market in AFRR_MARKETS}
        for kind in ("marginal", "mean")
    )
    drivers = [table(statistics[statistics["series"] == name], "mean_value") for name in DRIVERS]
    prices = Prices(marginal, mean, table(fcr, "price_eur_per_mw"), drivers)
    keys = pd.MultiIndex.from_product([days, AFRR_MARKETS, blocks], names=["delivery_date", "market", "block_number"])
    for gate in gates:
        issued = read_issued(context, issued_table, gate, calendar)
        forecast = forecast_quantiles(prices, pd.Timestamp(days[0]), gate == AFRR, issued, quantiles)
        rows = pd.DataFrame(forecast.reshape(-1, len(quantiles)), keys).dropna()
        yield rows.index.to_frame(index=False).assign(gate=gate, quantiles_eur_per_mw_h=rows.to_numpy().tolist())
