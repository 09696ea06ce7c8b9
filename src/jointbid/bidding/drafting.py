"""Turning the `Decision` for a gate into a `Bid`, the form in which it is printed and stored."""

from dataclasses import dataclass, field
from datetime import UTC, date
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from jointbid.bidding.bid import FROM_SETTING, NO_FORECAST, Bid, Feature, Limit, Order, UsedForecast, gate, lay_out
from jointbid.bidding.park_schedule import forecast_warnings, park_plan
from jointbid.bidding.record import Sources
from jointbid.gates.clear import clear
from jointbid.gates.decision import Decision
from jointbid.markets import clock
from jointbid.markets.delivery import QUARTER_S, quarter_edges
from jointbid.markets.energy import IDA1, LATER_MARKETS, product_seconds
from jointbid.markets.reserves import AFRR, AFRR_DOWN, AFRR_UP, FCR, RESERVE_MARKETS
from jointbid.markets.strategies import strategy_id
from jointbid.project.checks import paying_energy_prices
from jointbid.project.settings import Settings
from jointbid.site.position import Position
from jointbid.site.site_day import NO_LIMIT, SiteDay


@dataclass(frozen=True)
class Basis:
    """The fields of a bid that say which data and model it rests on, with its warnings.

    The defaults are those of a bid that rests on no data.
    """

    last_training_date: date | None = None
    mlflow_run_id: str = ""
    model_uri: str | None = None
    probabilities: dict[str, float] = field(default_factory=dict)
    top_features: list[Feature] = field(default_factory=list)
    looks_ahead: bool = False
    rests_on: str = "no data"
    simulated_inputs: str = "none"
    missing_inputs: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    fallback: str | None = None
    forecasts: list[UsedForecast] = field(default_factory=list)


@dataclass(frozen=True)
class Draft:
    """A gate's decision, with the site and the position that it was made for.

    It becomes a bid once it has passed the last check.
    """

    policy: str
    decision: Decision
    site: SiteDay
    held: Position  # What the earlier gates have left
    sources: Sources  # How each market's part of `held` is known
    basis: Basis
    soc_source: str = FROM_SETTING  # How the site's SoC at midnight is known
    solar_source: str = NO_FORECAST  # Whose forecast the site's park has


def _limit_spans(site: SiteDay, day: date) -> list[Limit]:
    spans, start, edges = [], 0, quarter_edges(day)
    for pair, same in groupby(site.limits_mw.T.tolist()):
        end, (import_mw, export_mw) = start + len(list(same)), (None if mw == NO_LIMIT else mw for mw in pair)
        if (import_mw, export_mw) != (None, None):
            spans.append(
                Limit(start_local=edges[start], end_local=edges[end], import_mw=import_mw, export_mw=export_mw)
            )
        start = end
    return spans


def _orders(decision: Decision, day: date) -> list[Order]:
    quarters, limits = len(decision.orders_mw), decision.limits_eur_per_mwh
    count = len(limits) or quarters * QUARTER_S // product_seconds(decision.gate, day)
    spans, quantities_mw = pairwise(quarter_edges(day)[:: quarters // count]), decision.orders_mw[:: quarters // count]
    forecasts: list[float | None] = [None] * count
    if decision.forecast_eur_per_mwh:
        means = np.reshape(decision.forecast_eur_per_mwh, (count, -1)).mean(axis=1)
        forecasts = [round(eur, 4) for eur in means.tolist()]
    return [
        Order(start_local=start, end_local=end, quantity_mw=mw, forecast_eur_per_mwh=eur, limit_eur_per_mwh=limit)
        for (start, end), mw, eur, limit in zip(spans, quantities_mw, forecasts, limits or [None] * count, strict=True)
    ]


def offer_fields(decision: Decision, site: SiteDay, day: date) -> dict[str, Any]:
    """Return the fields of a bid that say what it offers or orders."""
    blocks = [block for reserve, steps in decision.steps.items() for block in lay_out(day, steps, reserve)]
    is_strategy = decision.gate == FCR and not any(step.price_eur_per_mw for step in decision.steps[FCR])
    return {
        "market": decision.gate,
        "blocks": blocks,
        "strategy_id": strategy_id(tuple(block.mw for block in blocks)) if is_strategy else None,
        "orders": _orders(decision, day) if decision.orders_mw else [],
        "initial_soc_mwh": site.initial_soc_mwh if decision.orders_mw else site.given_soc_mwh,
    }


def as_bid(draft: Draft, settings: Settings, day: date) -> Bid:
    """Build the `Bid` for a draft, with the present as its time of issue. It is neither checked nor stored here."""
    decision, site, held, now = draft.decision, draft.site, draft.held, clock.now()
    closes, basis = gate(day, decision.gate), vars(draft.basis).copy()
    if decision.gate != FCR:  # The classifier's choice is no part of a later bid
        basis |= {"probabilities": {}, "top_features": []}
    if decision.uncut:
        cut_mw = sum(step.mw for step in decision.uncut) - sum(step.mw for step in decision.steps[FCR])
        cause = "the day's grid limits" + " and the SoC at midnight" * (site.given_soc_mwh is not None)
        cause += ", with its failed racks," * (site.lost_mwh is not None)
        cause += ", beside the park's output," * bool(site.park)
        cut = f"{cause} leave no room for {cut_mw} of the MW that the policy would offer"
        basis["warnings"] = [*draft.basis.warnings, cut]
    if decision.gate == AFRR:
        basis["warnings"] = [*draft.basis.warnings, *paying_energy_prices(settings)]
    if site.park:
        basis["warnings"] = [*forecast_warnings(settings, draft.solar_source), *basis["warnings"]]
    planned = clear(decision, {}, held) if site.park and decision.orders_mw else None
    later_mw = held.only(LATER_MARKETS).traded_mw(site.quarters)
    energy_prices = {AFRR_UP: settings.afrr_up_energy_eur_per_mwh, AFRR_DOWN: settings.afrr_down_energy_eur_per_mwh}
    return Bid(
        delivery_date=day,
        policy=draft.policy,
        study_name=settings.study_name,
        gate_local=closes,
        issued_utc=now.astimezone(UTC),
        is_before_gate=now < closes,
        held_mw={name: [*map(int, held.of(name))] for name in RESERVE_MARKETS if held.has(name)},
        held_schedule_mw=held.traded_mw(site.quarters).tolist() if decision.gate == IDA1 else [],
        held_later_mw=later_mw.tolist() if later_mw.any() else [],
        held_sources=draft.sources,
        initial_soc_source=draft.soc_source,
        limits=_limit_spans(site, day),
        energy_prices_eur_per_mwh={k: v for k, v in energy_prices.items() if decision.gate == AFRR and v != "none"},
        margin_mwh_per_mw=site.learnt_margin_mwh_per_mw or None,
        park=park_plan(day, site, draft.solar_source, held, planned),
        **offer_fields(decision, site, day),
        **basis,
    )
