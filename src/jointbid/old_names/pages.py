"""A function of the report that only programs written for earlier releases call."""

from jointbid.report.gaps import find_gaps
from jointbid.report.results import Results


def skipped_auctions(results: Results) -> list[str]:
    """Describe the auctions that a study skips, in a sentence for each auction and reason."""
    no_inputs = results.query("FROM data_coverage LIMIT 0")
    return [gap.sentence for gap in find_gaps(no_inputs, results.query("FROM skipped_auctions"))]
