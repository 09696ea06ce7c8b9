"""Remarks of several lines, long legends, and the day on which EPEX was decoupled."""

import pytest

import jointbid

HEADER = "start,end,import_mw,export_mw,reason\n"
FIRST, SECOND = "2025-06-11 08:00,2025-06-11 09:00,0,2.5,", "2025-06-11 18:00,2025-06-11 19:00,7.5,4,"


def test_the_field_samples(shared):
    folder = shared / "samples/field-0.5"
    outages = jointbid.read(folder / "line-break-in-reason.csv").groupby(["series", "value"])["minutes"].sum() / 60
    assert outages.to_dict() == {
        **{("import_limit", 0): 8, ("export_limit", 2.5): 8},
        **{("import_limit", 7.5): 42, ("export_limit", 4): 42},
    }
    assert jointbid.read(folder / "long-legend/pv.csv")["value"].tolist() == pytest.approx([0.3105, 0.402, 0.4201])
    spot = jointbid.read(folder / "spot-of-2024-06-26.csv")
    assert (spot["value"].tolist(), "EPEX was decoupled" in "".join(spot.attrs["notes"])) == ([800, 2000], True)


@pytest.mark.parametrize("remark", ['"Transformer\nsecond line"', '"a\r\n\r\n2025-06-12, if it rains"', '"""a""\nb"'])
def test_a_remark_may_have_several_lines(read, remark):
    limits = read(f"{HEADER}{FIRST}{remark}\n{SECOND}Line works\n")["export_limit"]
    assert (limits["2025-06-11 06:00"], limits["2025-06-11 16:45"], len(limits)) == (2.5, 4, 8)


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        (f'"Transformer\n{SECOND}Line works\n', "line 2: a quotation mark is never closed"),
        (f'"Transformer\n{SECOND}"Line works"\n', "line 2: a quotation mark is never closed"),
        (f'"Transformer\n{SECOND}Line works"\n', "line 2: a quotation mark is not closed before line 3"),
        (f'"a\nb"\n{SECOND.replace(",4,", ",x,")}\n', "line 4, column 'export_mw'"),
        (f'\n{SECOND[:-2]}"1\n000",\n', "line 3, column 'export_mw'"),
    ],
)
def test_a_stray_quotation_mark_swallows_no_row(read, rest, cause):
    with pytest.raises(jointbid.InputError, match=cause):
        read(f"{HEADER}{FIRST}{rest}")


def test_a_legend_of_forty_lines_is_a_footer(tmp_path):
    declared = "tables: [{files: pv.csv, time: [time], clock: UTC, values: [{column: P, series: 'solar_forecast:DE'}]}]"
    (tmp_path / "tables.yaml").write_text(declared.replace("'}", "', unit: MW}"))
    rows = "".join(f"2024-06-01 {hour:02}:00,{hour}.5,1\n" for hour in range(24))
    (tmp_path / "pv.csv").write_text(f"time,P,T\n{rows}\n" + "".join(f"G(i{n}): what it means\n" for n in range(40)))
    assert jointbid.read(tmp_path / "pv.csv")["value"].tolist() == [hour + 0.5 for hour in range(24)]
