"""Trading one delivery day on a live order book, with the backtest's own logic. Start with trader.py.

It connects to nothing. A gateway, which is the user's own program, passes messages to and from the exchange.
"""
