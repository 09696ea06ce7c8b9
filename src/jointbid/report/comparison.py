"""The last comparison as a page and as a table in the terminal, from the exports alone."""

import json
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from rich.table import Table

from jointbid.experiments.investment import CAVEAT
from jointbid.project.labels import in_words, title_of, value_in_words
from jointbid.python_models.scenario_totals import OWN
from jointbid.report.best_site import best_in_words, has_park, parks_differ
from jointbid.report.cases import case_for_page, lead_by_quarter
from jointbid.report.drawing import policy_lines, styled
from jointbid.report.heat_map import heat_maps
from jointbid.report.html import render
from jointbid.report.results import Results
from jointbid.report.tables import assumptions_with_limits, own_limits
from jointbid.report.terminal import as_text, number_table, plain_screen
from jointbid.utils.days import is_under_a_year
from jointbid.utils.files import write_whole
from jointbid.utils.wording import STAND_IN_NOTICE, simulated_notice

PAGE, OWN_TITLE = Path("scenarios.html"), "The project's own battery"
CASE = ["capital_eur", "npv_eur", "irr_pct", "payback_years", "break_even_eur_per_kwh"]
OF_SITE = ["site_npv_eur", "site_irr_pct", "park_npv_eur"]


def _all_rows(results: Results) -> pd.DataFrame:
    """Join each row of the mart scenarios to its investment case, in the order in which they were asked for."""
    cases = results.query("FROM investment_cases").filter(["scenario", "policy", *CASE, *OF_SITE, "season_warning"])
    rows = results.query("FROM scenarios").merge(cases, on=["scenario", "policy"], how="left")
    rows["varied"] = rows["settings"].map(json.loads)
    rows["title"] = rows["varied"].map(in_words)
    only_fcr = rows[rows["policy"] == "Only FCR"].set_index("scenario")["eur_per_mw_year"]
    rows["only_fcr_eur_per_mw_year"] = rows["scenario"].map(only_fcr).where(rows["policy"] != "Only FCR")
    # Where no policy holds a reserve, as at a green site, they all trade alike.
    reserves_eur = rows[["fcr_eur", "afrr_up_eur", "afrr_down_eur"]].abs().sum(axis="columns")
    rows["has_choice"] = (rows["solar_mwp"] == 0) | (reserves_eur.groupby(rows["scenario"]).transform("sum") > 0)
    rows["only_fcr_eur_per_mw_year"] = rows["only_fcr_eur_per_mw_year"].where(rows["has_choice"])
    return rows.sort_values(["scenario_order", "policy"]).assign(
        label=rows["policy"].where(~rows["looks_ahead"], rows["policy"] + " *")
    )


def _main_rows(results: Results, rows: pd.DataFrame) -> pd.DataFrame:
    """Pick one row for each scenario: that of the owner's policy, or else of its best policy without hindsight."""
    ranks = rows.assign(is_other=rows["policy"] != results.owners_policy, loss=-rows["total_profit_eur"])
    return ranks.sort_values(["scenario_order", "is_other", "looks_ahead", "loss"]).drop_duplicates("scenario")


def _axis(rows: pd.DataFrame, name: str) -> list[str]:
    """List each row's value of a varied setting as a label. It is escaped, because Plotly would read tags in it."""
    return [escape(value_in_words(name, varied[name]), quote=False) for varied in rows["varied"]]


def _lines(rows: pd.DataFrame, name: str, column: str, title: str) -> go.Figure:
    figure, is_number = go.Figure(), all(type(varied[name]) in (int, float) for varied in rows["varied"])
    # Nothing lies between two names, such as those of vendors, so no line joins them.
    drawn: dict[str, Any] = {"mode": "lines+markers"} if is_number else {"mode": "markers", "marker_size": 10}
    for policy, look in policy_lines(rows.drop_duplicates("policy")).items():
        own = rows[rows["policy"] == policy].dropna(subset=column)
        own = own.sort_values("varied", key=lambda each: each.map(lambda varied: varied[name])) if is_number else own
        places = [varied[name] for varied in own["varied"]] if is_number else _axis(own, name)
        figure.add_scatter(x=places, y=own[column].round().tolist(), **drawn, **look)
    ticks = dict(zip((varied[name] for varied in rows["varied"]), _axis(rows, name), strict=True)) if is_number else {}
    across: dict[str, Any] = {"title": title_of(name), "type": "linear" if is_number else "category"}
    across |= {"tickvals": list(ticks), "ticktext": list(ticks.values()), "ticklabeloverflow": "allow"} if ticks else {}
    upwards = {"title": title, "rangemode": "tozero"}
    return styled(figure, 380, xaxis=across, yaxis=upwards, hovermode="x unified", margin_r=24)


def _varied_names(main: pd.DataFrame) -> list[str]:
    """Return the settings that need an axis, which one with a single value does not."""
    return [name for name in main["varied"].iloc[0] if len(set(_axis(main, name))) > 1]


