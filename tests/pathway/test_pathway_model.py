"""The simulators, the closed form and the priors."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from chlamlib import InputError
from chlamlib.pathway import (
    Beta,
    Constants,
    MaternField,
    Parameters,
    Priors,
    closed_form,
    expected_counts,
    simulate,
)
from chlamlib.published import ali_2015 as paper

chance = st.floats(0.001, 0.9)
SIX = ("0-14", "15-19", "20-24", "25-29", "30-34", "35+")


@given(chance, chance)
def test_without_carry_over_the_counts_are_the_papers_equations_and_invert(blank, infection, screening):
    data, c = blank(years=[2001], bands=["15-24"]), Constants(p_natural_cure=1.0)
    outcome = expected_counts(data, Parameters(infection, screening, c))
    for index, (sex, silent) in enumerate({"male": 400 / 440, "female": 400 / 475}.items()):
        infected = infection * ((1 - silent) * c.p_attend * c.p_test + silent * screening)
        well = (1 - infection) * screening
        tests, diagnoses = outcome.tests[0, index, 0] / 5e5, outcome.diagnoses[0, index, 0] / 5e5
        assert tests == pytest.approx(c.p_report * (infected + well))
        assert diagnoses == pytest.approx(
            c.p_report * (infected * c.sensitivity + well * c.false_positive_rate)
        )
        assert closed_form(tests, diagnoses, sex, c) == pytest.approx((infection, screening))


@pytest.mark.parametrize("rates", [(0.1, 0.0001), (0.1, 0.099), (0.0, 0.0), (1.0, 0.05)])
def test_closed_form_refuses_rates_with_no_solution(rates):
    with pytest.raises(InputError):
        closed_form(*rates, "male")


@pytest.mark.parametrize(("band", "stay"), [("15+", 1), ("16-24", 8 / 9)])
def test_prevalence_settles_where_the_recursion_says(blank, band, stay):
    c = Constants(p_asymptomatic_male=1.0)
    survive = (1 - 0.2 * c.sensitivity) * (1 - c.p_antibiotic_cure) * (1 - c.p_natural_cure)
    start = stay * survive * 0.05 / (1 - stay * survive * 0.95)
    outcome = expected_counts(blank(bands=[band], sexes=["male"]), Parameters(0.05, 0.2, c))
    np.testing.assert_allclose(outcome.prevalence, (start + start / stay) / 2, rtol=2e-3)
    np.testing.assert_allclose(outcome.infections, 5e5 * 0.05 * (1 - start), rtol=1e-4)


def test_with_no_cure_ageing_moves_infections_and_loses_none(blank):
    data = blank(bands=["15-19", "20+"])
    nothing = Constants(sensitivity=0.0, p_antibiotic_cure=0.0, p_natural_cure=0.0)
    infection = np.zeros(data.shape)
    infection[0, :, 0] = 0.1
    outcome = simulate(data, Parameters(infection, 0.3, nothing), lead_in=0)
    infected = outcome.prevalence[1:] * 5e5
    np.testing.assert_allclose(infected.sum(axis=2), np.tile(outcome.infections[0, :, 0], (5, 1)))
    np.testing.assert_allclose(infected[:, 0, 0], 5e4 * 0.8 ** np.arange(1, 6), rtol=0.03)


def test_binomial_draws_average_to_the_expected_counts(blank):
    data = blank(bands=SIX, people=3000)
    one = Priors().sample(data, seed=3)
    many = simulate(data, replace(one, p_infection=np.tile(one.p_infection, (1500, 1, 1, 1))))
    for draws, mean in zip(many, expected_counts(data, one), strict=True):
        assert np.abs((draws.mean(axis=0) - mean) / stats.sem(draws)).max() < 4.5


@given(st.integers(0, 1000), chance, chance)
def test_counts_stay_possible_even_when_a_cohort_collapses(blank, seed, infection, screening):
    data = blank(people=1000)
    people = np.array([1000, 1000, 10, 1000, 3, 1000])[:, None, None] * np.ones(data.shape)
    data = replace(data, population=people, diagnoses=0 * people, tests=0 * people)
    outcome = simulate(data, Parameters(infection, screening), seed=seed)
    assert ((outcome.diagnoses >= 0) & (outcome.diagnoses <= outcome.tests) & (outcome.tests <= people)).all()
    assert ((outcome.prevalence >= 0) & (outcome.prevalence <= 1)).all()


def test_impossible_parameters_are_refused(blank):
    with pytest.raises(InputError, match="p_report"):
        Constants(p_report=1.2)
    with pytest.raises(InputError, match="p_screening"):
        Parameters(0.1, -0.1)
    with pytest.raises(InputError, match="broadcast"):
        simulate(blank(), Parameters(np.full(5, 0.1), 0.1))
    with pytest.raises(InputError, match="Did you mean 'sensitivity'"):
        Priors().with_means(sensitivty=0.9)
    with pytest.raises(InputError, match="must be a Beta"):
        Priors(sensitivity=0.9)


def test_priors_have_the_quantiles_of_table_s1():
    for name, prior in Priors().betas.items():
        assert prior.ppf([0.5, 0.025, 0.975]) == pytest.approx(paper.PRIOR_QUANTILES[name], abs=1e-3)


@pytest.mark.parametrize("triangle", [(0.2, 0.3, 0.7), (0, 0, 0.02), (0.9, 1, 1), (0, 0.5, 1)])
def test_matched_beta_is_closer_to_the_triangle_than_its_neighbours(triangle):
    low, mode, high = triangle
    density = stats.triang((mode - low) / (high - low), low, high - low).pdf
    grid = np.linspace(low, high, 20_001)[1:-1]
    best = Beta.from_triangle(*triangle)

    def cross_entropy(a, b):
        return -integrate.trapezoid(
            density(grid) * stats.beta.logpdf(grid, best.alpha * a, best.beta * b), grid
        )

    others = [(0.98, 1), (1.02, 1), (1, 0.98), (1, 1.02), (0.98, 0.98), (1.02, 1.02)]
    assert cross_entropy(1, 1) < min(cross_entropy(*other) for other in others)


def test_field_draws_have_the_matern_covariance_and_independent_sexes(blank):
    data = blank(bands=SIX)
    logits = special.logit(Priors().sample(data, 8000).p_infection)
    distance = np.hypot(5, 40 - 30) / 12  # five years apart; ages 15-19 and 20-24
    bessel = 2 * np.sqrt(2 / np.pi) * distance**1.5 * special.kv(1.5, distance)
    assert logits.mean() == pytest.approx(-3.5, abs=0.03)
    assert np.cov(logits[:, 0, 0, 1], logits[:, 5, 0, 2])[0, 1] == pytest.approx(bessel, abs=0.1)
    assert np.cov(logits[:, 0, 0, 1], logits[:, 0, 1, 1])[0, 1] == pytest.approx(0, abs=0.08)
    with pytest.raises(InputError, match="one value for each"):
        MaternField(0, age_positions=(1, 2)).covariance(data)
