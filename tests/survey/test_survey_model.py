"""The equations, against closed forms, the differential equations and a per-person likelihood."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chlamlib import InputError
from chlamlib.survey import (
    ANSWERS,
    Prior,
    Priors,
    SurveyCounts,
    SurveyParameters,
    log_likelihood,
    outcome_probabilities,
    reconstruct_natsal,
    simulate_survey,
)
from chlamlib.survey._posterior import potential, set_up, unpack

rate = st.floats(1e-3, 20)
main_parameters = st.builds(SurveyParameters, st.floats(0, 1), rate, rate, rate, rate)
any_parameters = st.builds(SurveyParameters, st.floats(0, 1), rate, rate, rate, rate, rate, rate)
EXAMPLE = SurveyParameters(0.6, 0.4, 14, [0.03, 0.08], [0.3, 0.6], 0.01, 0.2)


@given(any_parameters)
def test_outcome_probabilities_sum_to_one(parameters):
    chances = outcome_probabilities(parameters)
    assert chances.sum() == pytest.approx(1, abs=1e-12)
    assert (chances >= 0).all()


@given(any_parameters)
def test_the_steady_state_stops_the_differential_equations(p):
    uninfected, asymptomatic, symptomatic = p.shares
    infections = p.force_of_infection * uninfected
    leaving = p.clearance_rate + p.screening_rate
    assert uninfected + asymptomatic + symptomatic == pytest.approx(1)
    assert infections * p.p_asymptomatic == pytest.approx(
        asymptomatic * (leaving + p.notification_rate_asymptomatic)
    )
    assert infections * (1 - p.p_asymptomatic) == pytest.approx(
        symptomatic * (leaving + p.treatment_seeking_rate)
    )


@given(main_parameters)
def test_zero_notification_gives_the_main_model_as_printed(p):
    au = p.clearance_rate + p.screening_rate
    su = au + p.treatment_seeking_rate
    ua, us = p.force_of_infection * p.p_asymptomatic, p.force_of_infection * (1 - p.p_asymptomatic)
    denominator = au * us + su * (au + ua)
    prevalence, seeking = (su * ua + au * us) / denominator, au * us / denominator * p.treatment_seeking_rate
    total = p.screening_rate + seeking
    tested = 1 - math.exp(-total)
    screened = tested * p.screening_rate / total
    expected = [
        1 - tested,
        tested * seeking / total,
        0,
        0,
        screened * prevalence,
        screened * (1 - prevalence),
    ]
    assert outcome_probabilities(p) == pytest.approx(expected, abs=1e-12)
    assert p.prevalence == pytest.approx(prevalence)


@given(main_parameters)
def test_positivity_is_never_below_prevalence(p):
    assert p.positivity >= p.prevalence - 1e-12
    without_symptoms = replace(p, p_asymptomatic=1)
    assert without_symptoms.positivity == pytest.approx(without_symptoms.prevalence)


def one_person(p, stratum, reason, result, notification):
    """A respondent's likelihood, following the lists in sections 2.2.2 and 4.2."""
    uninfected, asymptomatic, symptomatic = (share[stratum] for share in p.shares)
    screening, seeking = p.screening_rate[stratum], symptomatic * p.treatment_seeking_rate
    well = uninfected * p.notification_rate_uninfected
    ill = asymptomatic * p.notification_rate_asymptomatic
    total = screening + seeking + well + ill
    if reason == "untested":
        return math.exp(-total)
    tested = 1 - math.exp(-total)
    if (reason, result) == ("symptoms", "positive"):
        return tested * seeking / total
    if reason == "notified" and notification:
        return tested * (well + ill) / total * (ill if result == "positive" else well) / (well + ill)
    return tested * screening / total * (1 - uninfected if result == "positive" else uninfected)


