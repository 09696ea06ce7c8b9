"""What is plainly wrong with a solar profile: its unit, its sign or its clock.

The bounds are wide, so that no real park in Germany crosses them, whichever way it faces.
"""

import numpy as np
import pandas as pd

MOST_MW_PER_MWP = 1.3  # Bright edges of clouds give more than the rated power for a moment
LEAST_MW_PER_MWP = -0.05  # Transformers and trackers draw far less
NIGHT_MW_PER_MWP = 0.02
NIGHT_HOURS_UTC = (21, 22, 23, 0, 1)  # The sun is then down all over Germany, all year
LEAST_DAYS, HALF_YEAR_DAYS = 5, 183
LEAST_PEAK_OF_HALF_YEAR = 0.3
NOON_MINUTES_UTC = (660, 696)  # The mean noon at Germany's eastern and western borders
NOON_TOLERANCE_MINUTES = 20
LIGHT_SHARE = 0.01  # Of a day's peak. Any park passes it soon after dawn


def _place(row: pd.Series) -> str:
    return f"{row.series} at {row.start_utc:%FT%TZ}"


def _size_fault(rows: pd.DataFrame, mwp: float, size: str) -> str | None:
    highest, lowest = rows.iloc[rows["value"].argmax()], rows.iloc[rows["value"].argmin()]
    peak, days = highest.value / mwp, rows["minutes"].sum() / 1440
    if lowest.value / mwp < LEAST_MW_PER_MWP and peak <= MOST_MW_PER_MWP:
        return (
            f"{_place(lowest)}: {lowest.value:g} MW is negative, and more than a park draws at night. Output must be "
            "positive, and be the park's alone, without the battery's power"
        )
    found = f"{_place(highest)}: its highest value, {highest.value:g} MW,"
    if peak > MOST_MW_PER_MWP:
        cause = "The values may be kW or W that are read as MW" if peak > 50 else "Check the unit and the size"
        return f"{found} is more than {size} can give. {cause}"
    if 0 < peak < MOST_MW_PER_MWP / 1000 and days >= LEAST_DAYS:
        return f"{found} is next to nothing for {size}. The values may be MW that are read as kW"
    if peak < LEAST_PEAK_OF_HALF_YEAR and days >= HALF_YEAR_DAYS:
        return f"{found} is too low for {size} in {days:.0f} days. Check the size, and whether the unit is kWh or kW"
    return None


def _night_fault(rows: pd.DataFrame, mwp: float) -> str | None:
    lit = rows[rows["start_utc"].dt.hour.isin(NIGHT_HOURS_UTC) & (rows["value"] > NIGHT_MW_PER_MWP * mwp)]
    if lit.empty:
        return None
    return (
        f"{_place(lit.iloc[0])}: {lit['value'].iloc[0]:g} MW is sun at night ({len(lit):,} such values in all). The "
        "clock may be wrong, or the column may hold more than the park's output"
    )


def _noons_minutes(rows: pd.DataFrame) -> "pd.Series[float]":
    """Estimate each whole day's noon, in minutes after midnight UTC, as the middle of its first and last light.

    The result is mean solar time. Unlike the peak, it does not depend on the way that the modules face.
    """
    days = rows["start_utc"].dt.floor("D")
    by_day = rows.groupby(days)
    is_whole = by_day["minutes"].transform("sum") >= 1440
    lit = rows[is_whole & (rows["value"] > LIGHT_SHARE * by_day["value"].transform("max").clip(lower=0))]
    middles = ((lit["start_utc"] - days[lit.index]).dt.total_seconds() / 60 + lit["minutes"] / 2).groupby(days)
    noons = (middles.min() + middles.max()) / 2
    angle = 2 * np.pi * (pd.DatetimeIndex(noons.index).dayofyear.to_numpy() - 81) / 365
    equation_of_time_minutes = 9.87 * np.sin(2 * angle) - 7.53 * np.cos(angle) - 1.5 * np.sin(angle)
    return noons + equation_of_time_minutes


def _clock_fault(rows: pd.DataFrame) -> str | None:
    """Describe the first month in which daylight comes too early or too late for Germany, or return None.

    Each month is judged alone, because a clock may be wrong only in summer.
    """
    noons, tolerance = _noons_minutes(rows), NOON_TOLERANCE_MINUTES + rows["minutes"].max() / 4
    for month, own in noons.groupby(pd.DatetimeIndex(noons.index).strftime("%Y-%m")):
        late_minutes = own.median() - np.mean(NOON_MINUTES_UTC)
        if len(own) >= LEAST_DAYS and abs(late_minutes) > np.ptp(NOON_MINUTES_UTC) / 2 + tolerance:
            return (
                f"{rows['series'].iloc[0]} in {month}: its daylight comes {abs(late_minutes) / 60:.1f} hours "
                f"{'later' if late_minutes > 0 else 'earlier'} than in Germany, so its clock is shifted. Local times "
                "may be read as UTC or the other way round; `clock` and `time_marks` in tables.yaml say which they are"
            )
    return None


def profile_fault(rows: pd.DataFrame, mwp: float, size: str) -> str | None:
    """Describe where and why one series of a solar park's output is plainly wrong, or return None if it is not.

    `mwp` is the park's size, and `size` is the same in words, for the message.
    """
    rows = rows.sort_values("start_utc", ignore_index=True)
    return _size_fault(rows, mwp, size) or _night_fault(rows, mwp) or _clock_fault(rows)
