"""Gathering what a bid needs from the warehouse.

The stored tables end on last_day, so an `Outlook` runs the project's models on to the bid's day, in temporary tables.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

from sqlmesh import Context

from jointbid.bidding.bid import NO_FORECAST, Feature
from jointbid.bidding.drafting import Basis
from jointbid.commands.bid.odd_forecast import odd_forecast
from jointbid.commands.bid.on_file import DayOnFile
from jointbid.commands.bid.park_forecast import read_park
from jointbid.commands.bid.readiness import Gap, Horizon, find_gaps, require_inputs
from jointbid.commands.bid.request import Request
from jointbid.commands.bid.used_forecasts import folder_warnings, used_forecasts
from jointbid.experiments.policies.loading import Policy
from jointbid.experiments.policies.watching import inputs_read
from jointbid.gates.decide import Auction
from jointbid.gates.known import Known, Verdict
from jointbid.inputs.check import newly_unread
from jointbid.inputs.forecast_folder import look_at_folder
from jointbid.markets.delivery import QUARTER_S, quarter_blocks
from jointbid.markets.energy import ENERGY_MARKETS, product_seconds
from jointbid.markets.gates import GATE_HOURS, GATE_OF, markets_before
from jointbid.markets.reserves import FCR
from jointbid.pipeline.bid_mart import MART
from jointbid.pipeline.concerns import concerns
from jointbid.pipeline.freshness import changed_files, require_finished_run
from jointbid.pipeline.outlook import Outlook
from jointbid.pipeline.policy_plans import BENCHMARKS, history_settings, tables_read
from jointbid.project.policies import CLASSIFIER
from jointbid.project.settings import Settings
from jointbid.python_models.day_markets import published_prices
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.published import OfferTables, Published
from jointbid.python_models.warehouse import query
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay
from jointbid.utils.days import DAY
from jointbid.utils.errors import InputError
from jointbid.utils.mlflow_faults import NO_RUN, mlflow_optional, unless_mlflow_fails
from jointbid.utils.wording import day_ranges

FEATURES, PROFITS = "intermediate.features", "intermediate.strategy_profits"


@dataclass(frozen=True)
class Gathered:
    """All that a bid is decided on, as plain data. It covers the bid's gate, and each earlier one without a record."""

    site: SiteDay  # With the margin that has been learnt for the day
    known: dict[str, Known]  # By gate for reserves
    auctions: dict[str, Auction]  # By gate for energy, if earlier prices give a forecast
    basis: Basis
    solar_source: str = NO_FORECAST  # Whose forecast of a park the bid's own gate has


def gather(context: Context, on_file: DayOnFile, held: Position, policy: Policy, request: Request) -> Gathered:
    """Read what is known at the request's gate, or refuse if an input that the bid needs is stale or missing."""
    settings, day, market = on_file.settings, on_file.day, request.market
    open_gates = {market, *(GATE_OF[name] for name in markets_before(market) if not held.has(name))}
    decides = not open_gates.isdisjoint(policy.gates)
    gates = [gate for gate in policy.gates if decides and GATE_HOURS[gate] <= GATE_HOURS[market]]

    _require_run(context, request)
    horizon = Horizon.of(day, settings.timing)
    stale = changed_files(context, settings, horizon.of_raw_table)
    folder = look_at_folder(settings.forecasts_folder) if settings.forecasts_folder else None
    # Later markets may use some of the day's own inputs. The models themselves take only those.
    outlook = Outlook(context, settings.last_day, horizon.drivers if market == FCR else day, day)
    outlook.reserve_gates = gates
    site, published = learnt_site(outlook, on_file), read_published(outlook, settings, policy)
    if sun := read_park(outlook, settings, market) if settings.solar_mwp else None:
        site = replace(site, park=sun.park)
    if gaps := find_gaps(outlook, horizon, settings.sources, market):
        trial = {gate: published.at(day, gate) for gate in gates}
        used = {market, *(inputs_read(policy, trial, site, held) if decides else ())}
        gaps = [gap for gap in gaps if gap.spoils in used]
    require_inputs(
        day, settings, [gap for gap in gaps if request.needs_load or not gap.is_late_load], request.without, stale
    )

    basis = _basis(outlook, settings, gaps, request.fallback)
    if folder:
        forecasts, late = used_forecasts(outlook, settings, policy.entry, market)
        if sun:
            forecasts, late = [*forecasts, *sun.issues], [*late, *sun.warnings]
        basis = replace(
            basis, forecasts=forecasts, warnings=[*folder_warnings(outlook, folder), *late, *basis.warnings]
        )
    with mlflow_optional(is_hurried=True) as mlflow:
        basis = replace(basis, **provenance(outlook, published, policy, decides))
    if mlflow.cause:
        unkept = f"the bid is the usual one, but its model is neither kept nor explained: {mlflow.cause}"
        basis = replace(basis, model_uri=None, warnings=[*basis.warnings, unkept])
    found = (read_auction(outlook, settings, name) for name in settings.auctions if name in open_gates)
    auctions = {auction.market: auction for auction in found if auction}
    if market in auctions and settings.auction_limit_eur_per_mwh != "any":
        basis = replace(basis, warnings=[*basis.warnings, *odd_forecast(outlook, auctions[market])])
    return Gathered(
        site,
        {gate: published.at(day, gate) for gate in gates},
        auctions,
        basis,
        sun.source if sun else NO_FORECAST,
    )


