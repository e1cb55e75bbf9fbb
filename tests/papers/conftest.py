import pytest

from examples.papers.studies import Studies


@pytest.fixture(scope="session")
def studies(data_dir):
    return Studies(data_dir)
