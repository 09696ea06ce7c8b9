"""The check of docs/results.md against euroflex-bess-lab: blind trading on the day-ahead auction and ID AEP.

Usage: python -m benchmarks.euroflex DATA FOLDER

The battery, the costs and the period are those of that project's reports/intraday.md.
"""

import sys
from datetime import date
from pathlib import Path
from typing import Any

import jointbid
from jointbid.utils.bootstrap import interval_eur

THEIRS_KEUR_PER_MW = 77.7
HISTORY_FROM, FIRST_DAY, LAST_DAY = date(2024, 3, 1), date(2024, 10, 1), date(2025, 9, 30)
EFFICIENCY, WEAR_EUR_PER_MWH_DISCHARGED = 0.95, 8
SETTINGS: dict[str, Any] = {
    "first_day": HISTORY_FROM,
    "last_day": LAST_DAY,
    "warm_up_days": (FIRST_DAY - HISTORY_FROM).days,
    "policies": ["Only IDM"],
    "max_fcr_share": 0,
    "afrr": False,
    "auctions": ["day_ahead"],
    "power_mw": 10,
    "capacity_mwh": 20,
    "min_soc_share": 0.05,
    "max_soc_share": 0.95,
    "charge_efficiency": EFFICIENCY,
    "discharge_efficiency": EFFICIENCY,
    # jointbid charges wear in both directions, and each MWh that is discharged needs 1 / 0.95**2 to be charged.
    "degradation_eur_per_mwh": WEAR_EUR_PER_MWH_DISCHARGED / (1 + EFFICIENCY**-2),
    "index_spread_eur_per_mwh": 1,
    "fee_eur_per_mwh": 0.15,
    "cycles_per_day": 12,  # No limit, because two hours of storage cannot cycle more than six times a day
}
# The preset operator has both of these safeguards on.
WITHOUT_SAFEGUARDS: dict[str, Any] = {"order_rules": False, "auction_limit_eur_per_mwh": "any"}


def main(data: Path, folder: Path) -> None:
    if not folder.exists():
        jointbid.Project.create(folder, "operator", data=data, **SETTINGS)
    project = jointbid.Project(folder)
    project.run()
    print(f"kEUR per MW and year. euroflex-bess-lab reports {THEIRS_KEUR_PER_MW}.")
    for title, changes in (("Only IDM", {}), ("Without the order rules and limit prices", WITHOUT_SAFEGUARDS)):
        profits_eur = project.backtest("Only IDM", **changes).days["total_profit_eur"]
        total, low, high = (
            0.365 * eur / len(profits_eur) / SETTINGS["power_mw"]
            for eur in (profits_eur.sum(), *interval_eur(profits_eur))
        )
        print(f"{title}: {total:.1f} ({low:.1f} to {high:.1f}), on {len(profits_eur)} days")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
