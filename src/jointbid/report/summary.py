"""What `jointbid run` prints at its end."""

import math
from pathlib import Path
from typing import Any

from rich.console import Console
from sqlmesh import Context

from jointbid.markets.energy import IDA1_SINCE
from jointbid.project.policies import first_scored_day, plain_name, project_policy, slug
from jointbid.project.settings import Settings
from jointbid.report.gaps import Gap, days_of, find_gaps, not_yet_told
from jointbid.report.rivals import leads_of_rivals
from jointbid.report.terminal import as_text, number_table, plain_screen
from jointbid.utils.wording import STAND_IN_NOTICE, counted, simulated_notice, where_tables_are

LEFT_OUT = "Left out of every strategy and policy: {}."
# What each costs was measured for Stacked in 2025; docs/results.md has the figures.
WANTS = {
    "frequency": "Real frequency {}. It changes the profit by under 1 %.\n"
    "    `jointbid fetch` gets it, at an hour a year.",
    "id_aep_price:DE": "The intraday index {}. Trading at it adds about 2 % to the profit.\n    Get a free account at "
    "api-portal.netztransparenz.de, set JOINTBID_NETZTRANSPARENZ_CLIENT_ID and\n    "
    "JOINTBID_NETZTRANSPARENZ_CLIENT_SECRET, and fetch again.",
    "ida1_price:DE-LU": "IDA1 prices {}. They add about 3 % to the profit.\n    No open "
    "service has them. Put your exchange's or trader's files into the data folder.",
}


def _label(row: Any) -> str:
    return row.policy + (" *" if row.looks_ahead else "")


def _interval(low_eur: float, high_eur: float) -> str:
    return "too few days" if math.isnan(low_eur) else f"{low_eur:+,.0f} to {high_eur:+,.0f}"


def _print_rivals(screen: Console, context: Context, policy: str) -> None:
    """Print the other policies' leads over the project's own, unless the table of leads has that baseline already."""
    if slug(policy) in ("only_fcr", "lcs") or not context.get_model("marts.policy_leads"):
        return
    leads = leads_of_rivals(context.fetchdf("FROM marts.policy_leads ORDER BY lead_eur DESC, policy"), policy)
    if len(leads):
        table = number_table("Lead in EUR", f"Over\n{leads['baseline'].iloc[0]}", "95% interval")
        for row in leads.itertuples():
            table.add_row(_label(row), f"{row.lead_eur:+,.0f}", _interval(row.low_eur, row.high_eur))
        screen.print(table)


def _print_leads(screen: Console, rows: list[Any]) -> None:
    baselines = [name for name in ("Only FCR", "LCS") if any(row.policy == name for row in rows)]
    table = number_table("Lead in EUR", *(title for name in baselines for title in (f"Over\n{name}", "95% interval")))
    for row in rows:
        cells = [_label(row)]
        for baseline in map(slug, baselines):
            lead, low, high = (getattr(row, f"lead_over_{baseline}{end}_eur") for end in ("", "_low", "_high"))
            cells += ["", ""] if slug(row.policy) == baseline else [f"{lead:+,.0f}", _interval(low, high)]
        table.add_row(*cells)
    screen.print(table)
    screen.print("A lead whose interval holds zero cannot be told from noise.")


