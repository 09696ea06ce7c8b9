"""The values with which the report and the comparison show an investment case."""

from typing import Any, NamedTuple

from jointbid.report.results import Results

# The marts of 0.4 lack these, and later ones some of them.
NEWER_COLUMNS = (
    *("irr_note", "irr_low_pct", "irr_high_pct", "break_even_fall_pct"),
    *("extra_capital_eur", "extra_capital_irr_pct", "extra_capital_against", "season_warning", "costs"),
    "site_npv_eur",
)
FEWEST_DAYS_OF_QUARTER = 28  # The lead of fewer days is mostly luck
QUARTERS_SQL = """
    SELECT 'Q' || QUARTER(delivery_date) || ' ' || YEAR(delivery_date) AS title, COUNT(*) AS days,
        365 * AVG(own.total_profit_eur - only_fcr.total_profit_eur) / $power_mw AS lead_eur_per_mw_year
    FROM policy_profits AS own JOIN policy_profits AS only_fcr USING (delivery_date)
    WHERE own.policy = $policy AND only_fcr.policy = 'Only FCR'
    GROUP BY title HAVING days >= $fewest_days ORDER BY MIN(delivery_date)"""


class QuarterlyLeads(NamedTuple):
    """How much more than Only FCR a policy that sells aFRR earned in each calendar quarter of the study."""

    policy: str
    quarters: list[Any]  # Rows with `title`, `days` and `lead_eur_per_mw_year`


def lead_by_quarter(results: Results) -> QuarterlyLeads:
    """Compute the lead of the owner's policy over Only FCR by quarter. It has no quarters unless it sold aFRR."""
    policy = results.owners_policy
    rows = results.query(
        QUARTERS_SQL, policy=policy, power_mw=results.study.power_mw, fewest_days=FEWEST_DAYS_OF_QUARTER
    )
    sql = "FROM policy_profits WHERE policy = $policy AND afrr_revenue_eur > 0 LIMIT 1"
    sold_afrr = results.has_afrr and not results.query(sql, policy=policy).empty
    return QuarterlyLeads(policy, list(rows.itertuples()) if sold_afrr else [])


def case_for_page(results: Results, scenario: str, policy: str, title: str) -> dict[str, Any] | None:
    """Return a row of investment_cases with its title, its cash flows and the net present value of Only FCR.

    It is None if the project has no case for that scenario and policy.
    """
    if "investment_cases" not in results.newest:
        return None
    rows = results.query("FROM investment_cases WHERE scenario = $scenario", scenario=scenario)
    cases = rows.astype(object).where(rows.notna(), None).set_index("policy").to_dict("index")
    if policy not in cases:
        return None
    sql = "FROM cash_flows WHERE scenario = $scenario AND policy = $policy ORDER BY year"
    flows = results.query(sql, scenario=scenario, policy=policy).itertuples() if "cash_flows" in results.newest else ()
    only_fcr_eur = cases.get("Only FCR", {}).get("npv_eur") if policy != "Only FCR" else None
    return {
        **dict.fromkeys(NEWER_COLUMNS),
        **cases[policy],
        "title": title,
        "flows": list(flows),
        "only_fcr_npv_eur": only_fcr_eur,
    }