def _charts(rows: pd.DataFrame, main: pd.DataFrame) -> dict[str, go.Figure]:
    """Draw profit and value against the varied setting, and return the charts by title. Two settings give none."""
    titles = {"eur_per_mw_year": "EUR per MW and year", "npv_eur": "Net present value, EUR"}
    if has_park(main):
        titles = {"battery_adds_eur": "What the battery adds, EUR", "npv_eur": "Net present value of adding it, EUR"}
        titles |= {"site_npv_eur": "Net present value of the site, EUR"} if parks_differ(main) else {}
    if len(names := _varied_names(main)) != 1:
        return {}
    return {
        title: _lines(rows, names[0], column, title) for column, title in titles.items() if main[column].notna().any()
    }


def _forecast_warnings(rows: pd.DataFrame) -> list[str]:
    """Return each warning about forecasts once, with the scenarios that it concerns unless that is all of them."""
    titles: dict[str, list[str]] = {}
    scenarios = rows.drop_duplicates("scenario")
    for title, text in zip(scenarios["title"], scenarios.get("forecast_warnings", ()), strict=False):
        for line in text.splitlines() if isinstance(text, str) else ():
            titles.setdefault(line, []).append(title)
    return [f"{'; '.join(own)}: " * (len(own) < len(scenarios)) + line for line, own in titles.items()]


def _labels(rows: pd.DataFrame) -> dict[str, Any]:
    """Collect the notices for the top of the page: whatever is simulated, looks ahead or is doubted in any scenario."""
    has_stand_in = rows.get("weather_stand_in", pd.Series(False, rows.index)).eq(True).fillna(False).astype(bool)
    simulated, prices = (
        {each for text in rows[name] for each in text.split(", ")} for name in ("simulated_inputs", "rests_on")
    )
    return {
        "simulated_inputs": ", ".join(sorted(simulated - {"none"})) or "none",
        "rests_on": ", ".join(sorted(prices, key=", ".join(rows["rests_on"]).find)),
        "has_foresight": rows[~has_stand_in].groupby("scenario")["looks_ahead"].all().any(),
        "stand_in": STAND_IN_NOTICE if has_stand_in.any() else "",
        "days_note": next(iter(rows.get("days_note", pd.Series()).dropna()), ""),
        "solar_caveats": list(dict.fromkeys(line for text in rows["solar_caveats"] for line in text.splitlines())),
        "forecast_warnings": _forecast_warnings(rows),
    }


def _other_limits(results: Results, main: pd.DataFrame) -> dict[str, list[str]]:
    """Return by title the limits of the scenarios that do not have the project's own."""
    titles: dict[str, list[str]] = {}
    for title, text in zip(main["title"], main.get("limits", ()), strict=False):
        if isinstance(text, str) and text.splitlines() != own_limits(results):
            titles.setdefault(text, []).append(title)
    return {"; ".join(names): text.splitlines() or ["No grid limit binds."] for text, names in titles.items()}


def _costs(cases: list[dict[str, Any]]) -> dict[str, list[str]]:
    """Return by title the costs that all cases share, and then those of each that differ."""
    lines = {case["title"]: case["costs"].splitlines() for case in cases if case["costs"]}
    shared = [line for line in next(iter(lines.values()), []) if all(line in own for own in lines.values())]
    others = {f"The costs of {title}": [line for line in own if line not in shared] for title, own in lines.items()}
    return {title: own for title, own in ({"The costs": shared} | others).items() if own}


def _cases(results: Results, main: pd.DataFrame) -> list[dict[str, Any]]:
    """Return each scenario's case, with the title of the one that its extra capital is measured against.

    Where that is the project's own battery, its case comes first.
    """
    cases = {
        row.scenario: case | {"policy": row.policy} | ({} if row.has_choice else {"only_fcr_npv_eur": None})
        for row in main.itertuples()
        if (case := case_for_page(results, row.scenario, row.policy, row.title))
    }
    policy = next((case["policy"] for case in cases.values() if case["extra_capital_against"] == OWN), None)
    if policy and (own := case_for_page(results, OWN, policy, OWN_TITLE)):
        cases = {OWN: own} | cases
    titles = {name: case["title"] for name, case in cases.items() if name != OWN}
    return [case | {"against": titles.get(case["extra_capital_against"])} for case in cases.values()]


def _own_npv_eur(results: Results, main: pd.DataFrame) -> float | None:
    """Return the net present value of the project's own battery, if it is above that of every scenario."""
    own = case_for_page(results, OWN, main["policy"].iloc[0], OWN_TITLE)
    return own["npv_eur"] if own and own["npv_eur"] is not None and own["npv_eur"] > main["npv_eur"].max() + 1 else None


