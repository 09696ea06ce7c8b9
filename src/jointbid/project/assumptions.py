"""The battery and what its results assume, in words for an owner."""

from collections.abc import Iterator

from jointbid.project.settings import Settings

CONNECTION, RAMP = "Connection:", "Ramp:"  # A page looks for these to insert the grid limits from files
NOT_DEDUCTED = "Grid fees, taxes, outages and a trader's share are not deducted."  # And for this, to except them


def _of_park(s: Settings) -> Iterator[str]:
    profiles = {
        "files": "its own output",
        "simulated": "simulated output",
        "national": f"the nation's output at {s.solar_kwh_per_kwp:,g} kWh a year for each kWp",
        "typical_year": "the output of a typical year",
    }
    yield f"Solar park: {s.solar_mwp:g} MWp behind the same connection, with {profiles[s.used_solar_profile]}."
    yield from s.solar_caveats
    if premium := s.solar_premium_eur_per_mwh:
        yield f"Market premium: {premium:g} EUR/MWh, except while the day-ahead price is negative."
    if not s.site_connection_mw[0]:
        yield "The battery charges only from the park, and holds no reserves."
    elif s.solar_yields_to_reserves:
        yield "The park is curtailed when a reserve is called."
    else:
        yield "Reserves have only the export that the park's forecast leaves."


def assumptions(s: Settings) -> Iterator[str]:
    """Yield the sentences that describe the battery and what its results assume, for a report's reader."""
    import_mw, export_mw = s.site_connection_mw
    round_trip = s.charge_efficiency * s.discharge_efficiency
    yield f"Battery: {s.power_mw:g} MW and {s.capacity_mwh:g} MWh, with {round_trip:.0%} round-trip efficiency."
    yield f"{CONNECTION} {import_mw:g} MW of import and {export_mw:g} MW of export."
    if s.battery.has_ramp:
        ramp = s.battery.max_ramp_mw_per_minute
        afrr = (" So is aFRR." if s.ramp_exempts_afrr else " aFRR is capped at five minutes of it.") * s.afrr
        minutes = s.power_mw / ramp
        yield f"{RAMP} at most {ramp:.4g} MW a minute, or {minutes:.4g} minutes to full power. FCR is exempt.{afrr}"
    if s.solar_mwp:
        yield from _of_park(s)
    worn = "traded or activated as FCR" if s.reserve_wear else "traded"
    yield f"Wear: {s.degradation_eur_per_mwh:g} EUR for each MWh {worn}, and at most {s.cycles_per_day:g} cycles a day."
    if s.auctions and s.auction_limit_eur_per_mwh != "any":
        yield f"Auctions: an order is filled at up to {s.auction_limit_eur_per_mwh:g} EUR/MWh worse than its forecast."
    if s.continuous_market == "index":
        seen = "before its index is known" if s.index_seen == "lagged" else "with its index already in view"
        when = f", decided {seen}" * (s.intraday_index != "none")
        yield f"Intraday: one trade a quarter hour{when}, at a spread of {s.index_spread_eur_per_mwh:g} EUR/MWh."
    if slope := s.price_impact_eur_per_mwh_per_mw:
        yield f"Each MW that it trades moves the price by {slope:g} EUR/MWh."
    else:
        yield "Its bids never move a price."
    if s.afrr and not s.is_green:
        yield "aFRR earns its capacity price alone: its energy bids are taken never to be called."
    yield NOT_DEDUCTED