def _print_policies(screen: Console, context: Context, settings: Settings) -> None:
    rows = list(context.fetchdf("SELECT * FROM marts.policy_summary ORDER BY policy_order").itertuples())
    if not rows:
        first = first_scored_day(settings)
        what, setting = settings.timing.warm_up(first)
        reason = (
            f"Set last_day to {first} or later, or lower {setting}."
            if settings.last_day < first
            else "No later day has both its own inputs and enough complete days in its window."
        )
        screen.print(f"No policies yet: {what}. {reason} daily_profits and static_strategies are ready.")
        return
    if settings.is_green:
        screen.print("The battery charges only from the park and holds no reserves, so every policy trades alike.")
        return
    screen.print(
        ("The site's profit" if settings.solar_mwp else "Profit")
        + f" in EUR on {counted(rows[0].days, 'out-of-sample day')}, "
        f"{rows[0].first_date:%F} to {rows[0].last_date:%F}"
    )
    comparisons = {"gap_to_cv_all_pct": f"Gap to\n{rows[0].policy}", "beats_lcs_pct": "Beats\nLCS"}
    comparisons = {column: title for column, title in comparisons.items() if not math.isnan(getattr(rows[0], column))}
    listed = [slug(name) for name in settings.policies]
    rows.sort(key=lambda row: [*listed, slug(row.policy)].index(slug(row.policy)))
    table = number_table(
        "Policy",
        "What it is",
        "FCR",
        *["aFRR"] * settings.afrr,
        "Trading",
        "Total",
        *["The battery\nadds"] * bool(settings.solar_mwp),
        *comparisons.values(),
    )
    for row in rows:
        money = (
            row.fcr_revenue_eur,
            *([row.afrr_revenue_eur] if settings.afrr else []),
            row.intraday_profit_eur,
            row.total_profit_eur,
            *([row.battery_adds_eur] if settings.solar_mwp else []),
        )
        table.add_row(
            _label(row),
            plain_name(row.policy, row.policy_order),
            *(f"{eur:,.0f}" for eur in money),
            *(f"{getattr(row, column):.1f}%" for column in comparisons),
        )
    screen.print(table)
    if hasattr(rows[0], "lead_over_lcs_eur"):  # Not in the models of version 0.1
        _print_rivals(screen, context, project_policy(settings))
        _print_leads(screen, rows)
    if any(row.looks_ahead for row in rows):
        screen.print("* Looks ahead: it uses what was unknown at its time, so nobody could have bid this way.")
    if listed[:1] == [slug(rows[0].policy)] and not settings.solar_mwp:
        per_year = f"{rows[0].total_eur_per_mw_year:,.0f} EUR per MW and year"
        screen.print(f"The project's policy, {rows[0].policy}, earned {per_year}.")


def _print_site(screen: Console, context: Context, settings: Settings) -> None:
    """Print what the battery adds to a solar park under the project's policy, and where the park's energy went."""
    sql = "FROM marts.site_summary JOIN (SELECT policy, total_eur_per_mw_year FROM marts.policy_summary) USING (policy)"
    for row in context.fetchdf(sql).itertuples() if settings.solar_mwp else ():
        if slug(row.policy) == slug(project_policy(settings)):
            premium = f", of which {row.premium_eur:,.0f} are the premium" * bool(row.premium_eur)
            screen.print(
                f"With {row.policy}, the site earned {row.total_profit_eur:,.0f} EUR on "
                f"{counted(row.days, 'day')}{premium}. "
                f"The park alone would have earned {row.park_alone_eur:,.0f}.\n"
                f"The battery adds {row.battery_adds_eur:,.0f} EUR, or {row.total_eur_per_mw_year:,.0f} EUR per MW "
                f"and year.\nOf the park's {row.solar_available_mwh:,.0f} MWh, {row.solar_sold_mwh:,.0f} were sold, "
                f"{row.solar_stored_mwh:,.0f} stored, {row.solar_clipped_mwh:,.0f} clipped and "
                f"{row.solar_curtailed_mwh:,.0f} curtailed. With a perfect forecast, the park alone would have earned "
                f"{abs(row.solar_miss_eur):,.0f} EUR {'more' if row.solar_miss_eur >= 0 else 'less'}."
            )


def _worth(npv_eur: float, irr_pct: float) -> str:
    irr = "" if math.isnan(irr_pct) else f", and an internal rate of return of {irr_pct:.1f} %"
    return f"a net present value of {npv_eur:,.0f} EUR{irr}"


def _print_case(screen: Console, context: Context, settings: Settings) -> None:
    cases = context.fetchdf("FROM marts.investment_cases WHERE scenario = 'project'") if settings.capital_eur else None
    for row in () if cases is None else cases.itertuples():
        if slug(row.policy) == slug(project_policy(settings)):
            subject = "adding the battery" if settings.solar_mwp else "the battery"
            screen.print(f"With {row.policy}, {subject} has {_worth(row.npv_eur, row.irr_pct)}.")
            if settings.solar_mwp and not math.isnan(row.site_npv_eur):
                screen.print(f"The whole site has {_worth(row.site_npv_eur, row.site_irr_pct)}.")
            for text in (getattr(row, "irr_note", None), getattr(row, "season_warning", None), row.caveat):
                if isinstance(text, str):  # The models of 0.4 have only the last
                    screen.print(text)


def _print_corridor(screen: Console, context: Context, policy: str) -> None:
    if not context.get_model("marts.policy_limits"):  # Not in the models of 0.1
        return
    days = context.fetchdf("FROM marts.policy_limits")
    days = days[days["policy"].map(slug) == slug(policy)]
    if (minutes := days["corridor_violation_minutes"].mean()) > 0:
        allowed = (
            f", {days['corridor_alert_minutes'].mean():.2f} of them in the alert state"
            if "corridor_alert_minutes" in days
            else ""
        )
        screen.print(
            f"{policy} left the FCR corridor for {minutes:.{0 if minutes >= 10 else 2}f} minutes a day{allowed}, "
            f"by at most {days['corridor_violation_mwh'].max():.2f} MWh. "
            "No penalty is charged; see corridor_margin_mwh."
        )


