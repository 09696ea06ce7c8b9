"""`jointbid fetch`: the open inputs, from their publishers."""
