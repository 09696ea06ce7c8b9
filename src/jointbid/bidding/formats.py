"""Formatting a bid or a delivery day as a table, as CSV or as JSON, and a bid for the TSOs' API."""

import csv
import io
import json
from datetime import timedelta
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from jointbid.bidding.bid import Bid, FailedRacks, FileLimit, ParkPlan, UsedForecast, step_rows
from jointbid.bidding.hand_over import Correction, DeliveryDay
from jointbid.markets.offers import Step
from jointbid.markets.reserves import (
    AFRR,
    AFRR_ENERGY_LEAD_MINUTES,
    AFRR_MARKETS,
    CONTROL_AREAS,
    RESERVE_MARKETS,
    product_name,
)
from jointbid.utils.wording import simulated_notice

NAMES = {"fcr": "FCR", "afrr": "aFRR", "day_ahead": "Day-ahead", "ida1": "IDA1"}
WIDTH = 120
MOST_OPS = 100  # In one batch of the TSOs' API
PARK_TITLES = ("Battery, MW", "Sun, MW", "Curtail, MW")


def _energy_bids_owed(bid: Bid) -> list[str]:
    """Return a line if the bid offers aFRR in a direction that has no price for its energy."""
    unpriced = [name for name in AFRR_MARKETS if bid.steps(name) and name not in bid.energy_prices_eur_per_mwh]
    if not unpriced:
        return []
    first_block = bid.blocks[min(step.block_number for name in unpriced for step in bid.steps(name)) - 1]
    due = first_block.start_local - timedelta(minutes=AFRR_ENERGY_LEAD_MINUTES)
    return [
        f"ENERGY BIDS ARE STILL OWED for what {' and '.join(unpriced)} win, as this bid has no price for them. Each is "
        f"due {AFRR_ENERGY_LEAD_MINUTES} minutes before its quarter hour, the first at {due:%H:%M on %F}."
    ]


def cautions(bid: Bid) -> list[str]:
    """List the warnings that go with a bid in every format, such as a fallback, a closed gate or simulated inputs."""
    lines = [f"FALLBACK: {bid.fallback}"] * bool(bid.fallback)
    lines += [f"Warning: {text}" + "." * (text[-1] not in ".?") for text in bid.warnings]
    if not bid.is_before_gate:
        lines.append(f"The gate closed at {bid.gate_local:%H:%M on %F}, before this bid was issued.")
    if bid.market == AFRR:
        priced = ", ".join(f"{name} {eur:g} EUR/MWh" for name, eur in bid.energy_prices_eur_per_mwh.items())
        lines.append(
            f"An award obliges energy bids{f' ({priced})' * bool(priced)}. The backtest takes those never to be called."
        )
        lines += _energy_bids_owed(bid)
    if bid.looks_ahead:
        lines.append("LOOKS AHEAD: it uses what was unknown at the gate, so nobody could have bid this way.")
    if bid.simulated_inputs != "none":
        lines.append(simulated_notice(bid.simulated_inputs))
    return lines


def basis(bid: Bid) -> str:
    """Say in a sentence which data a bid's policy was trained on."""
    if not bid.last_training_date:
        return "A fixed offer, which rests on no data."
    return f"Trained on profits up to {bid.last_training_date}, which rest on {bid.rests_on}."


def start_of(bid: Bid | DeliveryDay) -> str:
    """Say in a sentence which SoC the day starts at, and how that is known."""
    level = "" if bid.initial_soc_mwh is None else f"{bid.initial_soc_mwh:.2f} MWh, "
    return f"The SoC at the day's start is {level}{bid.initial_soc_source}."


def _table(*titles: str, left: int = 1) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, padding=(0, 0, 0, 2))
    for number, title in enumerate(titles):
        table.add_column(title, justify="left" if number < left else "right", overflow="fold")
    return table


def _offers(bid: Bid) -> Table:
    offers = _table("Product", "From", "To", "MW", "Price, EUR/MW" + "/h" * (bid.market == AFRR), left=3)
    for block, _, step in step_rows(bid):
        times = (time.isoformat(" ", "minutes") for time in (block.start_local, block.end_local))
        offers.add_row(block.product, *times, str(step.mw), f"{step.price_eur_per_mw:.2f}" if step.mw else "")
    return offers


