import pytest
from live_days import DAY, plain_project


@pytest.fixture
def project(tmp_path):
    return plain_project(tmp_path)


@pytest.fixture
def trader(project):
    with project.trader(DAY) as trader:
        yield trader
