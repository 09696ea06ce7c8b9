"""`jointbid bid`: the bid for one gate of a delivery day. Start with issue.py."""
