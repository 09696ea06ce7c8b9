"""What a bid is, and its ledger."""
