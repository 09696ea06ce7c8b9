"""The candidate that earned most lately. A learned policy has to beat this to be worth its trouble."""

from jointbid.experiments.policies.interface import Known, Offer

NAME = "Recent best"
DAYS = 14


def offer(known: Known) -> Offer:
    return str(known.profits_eur.tail(DAYS).sum().idxmax())
