"""From nothing to a bid, in Python. Every input is simulated, so the figures are no evidence of the market.

Usage: python docs/example.py FOLDER
"""

import sys

import jointbid

project = jointbid.Project.create(
    sys.argv[1],
    preset="operator",
    power_mw=20,
    capacity_mwh=40,
    first_day="2025-09-22",
    last_day="2025-10-05",
    # A short window and a small search, so that it ends within a minute.
    window_days=8,
    validation_folds=1,
    fold_days=2,
    search_candidates=1,
)
project.run()

revenues = project.table("market_revenues")
print(revenues.pivot_table("eur", index="policy", columns="item", aggfunc="sum").round().to_string())

bid = project.bid("2025-10-07")
print(f"Offer {bid.strategy_id} MW. This rests on {bid.rests_on}.")
print(f"Open {project.report()} in a browser.")
