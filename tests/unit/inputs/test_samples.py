"""The publishers' real files give the values that were noted beside them."""

import pandas as pd
import pytest

from jointbid.inputs.readers.registry import read_file

PRICE = "day_ahead_price:"
# File, series, number of intervals, and values by UTC start or as a sum.
SAMPLES = [
    ("smard/Gro*", f"{PRICE}DE-LU", 71, {"2023-03-26 00:00": 39.23, "2023-03-26 01:00": 40.12}),
    ("smard/Gro*", f"{PRICE}IT-North", 71, {"2023-03-26 01:00": 125.86}),
    ("smard/Prog*", "wind_onshore_forecast:DE", 73, {"2023-10-29 00:00": 22270.5, "2023-10-29 01:00": 23712.5}),
    ("smard/Day*", f"{PRICE}DE-LU", 72, {"2025-05-22 22:00": 101.1, "2025-05-23 10:00": 13.44}),
    ("smard/Day*", f"{PRICE}SE4", 72, {"2025-05-23 10:00": 22.8}),
    ("smard/Real*", "load_actual:DE", 8, {"2024-12-31 23:00": 48412}),
    ("regelleistung/*.xlsx", "fcr_price:DE", 6, {"2023-10-23 22:00": 52.95, "2023-10-24 18:00": 46.8, "sum": 318.27}),
    (
        "regelleistung/*.csv",
        "fcr_price:DE",
        48,
        {"sum": 322.04 + 409.4 + 280.67 + 254.49 + 1036.97 + 6331 + 709.12 + 886.88},
    ),
    ("energy-charts/e*", "exaa_price:DE-LU", 292, {"2023-10-29 00:00": 55.07, "2023-10-29 01:00": 39.91}),
    ("netztransparenz/F*", "frequency", 9000, {"2024-10-27 00:00": 50.019, "2024-10-27 01:00": 50.016}),
    ("entsoe/old_gui_prices_DE*", f"{PRICE}DE-LU", 71, {"2024-03-31 00:00": 66.71, "2024-03-31 01:00": 64.98}),
    ("entsoe/old_gui_load*", "load_forecast:DE-LU", 288, {"2023-10-29 00:45": 36971, "2023-10-29 01:45": 36870}),
    ("entsoe/*EXAA*", "exaa_price:DE-LU", 284, {"2023-03-26 00:00": 208.51, "2023-03-26 01:00": 214.06}),
    ("entsoe/*IT-North*", f"{PRICE}IT-North", 284, {"2025-03-30 00:45": 116.5, "2025-03-30 01:00": 112.52}),
    ("entsoe/GUI_WIND*", "wind_onshore_forecast:NL", 96, {"2025-01-23 23:00": 3260, "2025-01-24 22:45": 1955}),
    ("entsoe/new_gui_prices_NL*", f"{PRICE}NL", 292, {"2025-10-26 00:00": 3.99, "2025-10-26 01:00": 2.89}),
    ("entsoe/A44*", f"{PRICE}DE-LU", 192, {"2026-02-01 23:00": 100.41, "sum": 19797.06}),
    ("entsoe/A44*", "exaa_price:DE-LU", 192, {"2026-02-03 18:30": 121.59, "sum": 19590.55}),
    ("entsoe/A69*", "solar_forecast:FI", 288, {"sum": 11087}),
    ("entsoe/A69*", "wind_onshore_forecast:FI", 288, {"2024-02-07 23:00": 2224, "sum": 379155}),
    ("entsoe/A65*", "load_forecast:DK2", 96, {"2023-12-31 22:00": 1432, "sum": 156519}),
    ("../market/intraday/Index_*", "id_aep_price:DE", 35136, {"2023-12-31 23:00": 5.19, "2024-03-31 00:45": 12.5}),
    ("../market/intraday/id1_*", "id1_price:DE", 35136, {"2023-12-31 23:00": 0.98}),
    ("../data/frequency/*09-12*", "frequency", 86400, {"2024-09-12 00:00": 49.982}),
]


@pytest.mark.parametrize(("pattern", "series", "count", "expected"), SAMPLES)
def test_sample(shared, pattern, series, count, expected):
    (path,) = (shared / "samples").glob(pattern)
    values = read_file(path)[0].set_index(["series", "start_utc"])["value"][series]
    assert len(values) == count
    assert {at: values.sum() if at == "sum" else values[pd.Timestamp(at)] for at in expected} == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("year", [2024, 2025])
def test_the_afrr_overviews_give_the_cells_of_their_german_columns(shared, year):
    (path,) = shared.glob(f"market/afrr/*_{year}-12-31.xlsx")
    cells, values = pd.read_excel(path), read_file(path)[0].sort_values("start_utc").groupby("series")["value"]
    for side, market in (("POS", "up"), ("NEG", "down")):
        rows = cells[cells["PRODUCT"].str.startswith(side)].sort_values(["DATE_FROM", "PRODUCT"])
        for word, kind in (("MARGINAL", "marginal"), ("AVERAGE", "mean")):
            expected = rows[f"GERMANY_{word}_CAPACITY_PRICE_[(EUR/MW)/h]"].dropna()
            assert values.get_group(f"afrr_{market}_{kind}_price:DE").tolist() == pytest.approx(expected.tolist())
