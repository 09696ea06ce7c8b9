from datetime import UTC, date, datetime

from jointbid.bidding.bid import gate, lay_out


def test_blocks_and_gate_keep_local_time_at_a_clock_change():
    first = lay_out(date(2024, 10, 27), [(1, 5, 0)])[0]
    assert (first.product, first.mw) == ("NEGPOS_00_04", 5)
    assert (str(first.start_local), str(first.end_local)) == ("2024-10-27 00:00:00+02:00", "2024-10-27 04:00:00+01:00")
    assert gate(date(2024, 10, 28)).astimezone(UTC) == datetime(2024, 10, 27, 7, tzinfo=UTC)
