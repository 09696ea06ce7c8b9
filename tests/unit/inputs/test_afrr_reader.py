from datetime import date

from market_files import afrr_text

AUTUMN = afrr_text(date(2024, 10, 27), range(10, 22))


def test_germanys_prices_are_read_by_direction_and_block(read):
    values = read(AUTUMN)
    assert (len(values), read.minutes) == (4, {240, 300})
    assert list(values["afrr_up_marginal_price:DE"].items())[:2] == [("2024-10-26 22:00", 10), ("2024-10-27 03:00", 11)]
    assert list(values["afrr_down_mean_price:DE"].values()) == [8, 8.5, 9, 9.5, 10, 10.5]


def test_a_price_for_the_block_is_divided_by_that_blocks_hours(read):
    values = read(AUTUMN.replace("[(EUR/MW)/h]", "[EUR/MW]"))["afrr_up_marginal_price:DE"]
    assert list(values.values())[:2] == [10 / 5, 11 / 4]


def test_quarter_hours_and_mfrr_are_named_and_left_out(read):
    usual = read(AUTUMN)
    assert read(AUTUMN + "2024-10-27,aFRR,POS_004,1,1,1\n2024-10-27,mFRR,POS_00_04,2,2,2\n") == usual
    assert "1 quarter-hour products, such as POS_001, are left out, from line 14" in read.notes
    assert "1 rows of mFRR are left out, from line 15" in read.notes


def test_an_unknown_product_is_named_and_costs_only_its_own_row(read):
    values = read(AUTUMN.replace("POS_04_08", "POS_0400_0415"))
    assert list(values["afrr_up_marginal_price:DE"].values()) == [10, 12, 13, 14, 15]
    assert read.notes == ["1 unknown products, such as 'POS_0400_0415', are left out, from line 3"]
