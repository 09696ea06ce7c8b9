"""All that a policy's file imports: what it is given, and what it gives back."""

from jointbid.gates.known import Known
from jointbid.markets.offers import AfrrStep, Offer, Step, at_any_price

__all__ = ["AfrrStep", "Known", "Offer", "Step", "at_any_price"]
