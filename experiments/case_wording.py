"""What an investment case rests on, in words for a lender: its costs, and the months of its backtest."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from itertools import groupby
from typing import Any

from jointbid.experiments.site_investment import has_site_case
from jointbid.utils.days import is_under_a_year
from jointbid.utils.wording import counted


def _percent(share: float) -> str:
    return f"{100 * share:.4g} %"


def _by_year(shares: list[float], years: int) -> str:
    return f"{', '.join(f'{100 * share:.4g}' for share in shares[:years])} %"


def _of_park(s: Mapping[str, Any]) -> Iterator[str]:
    yield "The battery's revenue is what it adds to the park. The park is there anyway, and bears the connection."
    if not has_site_case(s):
        yield "State solar_capital_eur_per_kwp to see the return of the whole site."
        return
    connection = f" and {eur:,g} EUR/kW of the connection" if (eur := s.get("capital_eur_per_connection_kw")) else ""
    yearly = f"{s['solar_yearly_cost_eur_per_kwp']:g} EUR/kWp each year"
    yield f"The park: {s['solar_capital_eur_per_kwp']:,g} EUR/kWp{connection} at the start, and {yearly}."
    yield "The park earns the same in every year, and is counted only for the battery's life."


def costs_in_words(s: Mapping[str, Any]) -> Iterator[str]:
    """Yield a sentence for each assumption of the investment case in the settings `s`."""
    years, change = s["life_years"], s["yearly_revenue_change_share"]
    prices = {"kW": s["capital_eur_per_kw"], "kWh": s["capital_eur_per_kwh"]}
    prices["kW of the grid connection"] = 0 if s.get("solar_mwp") else s.get("capital_eur_per_connection_kw", 0)
    yield f"Capital: {' and '.join(f'{eur:,g} EUR/{unit}' for unit, eur in prices.items() if eur)}."
    fee = f"a grid fee of {eur:g} EUR/kW" if (eur := s.get("grid_fee_eur_per_kw")) else "no grid fee"
    trader = f"{_percent(share)} of revenue" if (share := s.get("trader_share")) else "nothing"
    yield f"Each year: {s['yearly_cost_eur_per_kw']:g} EUR/kW for operation, {fee}, and {trader} for a trader."
    rate, available = _percent(s["discount_rate_share"]), _percent(s["availability_share"])
    yield f"Life: {counted(years, 'year')}, discounted at {rate}, and available {available} of the time."
    if shares := s.get("revenue_shares"):
        yield f"Market: the years earn {_by_year(shares, years)} of the backtest's revenue."
    if change:
        yield f"Market: revenue {'rises' if change > 0 else 'falls'} by {_percent(abs(change))} each year."
    if not (shares or change):
        yield "Market: every year has the backtest's prices."
    if warranty := s["warranty_capacity_shares"]:
        yield f"Ageing: the years end with {_by_year(warranty, years)} of the capacity."
    else:
        yield "Ageing: by NREL's fit to an LFP cell."
    if s.get("solar_mwp"):
        yield from _of_park(s)
    yield "Taxes, financing and a residual value are left out."


def months_in_words(days: Iterable[date]) -> str:
    """Name the months in which the days lie, such as `June 2025 to August 2025, October 2025`."""
    months = sorted({12 * day.year + day.month - 1 for day in days})
    runs = ([month for _, month in run] for _, run in groupby(enumerate(months), lambda pair: pair[1] - pair[0]))
    return ", ".join(
        " to ".join(dict.fromkeys(f"{date(month // 12, month % 12 + 1, 1):%B %Y}" for month in (run[0], run[-1])))
        for run in runs
    )


def season_warning(days: int, first: date, last: date, months: str) -> str | None:
    """Return the warning for an investment case whose backtest lacks a part of the year, or None if it lacks none."""
    if not is_under_a_year(days, first, last):
        return None
    return (
        f"It rests on less than a year: {counted(days, 'day')}, from {months} alone. "
        "Prices differ much by season, so a whole year may earn far less or far more."
    )