def _require_run(context: Context, request: Request) -> None:
    advice = "Use `jointbid upgrade`, then `jointbid run`."
    if not context.get_model(MART):
        raise InputError(f"This project's models are too old to bid. {advice}")
    if request.market != FCR and not context.get_model("staging.grid_limits"):
        raise InputError(f"This project's models are too old to bid in {request.market}. {advice}")
    if not request.has_receipt:
        require_finished_run(context)


def learnt_site(outlook: Outlook, on_file: DayOnFile) -> SiteDay:
    """Return the day's site with the margin that the backtest learns for that day, whatever earlier bids used."""
    margin_mwh_per_mw = 0.0
    if on_file.settings.corridor_margin_mwh == "auto":
        sql = f"FROM {outlook.table_of('intermediate.corridor_margins')} WHERE delivery_date = $day"
        margin_mwh_per_mw = query(outlook, sql, day=outlook.day)["margin_mwh_per_mw"].item()
    return replace(on_file.site, learnt_margin_mwh_per_mw=margin_mwh_per_mw)


def read_published(outlook: Outlook, settings: Settings, policy: Policy) -> Published:
    """Read the tables from which the policy makes its offer, as its backtest does.

    Those of profits end on last_day, and the others are extended to the bid's day.
    """
    names = tables_read(policy.entry, settings)
    names.pop("retrains", None)  # The day's own retrain is made once its inputs have been checked
    names.setdefault("intraday", BENCHMARKS)  # A fixed offer also says how far its backtest goes
    if not outlook.project.get_model(policy.entry.table):  # Older models have all strategies in one table
        names["intraday"] = [PROFITS]
    traded = {PROFITS, *names["intraday"]}
    tables = OfferTables.resolved(names, lambda n: outlook.resolve_table(n) if n in traded else outlook.table_of(n))
    return Published(outlook, tables, outlook.day, history_settings(settings, policy.entry))


