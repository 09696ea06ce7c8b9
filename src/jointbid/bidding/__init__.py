"""What a bid is, and the record of a day's bids."""
