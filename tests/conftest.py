import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Seeded, and without a deadline because the first example may compile a kernel.
settings.register_profile(
    "roughcast",
    derandomize=True,
    deadline=None,
    max_examples=50,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("roughcast")


@pytest.fixture(scope="session")
def data_dir():
    folder = os.environ.get("ROUGHCAST_DATA")
    if not folder:
        pytest.skip("needs real market data: set ROUGHCAST_DATA to its folder")
    return Path(folder).resolve()
