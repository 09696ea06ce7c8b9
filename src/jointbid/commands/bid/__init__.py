"""`jointbid bid`: the offer for one delivery day."""