@pytest.mark.parametrize("notification", [False, True])
def test_the_aggregated_likelihood_equals_the_per_person_one(notification):
    p = EXAMPLE
    if not notification:
        p = replace(p, notification_rate_uninfected=0, notification_rate_asymptomatic=0)
    rng = np.random.default_rng(1)
    people = [(i % 2, *rng.choice(ANSWERS).partition("_")[::2], rng.gamma(3, 0.3)) for i in range(400)]
    frame = pd.DataFrame(people, columns=["stratum", "reason", "result", "weight"]).assign(sex="male")
    expected = sum(weight * math.log(one_person(p, *answers, notification)) for *answers, weight in people)
    found = log_likelihood(p, SurveyCounts.from_frame(frame, "male"), notification=notification)
    assert found == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize("model", [(False, False), (True, False), (True, True)])
def test_the_samplers_density_is_likelihood_times_prior_times_jacobian(sex, model):
    survey, priors = reconstruct_natsal(sex), Priors.for_sex(sex)
    problem = set_up(survey, priors, *model)

    def direct(position):
        values = vars(unpack(problem, position))
        total = log_likelihood(SurveyParameters(**values), survey, notification=model[0])
        for name, value in values.items():
            if value.any():
                distinct = np.unique(value)
                jacobian = distinct * (1 - distinct) if name == "p_asymptomatic" else distinct
                total += np.sum(getattr(priors, name).distribution.logpdf(distinct) + np.log(jacobian))
        return total - (0 if model[0] else np.sum(position[-2:] ** 2) / 2)

    positions = np.random.default_rng(2).normal(-1, 1, (4, 1 + len(problem.coefficients)))
    assert np.ptp([direct(position) + potential(problem, position) for position in positions]) < 1e-8


def test_the_papers_priors():
    men, women = Priors.for_sex("male"), Priors.for_sex("female")
    assert 1 - men.p_asymptomatic.distribution.mean() == pytest.approx(11 / 16)
    assert 1 - women.p_asymptomatic.distribution.mean() == pytest.approx(27 / 117)
    assert men.clearance_rate.distribution.median() == pytest.approx(0.42)
    assert women.clearance_rate.distribution.std() == pytest.approx(0.071)
    assert men.treatment_seeking_rate.distribution.mean() == pytest.approx(14)
    assert men.screening_rate.distribution.mean() == pytest.approx(1000)


@pytest.mark.parametrize("sex", ["male", "female"])
def test_a_given_value_becomes_the_priors_mean(sex):
    means = {"p_asymptomatic": 0.8, "clearance_rate": 1.5, "treatment_seeking_rate": 6}
    priors = Priors.for_sex(sex, **means)
    assert {name: getattr(priors, name).distribution.mean() for name in means} == pytest.approx(means)


def test_a_large_simulated_survey_has_the_models_proportions():
    survey = simulate_survey(EXAMPLE, {"a": 10**8, "b": 10**8}, sex="male")
    assert survey.outcomes(True) / 1e8 == pytest.approx(outcome_probabilities(EXAMPLE), rel=0.01)
    assert survey.source == "Simulated"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: replace(EXAMPLE, p_asymptomatic=1.2), "p_asymptomatic must be"),
        (lambda: replace(EXAMPLE, screening_rate=0), "screening_rate must be above 0"),
        (lambda: replace(EXAMPLE, screening_rate=[1, 2, 3]), "same number of values"),
        (lambda: log_likelihood(EXAMPLE, reconstruct_natsal("male")), "for 2 strata"),
        (lambda: log_likelihood(EXAMPLE, SurveyCounts("male", "ab", np.ones((2, 9)))), "notification=True"),
        (lambda: simulate_survey(EXAMPLE, {"a": 1, "b": 1, "c": 1}, sex="male"), "3 strata"),
        (lambda: Priors.for_sex("men"), "sex cannot be"),
        (lambda: Priors.for_sex("male", p_asymptomatic=1), "below 1"),
        (lambda: Prior("gamma", 1, -1), "above 0"),
        (lambda: replace(Priors.for_sex("male"), clearance_rate=Prior("beta", 1, 1)), "needs a gamma"),
    ],
)
def test_impossible_values_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
