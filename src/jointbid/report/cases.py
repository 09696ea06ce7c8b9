"""Investment cases as both pages show them."""

from typing import Any

from jointbid.report.results import Results

# The marts of 0.4 lack these, and later ones some of them.
NEWER_COLUMNS = (
    *("irr_note", "irr_low_pct", "irr_high_pct", "break_even_fall_pct"),
    *("extra_capital_eur", "extra_capital_irr_pct", "extra_capital_against", "season_warning", "costs"),
    "site_npv_eur",
)


def case_for_page(results: Results, scenario: str, policy: str, title: str) -> dict[str, Any] | None:
    """Return a row of investment_cases with its title, its cash flows and the value of Only FCR, or None."""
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
