"""Test set-up shared by ``tests`` and the notebooks."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

# Stored notebook outputs are those of a run without the data folder, so tests receive it only through the
# data_dir fixture. The second name hands it on to pytest-xdist's workers.
if "CHLAMLIB_DATA" in os.environ:
    os.environ["CHLAMLIB_TEST_DATA"] = str(Path(os.environ.pop("CHLAMLIB_DATA")).resolve())

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    if "CHLAMLIB_TEST_DATA" not in os.environ:
        pytest.skip("needs other people's data files: set CHLAMLIB_DATA to the data folder")
    return Path(os.environ["CHLAMLIB_TEST_DATA"])
