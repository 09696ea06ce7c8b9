"""A site with a solar park in the report: what the battery adds, and where the park's energy went."""

from typing import Any

from jointbid.report.results import Results

ENERGY = {
    "solar_sold_mwh": ("Sold", "Went straight to the grid"),
    "solar_stored_mwh": ("Stored", "Charged the battery"),
    "solar_clipped_mwh": ("Clipped", "Lost because the connection was full"),
    "solar_curtailed_mwh": ("Curtailed", "Given up although there was room, as at negative prices"),
    "solar_available_mwh": ("Available", "All that the park could have produced"),
}


def site_view(results: Results) -> dict[str, Any] | None:
    """Return the owner's row of site_summary with the lines of its table of energy, or None without a park."""
    if not results.has_park:
        return None
    (row,) = results.query("FROM site_summary WHERE policy = $name", name=results.owners_policy).to_dict("records")
    available_mwh = row["solar_available_mwh"]
    energy = [
        {
            "title": title,
            "meaning": meaning,
            "mwh": row[name],
            "pct": 100 * row[name] / available_mwh if available_mwh else None,
        }
        for name, (title, meaning) in ENERGY.items()
    ]
    return {**row, "energy": energy}


def site_day(results: Results, choice: Any) -> Any:
    """Return the row of site_days for a row of policy_profits, or None without a park."""
    if not results.has_park:
        return None
    sql = "FROM site_days WHERE delivery_date = $day AND policy = $policy"
    return next(results.query(sql, day=choice.delivery_date, policy=choice.policy).itertuples())
