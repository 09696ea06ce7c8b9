"""A seeded simulator of every input. Its figures are assumptions, so its results are no evidence of the market.

A day depends only on the seed, its date and its own inputs, never on the period that is simulated.
"""
