import pytest

from jointbid.markets.held import Held, taken_mw

MIXED = Held((8, 8, 0, 0, 0, 5), (0, 0, 10, 4, 0, 1), (0, 0, 0, 6, 0, 2))


@pytest.mark.parametrize(
    ("held", "name"),
    [(Held((8, 8, 8, 8, 0, 5)), "8-8-8-8-0-5"), (MIXED, "8-8-0-0-0-5 up 0-0-10-4-0-1 down 0-0-0-6-0-2")],
)
def test_an_allocation_has_one_name_and_is_read_back_from_it_or_from_bare_numbers(held, name):
    assert (held.name, Held.parse(name), Held.of([mw for reserve in held for mw in reserve])) == (name, held, held)


def test_fcr_takes_both_directions_and_afrr_its_own():
    assert taken_mw(5, 1, 2) == (7, 6)
