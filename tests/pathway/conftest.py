"""Small data sets for the pathway tests. Fits share one shape, so that each function is compiled once."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from chlamlib.pathway import Parameters, PathwayData, fit_likelihood, simulate


@pytest.fixture(scope="session")
def frame():
    def make(years=range(2001, 2007), bands=("15-19", "20-24"), sexes=("male", "female"), people=500_000):
        rows = [(*key, people, people // 100, people // 10) for key in product(years, sexes, bands)]
        return pd.DataFrame(rows, columns=["year", "sex", "age_group", "population", "diagnoses", "tests"])

    return make


@pytest.fixture(scope="session")
def blank(frame):
    return lambda **options: PathwayData.from_frame(frame(**options))


@pytest.fixture(scope="session")
def truth(blank):
    rising = np.linspace(1, 2, 6)[:, None, None]
    return simulate(blank(), Parameters(0.03 * rising, 0.1 * rising))


@pytest.fixture(scope="session")
def data(blank, truth):
    return blank().with_counts(truth.diagnoses, truth.tests)


@pytest.fixture(scope="session")
def fit(data):
    return fit_likelihood(data)
