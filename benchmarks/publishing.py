"""The time to publish a finished project, and then one more day of it.

It runs the project on by a day, so the data must have that day. A commit is timed too, on the same exports.

Usage: python -m benchmarks.publishing PROJECT FOLDER [COMMIT]
"""

import shutil
import sys
from pathlib import Path

import jointbid
from benchmarks.measuring import Usage, Version, show_time, versions_to_time
from benchmarks.postgres_server import running
from jointbid.utils.days import DAY

ROUNDS = 3
# As after a run or a bid, which sends only what has changed.
PUBLISH = "import pathlib, jointbid.pipeline.publishing as p; p.publish(pathlib.Path(), only_changed=True)"


def _publish_each(version: Version, url: str, folders: list[Path]) -> list[Usage]:
    connected = version._replace(environment=version.environment | {"JOINTBID_PUBLISH_URL": url})
    return [connected.run(folder, "python", "-c", PUBLISH) for folder in folders]


def main(folder: Path, scratch: Path, baseline: str | None = None) -> None:
    project, days = jointbid.Project(folder), [scratch / "before", scratch / "after"]
    for copy, last_day in zip(days, (None, project.settings.last_day + DAY), strict=True):
        project.run(last_day)
        shutil.copytree(folder / "exports", copy / "exports")
        shutil.copy(folder / ".jointbid-id", copy)
    versions = versions_to_time(scratch, baseline)
    with running() as server:
        rounds = [[_publish_each(each, server.new_database(), days) for each in versions] for _ in range(ROUNDS)]
    print("The processor's time is without the server's.")
    for number, title in enumerate(("The first publish", "Then one more day")):
        show_time(title, [[usages[number] for usages in pair] for pair in rounds])


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), *sys.argv[3:4])
