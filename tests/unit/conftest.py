import pytest

import jointbid


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo's settings, for a test to change."""
    return jointbid.Project.create(tmp_path_factory.mktemp("demo")).settings
