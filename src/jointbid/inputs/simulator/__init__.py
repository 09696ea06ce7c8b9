"""A seeded stand-in for every input. Its figures are assumptions, and its results no evidence of the market.

A day depends only on the seed, its date and its own inputs, never on the period that is simulated.
"""