def read_auction(outlook: Outlook, settings: Settings, auction: str) -> Auction | None:
    """Return an auction with the forecast that the backtest would plan it on, or None if there is none."""
    day, product_s = outlook.day, product_seconds(auction, outlook.day)
    if outlook.project.get_model("policies.only_fcr"):
        prices = outlook.table_of("intermediate.market_products")
        rows = published_prices(
            outlook, MarketTables("", outlook.table_of("staging.products"), "", "", prices), [day], auction
        )
        forecast = rows.loc[rows["market"] == ENERGY_MARKETS.index(auction), "forecast_eur_per_mwh"].to_numpy(float)
        return Auction(auction, product_s, forecast) if len(forecast) else None
    # The models of 0.3 list no product of an auction that has no prices yet.
    source = outlook.table_of("staging.energy_prices" if settings.auction_foresight else "intermediate.price_forecasts")
    sql = f"FROM {source} WHERE delivery_date = $day AND market = $auction ORDER BY start_utc"
    quarters = query(outlook, sql, day=day, auction=auction).iloc[:, -1].to_numpy(float)
    is_whole = len(quarters) == len(quarter_blocks(day))
    return Auction(auction, product_s, quarters.reshape(-1, product_s // QUARTER_S).mean(axis=1)) if is_whole else None


def _window_days(outlook: Outlook, settings: Settings, condition: str) -> list[date]:
    first, last = settings.timing.window(outlook.day)
    sql = f"SELECT delivery_date FROM marts.data_coverage WHERE {condition} AND delivery_date BETWEEN $a AND $b"
    return list(query(outlook, sql, a=first, b=last)["delivery_date"].dt.date)


def _basis(outlook: Outlook, settings: Settings, gaps: Collection[Gap], fallback: str | None) -> Basis:
    """Build the bid's `Basis`: which data it rests on, and its warnings about gaps and about the project."""
    filled = []
    warnings = [
        f"it is planned on a load like that of recent days, because {gap.text}"
        if gap.is_late_load and gap.is_fatal
        else gap.text
        for gap in gaps
    ]
    if lacking := _window_days(outlook, settings, "NOT is_backtested"):
        warnings.append(f"the training window lacks {day_ranges(lacking)}")
    if settings.fills_frequency:
        filled = _window_days(outlook, settings, "input = 'frequency' AND source <> 'files'")
    if filled:
        warnings.append(f"the frequency is simulated on {day_ranges(filled)}, until its files come")
    return Basis(
        looks_ahead=settings.looks_ahead,
        rests_on=query(outlook, "FROM marts.study").iloc[0].get("rests_on", settings.rests_on),
        simulated_inputs=settings.filled_text if filled else settings.simulated_text,
        missing_inputs=sorted({gap.input for gap in gaps if gap.is_fatal}),
        warnings=warnings + concerns(outlook.project) + newly_unread(settings),
        fallback=fallback,
    )


def _too_few_days(day: date) -> InputError:
    return InputError(f"No bid for {day}: too few days of its training window have all inputs. See data_coverage.")


def _explanation(outlook: Outlook, run_id: str, chosen: int) -> list[Feature]:
    """Tag a retrain's MLflow run as used for a bid, and return the features that weighed most in its choice."""
    # Importing MLflow and XGBoost takes seconds.
    from jointbid.commands.bid.explanation import load_booster, top_features
    from jointbid.experiments.record.store import Store, explained

    with explained():
        (store := Store()).client.set_tag(run_id, "last_bid", str(outlook.day))
        booster = load_booster(store, run_id)
    features = query(outlook, f"FROM {outlook.table_of(FEATURES)} WHERE delivery_date = $day", day=outlook.day)
    meanings = outlook.project.get_model(FEATURES, raise_if_missing=True).column_descriptions or {}
    return top_features(booster, features, chosen, meanings)


def _retrain(outlook: Outlook, published: Published) -> dict[str, Any]:
    """Retrain for the day, add the classifier's choice to what is published, and return the fields that explain it.

    The days between last_day and the bid's are retrained too, because one of them may be due for a search.
    """
    day = outlook.day
    outlook.extend(FEATURES)
    retrains = outlook.rows("intermediate.retrains", min(outlook.last_day + DAY, day), day)
    if retrains.empty or (retrain := retrains.iloc[-1]).delivery_date.date() != day:
        raise _too_few_days(day)
    pool, run_id = list(retrain.pool), "" if retrain.mlflow_run_id.startswith(NO_RUN) else retrain.mlflow_run_id
    published.verdicts[day] = Verdict(pool, retrain.strategy_id)
    explain = partial(_explanation, outlook, run_id, pool.index(retrain.strategy_id))
    return {
        "mlflow_run_id": run_id,
        "model_uri": f"runs:/{run_id}/model" if run_id else None,
        "probabilities": dict(zip(pool, retrain.probabilities, strict=True)),
        "top_features": unless_mlflow_fails(explain, list[Feature]()),
    }


def _run_id(outlook: Outlook, policy: Policy) -> str:
    """Return the policy's own MLflow run, or else the study's."""
    if not outlook.project.get_model("marts.tracked_runs"):
        return ""
    sql = """SELECT mlflow_run_id FROM marts.tracked_runs
             WHERE kind = 'study' OR (kind = 'policy' AND name = $name) ORDER BY kind"""
    return next(iter(query(outlook, sql, name=policy.name)["mlflow_run_id"]), "")


def provenance(outlook: Outlook, published: Published, policy: Policy, decides: bool = True) -> dict[str, Any]:
    """Return the fields of `Basis` that say what the policy has learnt from, and retrain its classifier if needed.

    `decides` says whether the policy has to make an offer for this bid. If so, too few days to learn from are refused.
    """
    retrains = decides and CLASSIFIER in policy.entry.needs
    fields = _retrain(outlook, published) if retrains else {"mlflow_run_id": _run_id(outlook, policy)}
    known = published.at(outlook.day)
    if decides and not policy.can_decide(known):
        raise _too_few_days(outlook.day)
    traded = known.intraday_eur.index
    return fields | {"last_training_date": traded[-1].date() if len(traded) else None}