def _gaps(context: Context, settings: Settings) -> list[Gap]:
    """List the study's gaps: in its inputs, its auctions, its real frequency, and the days that it leaves out."""
    coverage = context.fetchdf("FROM marts.data_coverage")
    has_skips = context.get_model("marts.skipped_auctions")  # Not in the models of 0.2 and before
    gaps = find_gaps(coverage, context.fetchdf("FROM marts.skipped_auctions") if has_skips else None)
    if settings.fills_frequency:
        filled = coverage[(coverage["input"] == "frequency") & (coverage["source"] == "simulated")]
        gaps.append(Gap("frequency is simulated on {}.", days_of(filled)))
    gaps.append(Gap(LEFT_OUT, days_of(coverage[~coverage["is_backtested"]])))
    return [gap for gap in gaps if gap.days]


def new_gaps_text(context: Context, settings: Settings) -> str:
    """Describe the gaps that no earlier run has printed, so that a new one stands out. It is empty if there is none."""
    lines = [f"  {gap.sentence}\n" for gap in not_yet_told(_gaps(context, settings))]
    return "".join(["\nGaps in the inputs that no earlier run has named:\n", *lines]) if lines else ""


def _print_coverage(screen: Console, context: Context, settings: Settings) -> None:
    """Print how many days have a gap, and how many of those are left out."""
    if not (gaps := {gap.wording: gap.days for gap in _gaps(context, settings)}):
        screen.print("Every input is complete.\n")
        return
    left_out = len(gaps.get(LEFT_OUT, ()))
    screen.print(
        f"The inputs have gaps on {counted(len(frozenset().union(*gaps.values())), 'day')}, and the study leaves out "
        f"{left_out or 'none'} of those. The report and the mart data_coverage list them.\n"
    )


def _print_wants(screen: Console, context: Context, settings: Settings) -> None:
    """Print what each optional input would add and how to get it, if the study lacks it on many days.

    That is over a tenth of the days after the warm-up, because the others hardly change the profit.
    """
    since = first if (first := first_scored_day(settings)) <= settings.last_day else settings.first_day
    wants = context.engine_adapter.fetchall(
        f"""SELECT input, COUNT_IF(status = 'missing' OR source = 'simulated') AS lacking, COUNT(*) AS days
            FROM marts.data_coverage
            WHERE delivery_date >= '{since}' AND (
                input = 'frequency' AND {settings.fills_frequency}
                OR input = 'id_aep_price:DE' AND source = 'files' AND {settings.missing_index == "corrections"}
                OR input = 'ida1_price:DE-LU' AND source = 'files' AND delivery_date >= '{IDA1_SINCE}')
            GROUP BY input HAVING lacking > days / 10 ORDER BY input"""
    )
    screen.print("\nThis study does without:\n" * bool(wants), end="")
    for name, lacking, days in wants:
        share = f"on {lacking} of {counted(days, 'day')}"
        screen.print(f"  {WANTS[name].format(share)}")


def summary_text(context: Context, settings: Settings) -> str:
    """Return the summary of a run: the days with gaps, the policies' profits, and what those rest on."""
    screen = plain_screen()
    screen.print()
    _print_coverage(screen, context, settings)
    _print_policies(screen, context, settings)
    _print_site(screen, context, settings)
    _print_case(screen, context, settings)
    _print_corridor(screen, context, project_policy(settings))
    study = context.fetchdf("FROM marts.study").iloc[0] if context.get_model("marts.study") else {}
    screen.print(f"Energy trading rests on: {study.get('rests_on', settings.rests_on)}.")
    for caveat in settings.solar_caveats:
        screen.print(caveat)
    if settings.afrr and not settings.is_green:
        screen.print("aFRR earns its capacity price alone: its energy bids are taken never to be called.")
    if settings.auction_foresight:
        screen.print("LOOKS AHEAD: the auctions are planned on their real prices, so every figure is a benchmark.")
    if settings.weather_stand_in:
        screen.print(f"LOOKS AHEAD: {STAND_IN_NOTICE}")
    if (simulated := study.get("simulated_inputs", settings.simulated_text)) != "none":
        screen.print(simulated_notice(simulated))
    _print_wants(screen, context, settings)
    return as_text(screen)


def print_summary(context: Context, settings: Settings, project: Path) -> None:
    """Print the new gaps, the summary, and where the tables are."""
    print(new_gaps_text(context, settings) + summary_text(context, settings) + where_tables_are(project))
