"""Which scenario of a comparison with a solar park is the best, and by which figure."""

from typing import NamedTuple

import pandas as pd

from jointbid.project.labels import title_of


class Yardstick(NamedTuple):
    """A figure by which scenarios can be ranked, with each scenario's value of it."""

    title: str
    meaning: str  # A part of a sentence, with a place for the figure
    eur: "pd.Series[float]"


def has_park(main: pd.DataFrame) -> bool:
    """Return whether any scenario has a solar park. `main` has one row for each scenario."""
    return bool(main["solar_mwp"].any())


def parks_differ(main: pd.DataFrame) -> bool:
    """Return whether the park alone differs between scenarios, in what it earns or in what it costs."""
    figures = main.filter(["park_alone_eur", "park_npv_eur"])
    return bool((figures.max() - figures.min() > 1).any())


def yardsticks(main: pd.DataFrame) -> list[Yardstick]:
    """Return the figures that the scenarios have, with the one that decides first.

    What a battery adds ranks batteries beside one park. It cannot rank parks or connections, because a battery adds
    most where the park alone does worst. So then the whole site decides.
    """
    site_eur, added_eur = (365 * main[name] / main["days"] for name in ("total_profit_eur", "battery_adds_eur"))
    if not has_park(main):
        found = [
            Yardstick("Net present value", "a net present value of {} EUR", main["npv_eur"]),
            Yardstick("Profit a year", "a profit of {} EUR a year", site_eur),
        ]
    else:
        meaning = "a net present value of {} EUR for adding the battery"
        found = [
            Yardstick("Net present value of adding the battery", meaning, main["npv_eur"]),
            Yardstick("What the battery adds a year", "{} EUR a year from adding the battery", added_eur),
        ]
        if parks_differ(main):
            # A scenario without a park is a site too, and its battery is all of it.
            npv_eur = main["site_npv_eur"].where(main["solar_mwp"] > 0, main["npv_eur"])
            value = Yardstick("Net present value of the site", "a net present value of {} EUR for the site", npv_eur)
            profit = Yardstick("The site's profit a year", "a profit of {} EUR a year for the site", site_eur)
            found.insert(0, value if npv_eur.notna().all() else profit)
    return [each for each in found if each.eur.notna().any()]


def _is_edge(main: pd.DataFrame, name: str, value: object) -> bool:
    """Tell whether a value is the least or the greatest of several numbers that were tried for a setting, and not 0."""
    numbers = {each[name] for each in main["varied"] if type(each[name]) in (int, float)}
    return type(value) in (int, float) and len(numbers) > 1 and value != 0 and value in (min(numbers), max(numbers))


def best_in_words(main: pd.DataFrame) -> list[str]:
    """Name the best scenario in a sentence, and follow it with any reasons for caution."""
    first = yardsticks(main)[0]
    best = main.iloc[int(first.eur.argmax())]
    texts = [f"The best is {best['title']}, with {first.meaning.format(f'{first.eur.max():,.0f}')}."]
    if best["solar_mwp"] and pd.notna(best["npv_eur"]):
        rate = f", and returns {best['irr_pct']:.1f} % on its capital" if pd.notna(best["irr_pct"]) else ""
        texts[0] += f" Its battery adds {365 * best['battery_adds_eur'] / best['days']:,.0f} EUR a year{rate}."
    if main["npv_eur"].max() < 0:
        texts.append("None of these batteries pays back its capital at the discount rate.")
    if parks_differ(main):
        texts.append("The park or its connection differs between the scenarios, so the whole site decides.")
    if not first.title.startswith("Net present value"):
        costs = "the battery's and the park's costs" if parks_differ(main) else "your costs"
        texts.append(f"That counts no cost of building, so more nearly always wins. State {costs} in config.yaml.")
    if edges := [title_of(name).lower() for name, value in best["varied"].items() if _is_edge(main, name, value)]:
        texts.append(f"It lies at the edge of what was tried ({', '.join(edges)}), so a better one may lie beyond.")
    return texts
