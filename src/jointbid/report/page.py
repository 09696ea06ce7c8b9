"""Writing report.html: this gathers the charts and tables of the other modules, and fills the template."""

from datetime import date
from pathlib import Path
from typing import Any

from jointbid.project.policies import plain_name
from jointbid.report import markets, policy_charts, strategy_charts, tables
from jointbid.report.day_chart import one_day
from jointbid.report.day_offers import offers_of_day
from jointbid.report.desk import desk_view, sold_on
from jointbid.report.gaps import find_gaps
from jointbid.report.html import render
from jointbid.report.own_forecasts import forecast_views, stand_in_notice
from jointbid.report.owner import owners_views
from jointbid.report.results import Results
from jointbid.report.rivals import USUAL_BASELINES, leads_of_rivals
from jointbid.report.solar_site import site_day
from jointbid.utils.files import write_whole

BASELINES = USUAL_BASELINES


def _chooses_among_strategies(results: Results) -> bool:
    """Return whether the policy took a candidate on every day. Stacked and Priced make offers of their own."""
    policy = results.owners_policy if results.has_afrr else results.policy  # Without aFRR it is the paper's study
    sql = """FROM policy_profits ANTI JOIN (FROM daily_profits WHERE is_candidate) USING (delivery_date, strategy_id)
             WHERE policy = $policy LIMIT 1"""
    return bool(results.query(sql, policy=policy).empty)


def _policy_views(results: Results, day: date | None, policy: str) -> dict[str, Any]:
    choice = results.choice(policy, day)
    blocks = "FROM block_profits WHERE delivery_date = $day AND policy = $policy ORDER BY block_number"
    is_calibrated = results.has_afrr and not results.is_green and len(results.query("FROM afrr_calibration"))
    baselines = [name for name in BASELINES if name in set(results.policies["policy"])]
    rivals = [] if results.policy in baselines else leads_of_rivals(results.leads, results.policy)["policy"].tolist()
    baselines = [results.policy] * bool(rivals) + baselines
    worst_days = markets.worst_days(results, choice.policy) if results.has_markets else None
    return {
        "rivals": rivals,
        "leads": list(results.leads.itertuples()),
        "lead_charts": {
            name: policy_charts.lead_intervals(results, name)
            if len(policy_charts.drawn_leads(results, name)) > 1
            else None
            for name in baselines
        },
        "cumulative": policy_charts.cumulative_profit(results),
        "heat_map": policy_charts.weekly_heat_map(results)
        if _chooses_among_strategies(results) and not results.is_green
        else None,
        "choice": choice,
        "day_blocks": list(results.query(blocks, day=choice.delivery_date, policy=choice.policy).itertuples()),
        "site_day": site_day(results, choice),
        "day_offers": offers_of_day(results, choice),
        "day_chart": one_day(results, choice),
        "split": markets.split_of_day(results, choice) if results.has_afrr and not results.is_green else None,
        "calibration": markets.calibration(results) if is_calibrated else None,
        "by_market": markets.revenue_by_market(results) if results.has_markets else None,
        "worst_by_item": worst_days,
        "worst_by_group": None if worst_days is None else markets.by_group(worst_days),
        "corridor": list(tables.corridor(results).itertuples()),
        **owners_views(results),
    }


def write_report(project: Path, output: Path | None = None, day: date | None = None, policy: str | None = None) -> Path:
    """Write a project's report, and return its path. `day` and `policy` choose the day that is shown in detail."""
    results = Results(project)
    policy = policy or results.owners_policy
    has_candidates = not results.is_green and not results.query("FROM daily_profits WHERE is_candidate LIMIT 1").empty
    losses_pct = strategy_charts.pool_losses(results)
    asked_day = desk_view(results, day) if day else None
    # A desk also asks for today or tomorrow, which the backtest has not reached.
    is_unscored = bool(asked_day) and results.query("FROM policy_profits WHERE delivery_date = $day", day=day).empty
    shown_day = None if is_unscored else day
    views = _policy_views(results, shown_day, policy) if shown_day or len(results.policies) else {}
    day = day or (views["choice"].delivery_date.date() if views else None)
    page = render(
        "report.html",
        study=results.study,
        publishers=results.publishers,
        plain_name=plain_name,
        own_policy=results.owners_policy,
        bidding_policy=results.policy,
        has_afrr=results.has_afrr,
        has_park=results.has_park,
        is_green=results.is_green,
        solar_caveats=results.study.solar_caveats.splitlines(),
        is_pending=results.is_pending,
        period=results.query("SELECT MIN(delivery_date), MAX(delivery_date) FROM data_coverage").iloc[0].tolist(),
        policies={row.policy: row for row in results.policies.itertuples()},
        pool_chart=strategy_charts.loss_against_pool_size(losses_pct, results.study.pool_size)
        if len(losses_pct) > 1
        else None,
        years=strategy_charts.static_strategies(results) if has_candidates else {},
        coverage=tables.coverage(results),
        rests_on=results.study.rests_on if results.has_markets else "order books",
        has_foresight=results.has_markets and results.study.looks_ahead and not stand_in_notice(results),
        forecasts=markets.forecasts(results) if results.has_markets else [],
        gaps=find_gaps(
            results.query("FROM data_coverage"), results.query("FROM skipped_auctions") if results.has_markets else None
        ),
        scorecard=markets.scorecard(results),
        left_out=tables.days_left_out(results),
        desk=desk_view(results),
        asked_day=asked_day,
        is_unscored=is_unscored,
        reserves_sold=sold_on(results, day) if day else [],
        **forecast_views(results),
        **views,
    )
    write_whole(path := output or project / "report.html", page)
    return path
