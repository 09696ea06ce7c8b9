from jointbid.pipeline.batches import joined


def test_batches_are_joined_up_to_the_count_and_never_across_a_gap():
    batches = [(0, 8), (8, 16), (16, 24), (24, 26), (30, 38), (38, 40)]
    assert joined(batches, 3) == [(0, 24), (24, 26), (30, 40)]
    assert joined(batches, 1) == batches
