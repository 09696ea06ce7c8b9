import pandas as pd

from jointbid.report.gaps import find_gaps, not_yet_told

IDA1 = "ida1_price:DE-LU"


def coverage(*rows):
    return pd.DataFrame(rows, columns=["delivery_date", "input", "status"])


def sentences(gaps):
    return [gap.sentence for gap in gaps]


def test_a_day_without_an_auctions_prices_is_named_once():
    rows = [("2025-03-01", IDA1, "missing"), ("2025-03-02", IDA1, "suspect"), ("2025-03-03", IDA1, "complete")]
    skipped = pd.DataFrame({"delivery_date": ["2025-03-01"], "market": ["ida1"], "reason": ["it has no prices"]})
    assert sentences(find_gaps(coverage(*rows), skipped)) == [
        f"{IDA1} is suspect on 2025-03-02.",
        "The IDA1 auction is skipped on 2025-03-01: it has no prices.",
    ]


def test_a_run_names_only_the_gaps_that_are_new(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*days):
        return sentences(not_yet_told(find_gaps(coverage(*((day, "frequency", "missing") for day in days)), None)))

    assert run("2024-05-01") == ["frequency is missing on 2024-05-01."]
    assert run("2024-05-01") == []
    assert run("2024-05-01", "2025-06-02") == ["frequency is missing on 2025-06-02."]
    assert run("2025-06-02") == []
    assert run("2024-05-01", "2025-06-02") == ["frequency is missing on 2024-05-01."]  # Mended, and then lost again
