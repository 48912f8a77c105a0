import os
from pathlib import Path

import pytest
from hypothesis import settings


def pytest_configure():
    # The workers inherit this. They fill the cores already, and more threads would slow them.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")


settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings and reference answers, which the project cannot ship."""
    folder = os.environ.get("NEUROTRAIL_DATA")
    if not folder:
        pytest.skip("NEUROTRAIL_DATA does not name a folder of reference data")
    return Path(folder).resolve()
