"""A delivery day through its gates, on plain data. The backtest, the bids and their fallbacks all come here."""
