"""jointbid's speed and profit beside bitepy's, on the same simulated hourly books.

bitepy is a discretised dynamic program in C++.
"""

import time
from datetime import date, timedelta

import numpy as np
import pandas as pd

from benchmarks.measuring import show
from jointbid.gates.backtest import trade_energy
from jointbid.inputs.simulator.order_events import simulate_order_events
from jointbid.inputs.simulator.time_series import simulate_series
from jointbid.markets.delivery import local_to_utc
from jointbid.markets.series import GERMAN_PRICE
from jointbid.optimizers.compiled import records
from jointbid.optimizers.market import ORDER, Market, build_market, with_learnt
from jointbid.optimizers.rolling import DayFigures
from jointbid.python_models.hurdle_trials import HURDLE_SPREADS
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay
from jointbid.utils.days import DAY, days_between

DAYS = days_between(date(2025, 3, 1), date(2025, 3, 24))
LEARNING_DAYS = 60
# bitepy starts and ends empty, and has no cycle limit unless asked.
BATTERY = Battery(min_soc_share=0, max_soc_share=1, initial_soc_mwh=0, final_soc_mwh=0, cycles_per_day=100)


def _orders(day: date) -> pd.DataFrame:
    """Simulate a day's orders, each with the times between which it rests in the book.

    Both programs see all of them, from 19:00 on the day before to the gate.
    """
    prices = simulate_series(1, day, (GERMAN_PRICE,))["value"].to_numpy()
    events = simulate_order_events(1, day, np.repeat(prices, 4), 60).rename(columns={"delivery_start_utc": "start"})
    opening = local_to_utc(day - DAY, 19)
    events["validity"] = events.groupby("order_id")["transaction_utc"].shift(-1)
    orders = events[events["action_code"].isin(["A", "P"])].astype({"side": str})
    orders = orders.rename(columns={"initial_id": "initial", "price_eur_per_mwh": "price", "quantity_mw": "quantity"})
    # bitepy passes over a product whose book is thinner than the battery, so each side gets a deep, poor order.
    backstops = orders.drop_duplicates(["start", "side"]).assign(
        quantity=100.0, transaction_utc=opening, validity=pd.NaT
    )
    backstops = backstops.assign(price=np.where(backstops["side"] == "BUY", -9500.0, 9500.0), initial=range(48))
    orders = pd.concat([backstops.astype({"validity": "datetime64[ms]"}), orders])
    gate = orders["start"] - timedelta(minutes=30)
    orders = orders.assign(
        transaction=orders["transaction_utc"].clip(lower=opening),
        validity=orders["validity"].fillna(gate).clip(upper=gate),
    )
    orders = orders[orders["transaction"] < orders["validity"]].sort_values("transaction", kind="stable")
    return orders.assign(id=range(len(orders)))


def _market(day: date, orders: pd.DataFrame) -> Market:
    opening, table = local_to_utc(day - DAY, 19), records(len(orders), ORDER)
    table.price_eur_per_mwh, table.quantity_mw, table.order_id = orders["price"], orders["quantity"], orders["initial"]
    table.period, table.side = (orders["start"] - local_to_utc(day)) // timedelta(hours=1), orders["side"] == "SELL"
    table.from_s = np.ceil((orders["transaction"] - opening).dt.total_seconds())
    table.until_s = np.ceil((orders["validity"] - opening).dt.total_seconds())
    timing = {"delivery_s": 5 * 3600, "product_s": 3600, "gate_lead_s": 1800, "solve_interval_s": 60}
    return build_market(table[table.from_s < table.until_s], np.arange(24) // 4, np.zeros(1440), **timing)


def _bitepy(day: date, orders: pd.DataFrame, *, solving: bool, states: int = 11) -> tuple[float, float]:
    import bitepy

    start, end = (pd.Timestamp(local_to_utc(day, hour), tz="UTC") for hour in (0, 24))
    options = {"withdraw_max": 10.0, "inject_max": 10.0, "trading_fee": 0.0, "solve_frequency": 1.0}
    simulation = bitepy.Simulation(
        start, end, start - timedelta(hours=5), only_traverse_lob=not solving, num_stor_states=states, **options
    )
    times = {name: orders[name].dt.tz_localize("UTC") for name in ("start", "transaction", "validity")}
    simulation.add_df_to_orderqueue(orders.assign(**times))
    started = time.process_time()
    simulation.run_one_day(True)
    seconds = time.process_time() - started
    return seconds, bitepy.Results(simulation.get_logs()).get_total_reward() if solving else 0


def _traded(market: Market, lot_mw: float = 0.1) -> DayFigures:
    site = SiteDay.of(DAYS[0], BATTERY, TradingRules(lot_mw=lot_mw)).in_periods_of(3600)
    return trade_energy(site, Position(), market).figures


def warm_up() -> None:
    """Compile the kernels, so that no figure includes it."""
    _traded(_market(DAYS[0], _orders(DAYS[0])))


def _profit_eur(market: Market, hurdle_spreads: float = 0, lot_mw: float = 0.1) -> float:
    market = with_learnt(market, hurdle_spreads=hurdle_spreads)
    return _traded(market, lot_mw).intraday_profit_eur


def measure() -> None:
    """Print both programs' time for a solve and their profit for a day.

    bitepy solves only when an order arrives, at most once a minute. Its book-keeping is not counted against it.
    """
    books = {day: _orders(day) for day in days_between(DAYS[0] - LEARNING_DAYS * DAY, DAYS[-1])}
    markets = {day: _market(day, orders) for day, orders in books.items()}
    trials = pd.DataFrame(
        {size: [_profit_eur(each, size) for each in markets.values()] for size in HURDLE_SPREADS}, markets
    )
    times_us, profits = [], []
    for day in DAYS:
        orders, market, started = books[day], markets[day], time.process_time()
        solves = _traded(market).solves
        our_s = time.process_time() - started
        (their_s, their_eur), (idle_s, _) = (_bitepy(day, orders, solving=solving) for solving in (True, False))
        minutes = orders["transaction"].dt.floor("min").nunique()  # No fewer than its solves
        times_us.append((1e6 * our_s / solves, 1e6 * (their_s - idle_s) / minutes))
        later = market.setup.copy()
        later["first_solve_s"], later["solve_interval_s"] = 60, 120
        profits.append(
            {
                "bitepy": their_eur,
                "bitepy, with 31 storage states in place of 11": _bitepy(day, orders, solving=True, states=31)[1],
                "jointbid": trials.loc[day, 0],
                "jointbid, solving at the odd minutes only": _profit_eur(market._replace(setup=later)),
                "jointbid, in lots of 1 MW": _profit_eur(market, lot_mw=1),
                "jointbid, with the hurdle `auto`": trials.loc[day, trials.loc[: day - 2 * DAY].sum().idxmax()],
            }
        )
    (our_us, their_us), table = np.mean(times_us, axis=0), pd.DataFrame(profits)
    print(f"Against bitepy, on {len(DAYS)} simulated days of hourly books")
    show("jointbid per solve", our_us, "µs")
    show("bitepy per solve", their_us, "µs")
    show("Times faster", their_us / our_us, "x")
    for name, eur in table.items():
        lead = eur - table["bitepy"]
        show(
            f"{name}, a day",
            eur.mean(),
            f"EUR, lead {lead.mean():+.0f} ± {lead.sem():.0f}, a day's scatter {lead.std():.0f}",
        )
