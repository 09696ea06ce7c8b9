"""Readers of the user's own files: grid limits, fills, revenue, accounts, forecasts and declared tables.

jointbid's own plain layouts are read here too.
"""
