"""A delivery day's grid limits and results. They come straight from the files, so that no run is needed for them."""

from contextlib import suppress
from datetime import date
from functools import cache, partial
from itertools import groupby

import numpy as np
import pandas as pd

from jointbid.bidding.bid import Limit
from jointbid.bidding.ledger import read_bids
from jointbid.bidding.record import Results
from jointbid.core.errors import InputError
from jointbid.inputs.inventory import take_inventory
from jointbid.inputs.overlaps import merged_series
from jointbid.inputs.simulator.time_series import simulate_series
from jointbid.markets.delivery import BLOCKS, local_to_utc, quarter_blocks, quarter_edges
from jointbid.markets.inputs import GRID_LIMITS, SERIES_BY_TABLE, TABLE_OF_SERIES
from jointbid.markets.reserves import FCR
from jointbid.markets.series import FCR_PRICE
from jointbid.markets.strategies import most_fcr_mw
from jointbid.optimizers.compiled import Floats
from jointbid.project.settings import Settings


def _quarters(rows: pd.DataFrame, day: date) -> list[int]:
    return list((rows["start_utc"] - local_to_utc(day)) // pd.Timedelta(minutes=15))


def day_limits_mw(settings: Settings, day: date) -> Floats:
    """[import or export, quarter hour], with NaN where there is none. A faulty file of limits is an error."""
    limits_mw = np.full((2, len(quarter_blocks(day))), np.nan)
    if GRID_LIMITS in settings.sources:
        files = take_inventory(settings.data_dir, tables=[GRID_LIMITS.table], passes_over=True)
        if faults := [text for file in files for text, about in file.faults + file.misfits if "_limit" in about]:
            raise InputError("The grid limits cannot be read:" + "".join(f"\n  {text}" for text in faults))
        for series, rows in merged_series(files, GRID_LIMITS.table, [day]).groupby("series"):
            limits_mw[GRID_LIMITS.series.index(series), _quarters(rows, day)] = rows["value"]
    return limits_mw


def tightest_by_block(limits_mw: Floats, day: date) -> Floats:
    return np.asarray(np.fmin.reduceat(limits_mw, np.searchsorted(quarter_blocks(day), range(BLOCKS)), axis=1))


def as_spans(limits_mw: Floats, day: date) -> list[Limit]:
    spans, start, edges = [], 0, quarter_edges(day)
    for (import_mw, export_mw), same in groupby(np.where(np.isnan(limits_mw), None, limits_mw).T.tolist()):  # type: ignore[call-overload]
        end = start + len(list(same))
        if (import_mw, export_mw) != (None, None):
            spans.append(
                Limit(start_local=edges[start], end_local=edges[end], import_mw=import_mw, export_mw=export_mw)
            )
        start = end
    return spans


def last_known_limits_mw(day: date) -> Floats:
    """As the day's newest bid has them."""
    starts, limits_mw = quarter_edges(day)[:-1], np.full((2, len(quarter_blocks(day))), np.nan)
    for span in next((bid.limits for bid in reversed(read_bids(day).values())), []):
        is_within = [span.start_local <= start < span.end_local for start in starts]
        limits_mw[:, is_within] = np.array([[span.import_mw], [span.export_mw]], float)
    return limits_mw


def reserve_room(settings: Settings, day: date, limits_mw: Floats | None = None) -> dict[int, int]:
    """By block that has a limit, the most FCR that it leaves room for."""
    tightest_mw = np.fmin(*tightest_by_block(day_limits_mw(settings, day) if limits_mw is None else limits_mw, day))
    return {n: most_fcr_mw(mw, settings.max_fcr_share) for n, mw in enumerate(tightest_mw, 1) if not np.isnan(mw)}


def _result(settings: Settings, day: date, reserve: str) -> dict[int, float]:
    series = FCR_PRICE if reserve == FCR else f"{reserve}_marginal_price:DE"
    table = TABLE_OF_SERIES[series]
    source = next((source for each, source in settings.sources.items() if each.table == table), None)
    # In the backtest, an aFRR bid without a result is lost.
    prices = dict.fromkeys(range(1, BLOCKS + 1), -1.0) if reserve != FCR and day <= settings.last_day else {}
    with suppress(InputError):  # Then nothing is known
        if source == "files":
            rows = merged_series(take_inventory(settings.data_dir, tables=[table], passes_over=True), table, [day])
        else:
            rows = simulate_series(settings.simulation_seed, day, SERIES_BY_TABLE[table])
        rows = rows[(rows["series"] == series) & bool(source)]
        prices |= {
            quarter_blocks(day)[at] + 1: eur for at, eur in zip(_quarters(rows, day), rows["value"], strict=True)
        }
    return prices


def published_results(settings: Settings, day: date) -> Results:
    return cache(partial(_result, settings, day))