def write_comparison(project: Path) -> None:
    """Write the page of the project's last comparison, scenarios.html."""
    results = Results(project)
    main = _main_rows(results, rows := _all_rows(results))
    cases, charts = _cases(results, main), _charts(rows if rows["has_choice"].any() else main, main)
    sells_afrr = main[["afrr_up_eur", "afrr_down_eur"]].any(axis=None)
    page = render(
        "scenarios.html",
        study=results.study,
        publishers=results.publishers,
        period=(rows["first_date"].min(), rows["last_date"].max()),
        policies=", ".join(dict.fromkeys(main["label"])),
        maps=heat_maps(main, names) if len(names := _varied_names(main)) == 2 else [],
        charts=charts,
        best_site=best_in_words(main) if has_park(main) else [],
        parks_differ=parks_differ(main),
        has_hindsight=(rows if charts else main)["looks_ahead"].any(),
        is_under_a_year=is_under_a_year(rows["days"].min(), rows["first_date"].min(), rows["last_date"].max()),
        main=list(main.itertuples()),
        cases=cases,
        afrr_quarters=lead_by_quarter(results) if cases and sells_afrr else None,
        better_own_npv_eur=_own_npv_eur(results, main),
        assumptions=assumptions_with_limits(results),
        limits=_other_limits(results, main),
        costs=_costs(cases),
        caveat=CAVEAT,
        **_labels(rows),
    )
    write_whole(project / PAGE, page)


def _site_table(main: pd.DataFrame) -> Table:
    """Return the table of scenarios with a solar park, without the columns that none of them has."""
    columns = {
        "total_profit_eur": ("The site,\nEUR", "{:,.0f}"),
        "park_alone_eur": ("The park\nalone", "{:,.0f}"),
        "battery_adds_eur": ("The battery\nadds", "{:,.0f}"),
        "eur_per_mw_year": ("Per MW\nand year", "{:,.0f}"),
        "npv_eur": ("NPV of\nadding it", "{:,.0f}"),
        "irr_pct": ("IRR of\nadding it", "{:.1f}%"),
        "site_npv_eur": ("NPV of\nthe site", "{:,.0f}"),
        "site_irr_pct": ("IRR of\nthe site", "{:.1f}%"),
    }
    columns = {name: look for name, look in columns.items() if main[name].notna().any()}
    table = number_table("Scenario", "Policy", *(title for title, _ in columns.values()))
    for row in main.to_dict("records"):
        cells = (form.format(row[name]) if pd.notna(row[name]) else "" for name, (_, form) in columns.items())
        table.add_row(row["scenario"], row["label"], *cells)
    return table


def _battery_table(main: pd.DataFrame) -> Table:
    has_cases = main["npv_eur"].notna().any()
    titles = ["Policy", "Profit, EUR", "EUR per MW\nand year", "The same for\nOnly FCR"]
    titles += ["Against the\nproject's own", "95% interval"]
    table = number_table("Scenario", *titles, *["NPV, EUR", "IRR"] * int(has_cases))
    for row in main.itertuples():
        cells = [f"{row.total_profit_eur:,.0f}", f"{row.eur_per_mw_year:,.0f}", f"{row.only_fcr_eur_per_mw_year:,.0f}"]
        cells += [f"{row.difference_eur:+,.0f}", f"{row.difference_low_eur:+,.0f} to {row.difference_high_eur:+,.0f}"]
        cells += [f"{row.npv_eur:,.0f}", f"{row.irr_pct:.1f}%"] * int(has_cases)
        table.add_row(row.scenario, row.label, *("" if "nan" in cell else cell for cell in cells))
    return table


def comparison_text(project: Path) -> str:
    """Return the table of the project's last comparison and its notes, as the terminal shows them."""
    results = Results(project)
    main, screen = _main_rows(results, rows := _all_rows(results)), plain_screen()
    has_cases, labels = main["npv_eur"].notna().any(), _labels(rows)
    screen.print(_site_table(main) if has_park(main) else _battery_table(main))
    for text in best_in_words(main) if has_park(main) else ():
        screen.print(text)
    screen.print(
        f"{rows['first_date'].min():%F} to {rows['last_date'].max():%F}. Energy trading rests on: {labels['rests_on']}."
    )
    notes = {
        "* Looks ahead: nobody could have bid this way.": main["looks_ahead"].any(),
        f"LOOKS AHEAD: {STAND_IN_NOTICE}": labels["stand_in"],
        labels["days_note"]: labels["days_note"],
        **{f"Warning: {text}.": True for text in labels["forecast_warnings"]},
        **dict.fromkeys(labels["solar_caveats"], True),
        f"NPV and IRR: {CAVEAT}": has_cases,
        **{f"IRR: {text}": True for text in main.get("season_warning", ()) if isinstance(text, str)},
        simulated_notice(labels["simulated_inputs"]): labels["simulated_inputs"] != "none",
    }
    screen.print("\n".join(text for text, applies in notes.items() if applies))
    return as_text(screen).rstrip()
