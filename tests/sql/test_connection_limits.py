"""The limits of a study, said back in words."""

from datetime import date, timedelta

import pandas as pd
from sql_models import Sandbox

from jointbid.markets.delivery import local_to_utc
from jointbid.report.tables import limits_in_words
from jointbid.utils.days import days_between

FIRST, LAST = date(2024, 3, 1), date(2024, 5, 31)  # The clocks change on 31 March


def said(context, *limits, **connection_mw):
    rows = [
        (day, f"{direction}_limit", start, 15.0, float(mw))
        for direction, mw, days, since, until in limits
        for day in days
        for start in pd.date_range(local_to_utc(day, since), local_to_utc(day, until), freq="15min", inclusive="left")
    ]
    sandbox = Sandbox(context, FIRST, LAST, first_day=str(FIRST))
    sandbox.give(
        "raw.grid_limits", pd.DataFrame(rows, columns=["delivery_date", "series", "start_utc", "minutes", "value"])
    )
    return limits_in_words(sandbox.build("marts.connection_limits"), **connection_mw)


def test_a_timetable_is_a_line_for_each_row_across_a_clock_change(sqlmesh_context):
    days = days_between(FIRST - timedelta(days=1), LAST)
    weekends = [day for day in days if day.weekday() > 4 and day.month != 4]
    limits = [("export", 0, days, 12, 16), ("import", 2.5, weekends, 0, 24), ("export", 0, [LAST], 22, 24)]
    limits += [("import", 0, [LAST], 22, 24)]
    assert said(sqlmesh_context, *limits) == [
        "At most 2.5 MW of import all day, on 18 days from 2024-03-02 to 2024-05-26, only on Sat/Sun, only in Mar/May.",
        "No export from 12:00 to 16:00, every day from 2024-03-01 to 2024-05-31.",
        "No import or export from 22:00 to 24:00, on 2024-05-31.",
    ]


def test_many_limits_are_summed_up_by_direction(sqlmesh_context):
    limits = [("export", mw, [FIRST], mw, mw + 1) for mw in range(14)] + [("import", 3, [LAST], 0, 1)]
    assert said(sqlmesh_context, *limits, export_mw=12) == [
        "For 1 hour from 2024-05-31 to 2024-05-31, import is limited to 3 MW.",
        "For 12 hours from 2024-03-01 to 2024-03-01, export is limited to between 0 and 11 MW, with a mean of 5.5.",
        "The mart connection_limits has each of these limits.",
    ]


def test_a_limit_that_the_connection_cannot_reach_is_not_listed(sqlmesh_context):
    limits = [("export", 10, [FIRST], 0, 20), ("export", 4, [FIRST], 20, 21), ("import", 9, [FIRST], 3, 4)]
    lines = said(sqlmesh_context, *limits, import_mw=8, export_mw=10)
    assert lines == ["At most 4 MW of export from 20:00 to 21:00, on 2024-03-01."]
