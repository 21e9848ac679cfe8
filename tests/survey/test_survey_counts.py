"""Weighted counts, their reconstruction from published totals, and positivity by reason."""

import numpy as np
import pytest
from scipy import stats

from chlamlib import InputError
from chlamlib.published import lewis_white_2020 as published
from chlamlib.survey import Assumptions, SurveyCounts, positivity_by_reason, reconstruct_natsal
from chlamlib.survey._counts import POSITIVE

SEXES = ("male", "female")


@pytest.mark.parametrize("sex", SEXES)
@pytest.mark.parametrize(
    "assumptions",
    [Assumptions(), Assumptions("tests", 1.3, 0.1, 3)],
)
def test_the_reconstruction_keeps_the_published_totals(sex, assumptions):
    survey = reconstruct_natsal(sex, assumptions)
    people, tests = survey.total().sum(), survey.total() - survey.total("untested")
    assert people == pytest.approx(published.WEIGHTED_RESPONDENTS[sex])
    assert tests.sum() / people == pytest.approx(published.TESTED[sex], abs=0.0005)
    assert survey.total(*POSITIVE).sum() / people == pytest.approx(published.DIAGNOSED[sex], abs=0.0005)
    assert survey.total(*POSITIVE) / tests == pytest.approx(published.POSITIVITY[sex])


@pytest.mark.parametrize(
    ("sex", "tests", "symptomatic", "notified"), [("male", 475, 8, 4), ("female", 943, 14, 15)]
)
def test_the_reconstruction_keeps_etable_1(sex, tests, symptomatic, notified):
    survey = reconstruct_natsal(sex).pooled()
    scale = tests / (survey.total() - survey.total("untested"))
    assert scale * survey.total("symptoms_positive") == pytest.approx(symptomatic)
    assert scale * survey.total("notified_positive", "notified_negative") == pytest.approx(notified)


@pytest.mark.parametrize("sex", SEXES)
def test_two_assumptions_do_not_reach_the_main_model(sex):
    varied = reconstruct_natsal(sex, Assumptions(notified_positivity=0.1, other_positivity_ratio=4))
    assert varied.outcomes() == pytest.approx(reconstruct_natsal(sex).outcomes())
    assert varied.outcomes(True) != pytest.approx(reconstruct_natsal(sex).outcomes(True))


def test_the_other_assumptions_change_what_they_name():
    women = reconstruct_natsal("female", Assumptions(women_shares="men", sample_size="unweighted"))
    assert women.total() == pytest.approx(1736 * np.array(published.MEN_SHARES))


def test_assumptions_that_need_too_many_diagnoses_are_refused():
    with pytest.raises(InputError, match="more male diagnoses"):
        reconstruct_natsal("male", Assumptions(symptomatic_scale=4))


def test_counts_survive_the_long_table():
    survey = reconstruct_natsal("female")
    again = SurveyCounts.from_frame(survey.to_frame(), "female")
    assert again.strata == survey.strata
    assert np.array_equal(again.counts, survey.counts)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weight": -1.0}, "weight must be at least 0"),
        ({"weight": np.nan}, "weight must be"),
        ({"weight": 0.0}, "stratum '0 new partners' is empty"),
        ({"reason": "whim"}, "Unknown reason and result"),
        ({"reason": "untested", "result": "positive"}, "untested_positive"),
        ({"stratum": None}, "no stratum"),
        ({"sex": "female"}, "no male respondents"),
        ({"sex": "M"}, "Unknown sex"),
    ],
)
def test_a_bad_table_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        SurveyCounts.from_frame(reconstruct_natsal("male").to_frame().assign(**change), "male")


def test_positivity_follows_the_ticks_of_etable_1():
    found = positivity_by_reason(SurveyCounts("male", ("a",), [[500, 8, 14, 1, 3, 2, 37, 10, 400]]))
    assert found["tests"].tolist() == [475, 467, 463, 410]
    assert found["positivity"].tolist() == pytest.approx([21 / 475, 13 / 467, 12 / 463, 10 / 410])
    assert tuple(found.iloc[-1][["low", "high"]]) == pytest.approx(stats.beta(10.5, 400.5).interval(0.95))


def test_a_class_without_tests_has_no_positivity():
    found = positivity_by_reason(SurveyCounts("male", ("a",), [[5, 1, 1, 0, 0, 0, 0, 0, 0]]))
    assert "Known screens" not in found["tests_included"].tolist()
    assert not found.isna().any(axis=None)
