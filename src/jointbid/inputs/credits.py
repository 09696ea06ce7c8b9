"""Who published the files that a study reads, in the words in which its pages credit them."""

import re

from jointbid.inputs.inventory import InputFile, files_holding, files_of_run
from jointbid.inputs.readers import publisher_names as names
from jointbid.inputs.readers.registry import EVENTS, SNAPSHOTS
from jointbid.markets.inputs import NATIONAL_SOLAR
from jointbid.project.settings import Settings
from jointbid.utils.days import days_between

# `fetch` stores its downloads in jointbid's own layout, so only a file's name tells where they came from.
FETCHED_NAME = re.compile(r"(?:.*/)?fetched/(?:.*/)?(.+)_\d{4}-\d\d\.(?:csv|parquet)")
PUBLISHER_OF_FETCHED = {
    "smard": names.SMARD,
    "regelleistung": names.REGELLEISTUNG,
    "entso-e": names.ENTSOE,
    "netztransparenz": names.NETZTRANSPARENZ,
    "energy-charts": names.ENERGY_CHARTS,
}
TITLE_OF_TABLE = {
    EVENTS: "order books",
    "frequency": "the grid frequency",
    "day_ahead_prices": "day-ahead prices",
    "foreign_prices": "foreign day-ahead prices",
    "forecasts": "the TSOs' forecasts",
    "fcr_prices": "FCR prices",
    "afrr_prices": "aFRR prices",
    "ida1_prices": "IDA1 prices",
    "id_aep_prices": "the index ID AEP",
    "id1_prices": "the index ID1",
    "national_solar_output": "Germany's solar output",
    "typical_solar_output": "a typical year of sun",
}


def _publishers(file: InputFile) -> list[str]:
    if (fetched := FETCHED_NAME.fullmatch(file.label)) and fetched[1] in PUBLISHER_OF_FETCHED:
        return [PUBLISHER_OF_FETCHED[fetched[1]]]
    return file.publishers or [names.UNKNOWN]


def credit_lines(settings: Settings) -> list[str]:
    """Write a line for each publisher of the study's data, such as `regelleistung.net: FCR prices, aFRR prices`.

    Simulated inputs, grid limits and the like have no publisher. Files whose publisher is unknown come last.
    """
    days, titles = days_between(settings.first_day, settings.last_day), dict[str, dict[str, None]]()
    for each, source in settings.sources.items():
        if source != "files" or each.role == "exception":
            continue
        files = files_of_run(settings.data_dir, each.table)
        tables = [EVENTS, SNAPSHOTS] if each.table == EVENTS else [each.table]
        for file in (file for table in tables for file in files_holding(files, table, days)):
            for name in _publishers(file):
                titles.setdefault(name, {})[TITLE_OF_TABLE.get(each.table, each.table.replace("_", " "))] = None
        if each == NATIONAL_SOLAR:
            titles.setdefault(names.ENERGY_CHARTS, {})["Germany's installed solar power (CC BY 4.0)"] = None
    order = sorted(titles, key=lambda name: (name == names.UNKNOWN, name.lower()))
    return [f"{name}: {', '.join(titles[name])}" for name in order]
