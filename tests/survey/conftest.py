import functools

import pytest

from chlamlib.survey import fit_survey, reconstruct_natsal


@pytest.fixture(scope="session")
def natsal_fit():
    """The paper's eight fits, each made once."""

    @functools.cache
    def cached(sex, pooled, notification):
        survey = reconstruct_natsal(sex)
        return fit_survey(survey.pooled() if pooled else survey, notification=notification, progress=False)

    return lambda sex, pooled=False, notification=False: cached(sex, pooled, notification)
