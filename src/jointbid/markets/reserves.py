"""The markets in which reserves are sold: their names, gates and products."""

from jointbid.markets.delivery import BLOCK_HOURS

FCR, AFRR_UP, AFRR_DOWN = RESERVE_MARKETS = ("fcr", "afrr_up", "afrr_down")
AFRR, AFRR_MARKETS = "afrr", (AFRR_UP, AFRR_DOWN)  # One auction sells both directions
RESERVE_GATE_HOURS = {FCR: 8, AFRR: 9}  # Local time, on the day before delivery
PRODUCT_PREFIXES = {FCR: "NEGPOS", AFRR_UP: "POS", AFRR_DOWN: "NEG"}
AFRR_PRICES = tuple(f"{market}_{kind}_price:DE" for market in AFRR_MARKETS for kind in ("marginal", "mean"))
CONTROL_AREAS = {
    "DE1": "10YDE-ENBW-----N",
    "DE2": "10YDE-RWENET---I",
    "DE3": "10YDE-EON------1",
    "DE4": "10YDE-VE-------2",
}
QUANTILES = (0.05, 0.15, 0.25, 0.35, 0.5, 0.65, 0.8, 0.95)  # Of a forecast of the marginal price
AFRR_ENERGY_LEAD_MINUTES = 25  # An energy bid closes this long before its quarter hour
AFRR_ENERGY_LIMIT_EUR_PER_MWH = 15_000


def product_name(market: str, block_number: int) -> str:
    """Return the name that regelleistung.net gives a market's product for one block, such as POS_00_04."""
    return f"{PRODUCT_PREFIXES[market]}_{BLOCK_HOURS * (block_number - 1):02}_{BLOCK_HOURS * block_number:02}"


def is_by_block(series: str) -> bool:
    """Tell whether a series has one value for each four-hour block, as the prices of FCR and aFRR have."""
    return series.startswith((FCR, AFRR))