def _orders(bid: Bid) -> Table:
    orders = _table("From", "To", "Buy, MW", "Sell, MW", "Forecast, EUR/MWh", left=2)
    if has_limits := bool(bid.limits_eur_per_mwh):
        orders.add_column("Limit, EUR/MWh", justify="right")
    for each in (order for order in bid.orders if order.quantity_mw):
        sides = (f"{mw:g}" if mw > 0 else "" for mw in (each.quantity_mw, -each.quantity_mw))
        times = (time.isoformat(" ", "minutes") for time in (each.start_local, each.end_local))
        forecast = "" if (eur := each.forecast_eur_per_mwh) is None else f"{eur:.2f}"
        limit = "any" if (eur := each.limit_eur_per_mwh) is None else f"{eur:.2f}"
        orders.add_row(*times, *sides, forecast, *[limit] * has_limits)
    return orders


def _limits(limits: list[FileLimit]) -> list[Any]:
    table = _table("Grid limit", "File", "From", "To", "MW", left=4)
    for each in limits:
        times = (time.isoformat(" ", "minutes") for time in (each.start_local, each.end_local))
        table.add_row(each.direction, each.file + f", id {each.id}" * bool(each.id), *times, f"{each.mw:g}")
    return [table] if limits else ["No file has a grid limit for this day."]


def _failed_racks(racks: list[FailedRacks]) -> list[Any]:
    table = _table("Failed racks, id", "From", "To", "Capacity left, MWh", left=3)
    for each in racks:
        times = (time.isoformat(" ", "minutes") for time in (each.start_local, each.end_local))
        table.add_row(each.id, *times, f"{each.capacity_mwh:g}")
    return [table] if racks else []


def _forecasts(used: list[UsedForecast]) -> list[Any]:
    table = _table("Your forecast", "Issued, UTC", left=2)
    for each in used:
        times = dict.fromkeys(f"{time:%F %H:%M}" for time in (each.oldest_issued_utc, each.issued_utc))
        table.add_row(each.series, " to ".join(times))
    return [table] if used else []


def _park_cells(*values_mw: float | None) -> list[str]:
    return [f"{round(mw, 3):g}" for mw in values_mw if mw is not None]


def _park(park: ParkPlan | None) -> list[Any]:
    if not park:
        return []
    forecast = (
        f"The park is expected to give {sum(park.forecast_mw) / 4:.1f} MWh. Its forecast: {park.forecast_source}."
    )
    table = _table("From", "Site, MW", *PARK_TITLES)
    for each in park.quarter_hours:
        if any(values_mw := (each.schedule_mw, each.battery_mw, each.solar_mw, each.curtailed_mw)):
            table.add_row(each.start_local.isoformat(" ", "minutes"), *_park_cells(*values_mw))
    title = "If every order is filled, the site runs as follows. Buying and charging are positive."
    return [forecast, *[title, table] * bool(table.rows)]


def _printed(parts: list[Any], width: int = WIDTH) -> str:
    screen = Console(file=(text := io.StringIO()), markup=False, highlight=False, width=width, soft_wrap=True)
    for part in parts:
        screen.print(part)
    return "".join(f"{line.rstrip()}\n" for line in text.getvalue().splitlines()).replace("\n\n\n", "\n\n")


