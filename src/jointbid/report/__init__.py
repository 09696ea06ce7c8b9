"""`jointbid report`: the exports as one HTML page."""
