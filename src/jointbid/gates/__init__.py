"""Deciding, clearing and settling a delivery day's bids, gate by gate, on plain data.

The backtest, the real bids and their fallbacks all use this code.
"""
