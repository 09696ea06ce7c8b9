import os
import time

import pytest

from jointbid.utils.workers import side_by_side


def square(number):
    time.sleep(0.05)
    if number < 0:
        raise ValueError(number)
    return number**2, os.getpid()


@pytest.mark.slow
def test_calls_are_shared_with_a_helper_and_its_fault_reaches_the_caller(monkeypatch):
    monkeypatch.setenv("JOINTBID_WORKERS", "2")
    results = dict(side_by_side(square, [(number,) for number in range(9)]))
    assert [results[place][0] for place in range(9)] == [0, 1, 4, 9, 16, 25, 36, 49, 64]
    assert len({process for _, process in results.values()} - {os.getpid()}) == 1
    with pytest.raises(ValueError, match="-1"):
        list(side_by_side(square, [(-1,)] * 9, here=lambda number: time.sleep(0.05)))
