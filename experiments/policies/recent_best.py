"""The policy Recent best, which offers the candidate that earned most lately.

A learned policy has to beat this one to be worth its trouble.
"""

from jointbid.experiments.policies.interface import Known, Offer

NAME = "Recent best"
DAYS = 14


def offer(known: Known) -> Offer:
    """Offer the candidate with the highest total profit over the last DAYS known days, at a price of zero."""
    return str(known.profits_eur.tail(DAYS).sum().idxmax())
