"""The planner and the last check share no code. On random days with thin books, the check must pass what is planned."""

import numpy as np
import pytest
from live_days import DAY, at, book, message, ordered, plain_project, result

LOSSY = {"charge_efficiency": 0.95, "discharge_efficiency": 0.95, "min_soc_share": 0.01, "max_soc_share": 0.985}


def thin_books(rng, starts):
    def side(sign, fair):
        return [[round(fair + sign * (2 + 4 * n), 2), rng.integers(1, 60) / 10] for n in range(rng.integers(3))]

    fairs = 90 + 50 * np.sin(starts / 2) + rng.normal(0, 15, len(starts))
    return {start: (side(-1, fair), side(1, fair)) for start, fair in zip(starts.tolist(), fairs, strict=True)}


def refusals(project, seed, minutes, from_hours):
    """Trade to the day's end, with some fills in part, trades by hand and short outages."""
    rng, starts, texts, count = np.random.default_rng(seed), np.arange(0, 24, minutes / 60), [], 0
    with project.trader(DAY) as trader:
        for hours in np.arange(from_hours, 23.25, 1 / 6).tolist():
            quarter = int(rng.integers(max(4 * hours, 0), 96)) / 4
            if rng.random() < 0.06:
                trade = {"minutes": 15, "quantity_mw": rng.integers(-40, 41) / 10, "price_eur_per_mwh": 90}
                trader.answer(message("trade", hours, id=hours, delivery_start_utc=at(quarter), **trade))
            if rng.random() < 0.04:
                limits = dict.fromkeys(rng.choice(["import_mw", "export_mw"], 2).tolist(), float(rng.integers(4)))
                trader.answer(message("limit", hours, start_utc=at(quarter), end_utc=at(quarter + 0.5), **limits))
            reply = trader.answer(book(hours, thin_books(rng, starts[rng.random(len(starts)) < 0.7])))
            texts += [f"{hours:.2f}: {text}" for text in reply["alerts"] if "last check" in text]
            count += len(reply["orders"])
            for order in reply["orders"]:
                trader.answer(result(hours, order, share=1 if rng.random() < 0.95 else 0.5))
    assert count > 5
    return texts


@pytest.mark.parametrize("seed", [0, 1, 2, 24])
def test_hourly_products_beside_uneven_quarter_hours(tmp_path, seed):
    project = plain_project(tmp_path, product_minutes=60, max_live_loss_eur=1e6, **LOSSY)
    project.day(DAY, awarded={"fcr": "0-4-0-0-5-0"})
    assert refusals(project, seed, 60, from_hours=-1) == []


@pytest.mark.parametrize("seed", [4, 5, 8, 11])  # The linear programme's first plan is refused on each
def test_a_ramp_up_to_the_last_quarter_hour(tmp_path, seed):
    project = plain_project(tmp_path, max_ramp_mw_per_minute=0.3, max_live_loss_eur=1e6, **LOSSY)
    assert refusals(project, seed, 15, from_hours=17) == []


def test_an_outage_in_an_uneven_hour_does_not_keep_another_breach_from_being_mended(tmp_path):
    project = plain_project(tmp_path, product_minutes=60)
    sold = [0] * 81 + [-8] + [0] * 14  # 2 MWh from 20:15
    project.day(DAY, awarded={"afrr_up": "0-0-8-0-0-0"}, filled={"ida1": sold})
    everywhere = {start: ([[98, 10]], [[102, 10]]) for start in range(2, 24)}
    with project.trader(DAY) as trader:
        trader.answer(message("limit", 1, start_utc=at(20), end_utc=at(21), import_mw=0, export_mw=0))
        trader.answer(message("soc", 1, soc_mwh=6))
        reply = trader.answer(book(1, everywhere))
    orders = ordered(reply)
    assert 20 not in orders  # Buying that quarter hour back would import in the other three
    assert sum(mw for start, (mw, _) in orders.items() if start < 8) >= 2
    assert [text.partition(": ")[2] for text in reply["alerts"]] == [
        "in block 6 (20 to 24), at 20:15, 8 MW of export are above the limit of 0 MW. It lasts from 20:15 to 20:30."
    ]
