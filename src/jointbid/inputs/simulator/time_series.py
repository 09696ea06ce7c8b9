"""Simulated forecasts, day-ahead prices, reserve prices, grid frequency and a solar park."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from jointbid.inputs.simulator.chance import correlated, generator, lingering
from jointbid.inputs.simulator.intraday_prices import intraday_prices, split_hours
from jointbid.inputs.simulator.sun import national_solar_mw, park_mw, summer_share
from jointbid.markets.delivery import BLOCK_HOURS, BLOCKS, LOCAL_ZONE, local_to_utc
from jointbid.markets.energy import QUARTER_HOURS_SINCE
from jointbid.markets.reserves import AFRR_DOWN, AFRR_PRICES, AFRR_UP
from jointbid.markets.series import FCR_PRICE, FOREIGN_PRICES, FREQUENCY, GERMAN_PRICE, PARK_FORECAST, PARK_OUTPUT
from jointbid.optimizers.compiled import Floats

FREQUENCY_SAMPLE_S = 10


def _starts(day: date, step: str) -> pd.DatetimeIndex:
    return pd.date_range(local_to_utc(day), local_to_utc(day, 24), freq=step, inclusive="left")


def _frame(starts: pd.DatetimeIndex, minutes: float | Floats, values: dict[str, Floats]) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame({"series": series, "start_utc": starts, "minutes": minutes, "value": column})
        for series, column in values.items()
    )


def _weather_mw(seed: int, day: date) -> dict[str, Floats]:
    hour = _starts(day, "h").tz_localize("UTC").tz_convert(LOCAL_ZONE).hour.to_numpy() + 0.5
    summer = summer_share(day)
    wiggles = correlated(generator(seed, day, "weather").standard_normal((3, len(hour))), 0.93)

    windiness = lingering(seed, day, "wind", 3) - 0.5 * summer + 0.5 * wiggles[0]
    working = np.interp(hour, [0, 3, 8, 12, 16, 19, 24], [0.15, 0, 0.85, 1, 0.8, 0.9, 0.15])
    weekday_mw = 41_000 + 23_000 * working if day.weekday() < 5 else 38_000 + 13_000 * working
    return {
        "solar_forecast:DE": national_solar_mw(seed, day, hour),
        "wind_onshore_forecast:DE": 46_000 / (1 + np.exp(1.2 - windiness)),
        "wind_offshore_forecast:DE": 6_500 / (1 + np.exp(0.2 - 1.2 * windiness - 0.5 * wiggles[1])),
        "load_forecast:DE": weekday_mw * (1 - 0.08 * summer + 0.015 * wiggles[2]),
    }


def _hourly_series(seed: int, day: date) -> pd.DataFrame:
    weather_mw = _weather_mw(seed, day)
    residual_mw = 2 * weather_mw["load_forecast:DE"] - sum(weather_mw.values())
    noise = correlated(generator(seed, day, "prices").standard_normal((4, len(residual_mw))), 0.7)
    merit_order = np.interp(residual_mw / 1000, [-20, -5, 5, 20, 45, 55, 70], [-120, -20, 0, 65, 115, 160, 320])
    german = merit_order * (1 + 0.1 * lingering(seed, day, "fuel", 20)) + 7 * noise[0]
    prices = {GERMAN_PRICE: german}
    zones = zip(FOREIGN_PRICES, (80, 35, 10), (0.35, 0.3, 0.55), noise[1:], strict=True)
    for series, level, coupling, own_noise in zones:
        prices[series] = level + 10 * lingering(seed, day, series, 10) + coupling * german + 6 * own_noise
    return _frame(_starts(day, "h"), 60.0, {name: np.round(v, 2) for name, v in (prices | weather_mw).items()})


def _fcr_prices(seed: int, day: date) -> pd.DataFrame:
    edges = pd.DatetimeIndex([local_to_utc(day, BLOCK_HOURS * block) for block in range(BLOCKS + 1)])
    # Sun pushes the plants that offer FCR out of the market, most of all at weekends.
    sun = _weather_mw(seed, day)["solar_forecast:DE"].max() / 30_000 * (1 if day.weekday() < 5 else 1.6)
    usual_eur_per_mw = np.array([48, 52, 36, 40, 44, 38]) + sun * np.array([0, 0, 18, 45, 12, 0])
    noise = 0.25 * lingering(seed, day, "fcr", 14) + 0.25 * generator(seed, day, "blocks").standard_normal(BLOCKS)
    minutes = np.diff(edges) / np.timedelta64(1, "m")
    return _frame(edges[:-1], minutes, {FCR_PRICE: np.round(usual_eur_per_mw * np.exp(noise), 2)})


def _afrr_prices(seed: int, day: date) -> pd.DataFrame:
    """Simulate a day's mean and marginal aFRR prices by block.

    Up is dear at the morning and evening peaks, and down is dear under the midday sun.
    """
    blocks, sun = _fcr_prices(seed, day), _weather_mw(seed, day)["solar_forecast:DE"].max() / 30_000
    usual_eur_per_mw_h = {
        AFRR_UP: np.array([5, 9, 14, 9, 17, 13]),
        AFRR_DOWN: np.array([5, 5, 6 + 6 * sun, 8 + 16 * sun, 7, 2]),
    }
    prices = {}
    for market, usual in usual_eur_per_mw_h.items():
        luck = generator(seed, day, market)
        mean = usual * np.exp(0.3 * lingering(seed, day, f"{market} level", 7) + 0.2 * luck.standard_normal(BLOCKS))
        prices[f"{market}_mean_price:DE"] = mean.round(2)
        prices[f"{market}_marginal_price:DE"] = (mean * (1.05 + luck.exponential(0.2, BLOCKS))).round(2)
    return _frame(pd.DatetimeIndex(blocks["start_utc"]), blocks["minutes"].to_numpy(), prices)


def _frequency(seed: int, day: date) -> pd.DataFrame:
    starts = _starts(day, f"{FREQUENCY_SAMPLE_S}s")
    fast, slow = generator(seed, day, "frequency").standard_normal((2, len(starts)))
    # Fitted to six recorded days of September 2024: 22 mHz overall, 14 mHz in quarter-hour means.
    deviation_mhz = 19 * correlated(fast, np.exp(-FREQUENCY_SAMPLE_S / 150))
    deviation_mhz += 10 * correlated(slow, np.exp(-FREQUENCY_SAMPLE_S / 7200))
    return _frame(starts, FREQUENCY_SAMPLE_S / 60, {FREQUENCY: (50_000 + np.round(deviation_mhz)) / 1000})


def _park(seed: int, day: date) -> pd.DataFrame:
    starts = _starts(day, "15min")
    powers_mw = park_mw(seed, day, starts.tz_localize("UTC").tz_convert(LOCAL_ZONE))
    return _frame(starts, 15.0, {name: mw.round(5) for name, mw in powers_mw.items()})


def simulate_series(
    seed: int,
    day: date,
    series: tuple[str, ...],
    starts_from: Mapping[str, Floats] | None = None,
    in_quarters: bool = False,
) -> pd.DataFrame:
    """Simulate one day of the series of one raw table, with the columns series, start_utc, minutes and value.

    `starts_from` has earlier markets' prices by raw table and quarter hour. With `in_quarters`, day-ahead prices come
    by the quarter hour on the days when the auction sold those.
    """
    quarters = _starts(day, "15min")
    if starts_from is not None:
        earlier = starts_from["day_ahead_prices"], starts_from.get("ida1_prices")
        return _frame(quarters, 15.0, {name: intraday_prices(seed, day, name, *earlier).round(2) for name in series})
    makers = {FREQUENCY: _frequency, FCR_PRICE: _fcr_prices, AFRR_PRICES[0]: _afrr_prices}
    makers |= {PARK_OUTPUT: _park, PARK_FORECAST: _park}
    frame = makers.get(series[0], _hourly_series)(seed, day)
    frame = frame[frame["series"].isin(series)]
    if in_quarters and day >= QUARTER_HOURS_SINCE:
        return _frame(quarters, 15.0, {GERMAN_PRICE: split_hours(seed, day, frame["value"].to_numpy()).round(2)})
    return frame
