import pandas as pd

from jointbid.report.rivals import leads_of_rivals


def test_a_rival_is_any_other_policy_but_the_two_fixed_ones():
    pairs = [(name, "My own") for name in ("My own", "Only FCR", "Only IDM", "Variant")] + [("Variant", "Only FCR")]
    leads = pd.DataFrame(pairs, columns=["policy", "baseline"])
    assert leads_of_rivals(leads, "my_own").to_numpy().tolist() == [["Variant", "My own"]]
    assert leads_of_rivals(leads, "Stacked").empty
