"""Bids and their formats, the record of a delivery day, and the last check that the battery can deliver."""
