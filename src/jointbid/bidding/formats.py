"""A bid as a table, as CSV and as JSON."""

import csv
import io
import json
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from jointbid.bidding.bid import Bid, step_rows
from jointbid.core.wording import simulated_notice
from jointbid.markets.reserves import AFRR, CONTROL_AREAS

NAMES = {"fcr": "FCR", "afrr": "aFRR", "day_ahead": "Day-ahead", "ida1": "IDA1"}


def cautions(bid: Bid) -> list[str]:
    """What nobody should miss, whatever the format."""
    lines = [f"FALLBACK: {bid.fallback}"] * bool(bid.fallback)
    lines += [f"Warning: {text}" + "." * (text[-1] not in ".?") for text in bid.warnings]
    if not bid.is_before_gate:
        lines.append(f"The gate closed at {bid.gate_local:%H:%M on %F}, before this bid was issued.")
    if bid.market == AFRR:
        lines.append("An award obliges energy bids. The backtest takes those never to be called.")
    if bid.looks_ahead:
        lines.append("LOOKS AHEAD: it uses what was unknown at the gate, so nobody could have bid this way.")
    if bid.simulated_inputs != "none":
        lines.append(simulated_notice(bid.simulated_inputs))
    return lines


def basis(bid: Bid) -> str:
    if not bid.last_training_date:
        return "A fixed offer, which rests on no data."
    return f"Trained on profits up to {bid.last_training_date}, which rest on {bid.rests_on}."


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
    for each in (order for order in bid.orders if order.quantity_mw):
        sides = (f"{mw:g}" if mw > 0 else "" for mw in (each.quantity_mw, -each.quantity_mw))
        times = (time.isoformat(" ", "minutes") for time in (each.start_local, each.end_local))
        orders.add_row(*times, *sides, f"{each.forecast_eur_per_mwh:.2f}")
    return orders


def _as_table(bid: Bid) -> str:
    screen = Console(file=(text := io.StringIO()), markup=False, highlight=False, width=120, soft_wrap=True)
    what = bid.strategy_id or ("quantities at any price" if bid.orders else "a curve of prices")
    screen.print(f"{NAMES[bid.market]} bid for {bid.delivery_date:%A %F} by {bid.policy}: {what}")
    screen.print(_orders(bid) if bid.orders else _offers(bid))
    if bid.held_mw:
        screen.print(
            "It builds on these awards, in MW: "
            + ", ".join(f"{market} {'-'.join(map(str, mw))}" for market, mw in bid.held_mw.items())
            + "."
        )
    if bid.probabilities:
        pool = _table("Pool", "Probability")
        for name, probability in sorted(bid.probabilities.items(), key=lambda item: -item[1]):
            pool.add_row(name, f"{probability:.1%}")
        screen.print(pool)
    if bid.top_features:
        features = _table("Features that weighed most", "Value", "Log odds for the choice")
        for each in bid.top_features:
            features.add_row(
                each.name, "missing" if each.value is None else f"{each.value:,.2f}", f"{each.weight:+.2f}"
            )
        screen.print(features)
    screen.print(basis(bid))
    if bid.mlflow_run_id:
        screen.print(f"MLflow run {bid.mlflow_run_id}.")
    screen.print(*cautions(bid) or [f"The gate closes at {bid.gate_local:%H:%M on %F}."], sep="\n")
    return "".join(f"{line.rstrip()}\n" for line in text.getvalue().splitlines()).replace("\n\n\n", "\n\n")


def _as_csv(bid: Bid) -> str:
    price = "price_eur_per_mw" + "_h" * (bid.market == AFRR)
    lines: list[dict[str, Any]] = [order.model_dump(mode="json") for order in bid.orders] + [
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
    rows = [{"delivery_date": bid.delivery_date, **line, **labels} for line in lines]
    writer = csv.DictWriter(text := io.StringIO(), list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def for_regelleistung(bid: Bid, area: str) -> str:
    """A list with the body of one `POST /bids` for each step, as version 3 of the TSOs' API takes it."""
    bids = [
        {
            "market": "CAPACITY",
            "productType": NAMES[bid.market],
            "deliveryDate": str(bid.delivery_date),
            "productName": block.product,
            "connectingZone": {"zone": CONTROL_AREAS[area], "zoneType": "LFC_AREA"},
            "offeredQuantity": {"quantity": step.mw, "measureUnit": "MAW"},
            "prices": [{"amount": step.price_eur_per_mw, "measureUnit": "MAW", "currency": "EUR", "type": "OFFER"}],
        }
        for block in bid.blocks
        for step in block.steps
    ]
    return json.dumps(bids, indent=2) + "\n"


FORMATS = {"table": _as_table, "csv": _as_csv, "json": Bid.as_json}