def _csv(rows: list[dict[str, Any]]) -> str:
    writer = csv.DictWriter(text := io.StringIO(), list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _as_table(bid: Bid) -> str:
    orders = "quantities with limit prices" if bid.limits_eur_per_mwh else "quantities at any price"
    what = bid.strategy_id or (orders if bid.orders else "a curve of prices")
    what = what if any(bid.quarters_mw) or any(block.mw for block in bid.blocks) else bid.strategy_id or "nothing"
    parts = [
        f"{NAMES[bid.market]} bid for {bid.delivery_date:%A %F} by {bid.policy}: {what}",
        _orders(bid) if bid.orders else _offers(bid),
    ]
    parts += _limits(bid.limits_by_file) if bid.limits_by_file or not bid.limits else []  # Those of 0.4 name no file
    parts += _failed_racks(bid.failed_racks) + _forecasts(bid.forecasts) + _park(bid.park)
    if bid.held_mw:
        awards = ", ".join(f"{market} {'-'.join(map(str, mw))}" for market, mw in bid.held_mw.items())
        parts.append(f"It builds on these awards, in MW: {awards}.")
    parts += [f"  {market}: {source}" for market, source in bid.held_sources.items()]
    parts.append(start_of(bid))
    if bid.probabilities:
        pool = _table("Pool", "Probability")
        for name, probability in sorted(bid.probabilities.items(), key=lambda item: -item[1]):
            pool.add_row(name, f"{probability:.1%}")
        parts.append(pool)
    if bid.top_features:
        features = _table("Features that weighed most", "Value", "Log odds for the choice")
        for each in bid.top_features:
            features.add_row(
                each.name, "missing" if each.value is None else f"{each.value:,.2f}", f"{each.weight:+.2f}"
            )
        parts.append(features)
    parts += [basis(bid), *[f"MLflow run {bid.mlflow_run_id}."] * bool(bid.mlflow_run_id)]
    return _printed(parts + (cautions(bid) or [f"The gate closes at {bid.gate_local:%H:%M on %F}."]))


def _as_csv(bid: Bid) -> str:
    price = "price_eur_per_mw" + "_h" * (bid.market == AFRR)
    lines: list[dict[str, Any]] = [order.model_dump(mode="json") for order in bid.orders]
    for line in lines if bid.limits_eur_per_mwh else ():  # Every row needs the column
        line.setdefault("limit_eur_per_mwh", None)
    lines += [
        {
            "product": block.product,
            "start_local": block.start_local.isoformat(),
            "end_local": block.end_local.isoformat(),
            "mw": step.mw,
            price: f"{step.price_eur_per_mw:.2f}",
        }
        for block, _, step in step_rows(bid)
    ]
    labels = {
        "policy": bid.policy,
        "strategy_id": bid.strategy_id,
        "mlflow_run_id": bid.mlflow_run_id,
        "looks_ahead": str(bid.looks_ahead).lower(),
        "simulated_inputs": bid.simulated_inputs,
        "rests_on": bid.rests_on,
    }
    return _csv([{"delivery_date": bid.delivery_date, **line, **labels} for line in lines])


def _api_prices(step: Step, energy_eur_per_mwh: float | None) -> list[dict[str, Any]]:
    """Build a step's prices for the TSOs' API: that of its capacity, and that of its energy if one is given.

    The API takes no negative amount, so the energy price names who pays instead.
    """
    prices = [{"amount": step.price_eur_per_mw, "measureUnit": "MAW", "currency": "EUR", "type": "OFFER"}]
    if energy_eur_per_mwh is not None:
        direction = "GRID_TO_PROVIDER" if energy_eur_per_mwh >= 0 else "PROVIDER_TO_GRID"
        energy = {"amount": round(abs(energy_eur_per_mwh), 2), "measureUnit": "MWH", "paymentDirection": direction}
        prices.append(prices[0] | energy)
    return prices


def _api_bids(bid: Bid, area: str) -> list[dict[str, Any]]:
    """Build the body of one `POST /bids` for each step, as version 3 of the TSOs' API takes it."""
    return [
        {
            "market": "CAPACITY",
            "productType": NAMES[bid.market],
            "deliveryDate": str(bid.delivery_date),
            "productName": product_name(reserve, step.block_number),
            "connectingZone": {"zone": CONTROL_AREAS[area], "zoneType": "LFC_AREA"},
            "offeredQuantity": {"quantity": step.mw, "measureUnit": "MAW"},
            "prices": _api_prices(step, bid.energy_prices_eur_per_mwh.get(reserve)),
        }
        for reserve in RESERVE_MARKETS
        for step in bid.steps(reserve)
    ]


def for_regelleistung(bid: Bid, area: str) -> str:
    """Format a reserve bid as a JSON list of bodies for the TSOs' `POST /bids`, in one control area."""
    return json.dumps(_api_bids(bid, area), indent=2) + "\n"


def in_batches(bid: Bid, area: str) -> str:
    """Format a reserve bid as bodies for the TSOs' `POST /batch`, one on each line. An empty offer gives no line."""
    ops = [{"method": "POST", "path": "/bids", "body": body} for body in _api_bids(bid, area)]
    return "".join(json.dumps({"ops": ops[at : at + MOST_OPS]}) + "\n" for at in range(0, len(ops), MOST_OPS))


def _correction(each: Correction) -> str:
    span = f"for {each.start_local:%H:%M} to {each.end_local:%H:%M}"
    battery = f"the battery's power by {each.battery_mw:+g} MW" if each.battery_mw else ""
    if not each.quantity_mw:
        return f"TO CHANGE: {battery} {span}, without a trade. The park makes up for it."
    trade = f"{'buy' if each.quantity_mw > 0 else 'sell'} {abs(each.quantity_mw):g} MW"
    effect = f" Change {battery}." if battery else " The battery's power stays." * (each.battery_mw is not None)
    return f"TO TRADE: {trade} {span}, before {each.latest_local.isoformat(' ', 'minutes')}.{effect}"


def day_cautions(day: DeliveryDay) -> list[str]:
    """List the lines that a reader of a day must not miss: conflicts, warnings and the trades that are needed."""
    lines = [f"CANNOT BE DELIVERED: {each.text}. It lasts {each.span_text}." for each in day.conflict_spans]
    lines = lines or [f"CANNOT BE DELIVERED: {text}." for text in day.conflicts]
    lines += [f"Warning: {text}." for text in day.warnings]
    lines += map(_correction, day.corrections)
    return lines + [simulated_notice(day.simulated_inputs)] * (day.simulated_inputs != "none")


def _day_as_table(day: DeliveryDay) -> str:
    markets = _table("Market", "MW in each block", "Known from", left=3)
    for market, source in day.sources.items():
        if prices := day.stated_prices.get(market):
            unit = "EUR/MW" + "/h" * (market in AFRR_MARKETS)
            source += f", at {'-'.join(f'{price:g}' for price in prices)} {unit}"
        markets.add_row(market, "-".join(map(str, day.awarded_mw.get(market, ()))), source)
    powers = ("Site, MW", *PARK_TITLES) if day.solar_forecast_source else ("Schedule, MW",)
    quarters = _table("From", *powers, "SoC at end, MWh", "Least", "Most", "Left to buy, MW", "Left to sell, MW")
    for each in day.quarter_hours:
        mwh = (f"{value:.2f}" for value in (each.soc_mwh, each.min_soc_mwh, each.max_soc_mwh))
        start, mw = each.start_local.isoformat(" ", "minutes"), f"{each.schedule_mw:g}"
        of_park = _park_cells(each.battery_mw, each.solar_mw, each.curtailed_mw)
        quarters.add_row(start, mw, *of_park, *mwh, f"{each.left_to_buy_mw:g}", f"{each.left_to_sell_mw:g}")
    title = f"{day.delivery_date:%A %F} as it stands. A purchase is positive.\n{start_of(day)}"
    if day.measured_local:
        title += f"\nFrom {day.measured_local:%H:%M} on, it follows from the measured {day.measured_soc_mwh:.2f} MWh."
    if day.solar_forecast_source:
        title += f"\nThe park's forecast: {day.solar_forecast_source}."
    limits = [*_limits(day.limits_by_file), *_failed_racks(day.failed_racks)]
    return _printed(
        [title, *day_cautions(day), markets, *limits, quarters], 150 if day.solar_forecast_source else WIDTH
    )


def _day_as_csv(day: DeliveryDay) -> str:
    return _csv(
        [each.model_dump(mode="json") | {"simulated_inputs": day.simulated_inputs} for each in day.quarter_hours]
    )


FORMATS = {"table": _as_table, "csv": _as_csv, "json": Bid.as_json}
API_FORMATS = {"regelleistung": for_regelleistung, "regelleistung-batch": in_batches}
DAY_FORMATS = {"table": _day_as_table, "csv": _day_as_csv, "json": DeliveryDay.as_json}
