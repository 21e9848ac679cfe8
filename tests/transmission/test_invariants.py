"""What must hold for any parameters."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from chlamlib.published import dorey_substitutes
from chlamlib.transmission import (
    InfeasibleError,
    Model,
    Population,
    Schedule,
    Screening,
    calibrate,
    equilibrium,
    project,
    reproduction_number,
    simulate,
)

POPULATIONS = [Population(dorey_substitutes.partner_rates(name)) for name in ("table_a1", "smid")]
shares = st.floats(0, 1)
models = st.builds(
    Model,
    transmission=st.floats(0.4, 1),
    activity_scaling=st.floats(0.5, 1),
    p_seek_treatment=st.floats(0, 0.4),
    clearance_rate=st.floats(0.5, 2),
    treatment_efficacy=st.floats(0.5, 1),
    notification=shares,
    reinfection=shares,
    assortativity=st.floats(0, 0.999),
    scheme=st.sampled_from(["lowest", "highest", "alternative"]),
    equation_4=st.sampled_from(["text", "printed"]),
    age_spread=st.sampled_from(["even", "proportional"]),
    population=st.sampled_from(POPULATIONS),
)
coverages = st.tuples(st.floats(0, 0.4), st.floats(0, 0.4))
screenings = st.builds(Screening, coverage=coverages, positivity_ratio=st.floats(0, 1.5))


@given(models, st.lists(screenings, min_size=2, max_size=3))
def test_people_are_conserved_and_never_negative(model, years):
    end = simulate(model, Schedule(2000, years)).end
    np.testing.assert_allclose(end.people, model.population.people, rtol=1e-12)
    assert min(end.susceptible.min(), end.infected.min(), end.treated.min()) >= -1e-12


@given(models, st.floats(0, 2), shares)
def test_any_demand_is_met_in_full_or_reported(model, coverage, positivity):
    positivity **= 3  # most of the interest is in small demands
    schedule = Schedule(2000, [Screening(coverage, positivity)] * 2)
    try:
        run = simulate(model, schedule, equilibrium(model))
    except InfeasibleError as error:
        assert "more diagnoses than there are infections" in str(error)
    else:
        yearly = run.yearly()
        np.testing.assert_allclose(yearly["diagnoses"], positivity * yearly["tests"], atol=1e-9)
        assert run.end.infected.min() >= -1e-7


@given(st.sampled_from(POPULATIONS), shares)
def test_partnerships_balance(population, assortativity):
    people = np.add.reduceat(population.people, [0, 24, 72, 132, 192, 252, 372, 492, 612], axis=-1)
    men, women = population.partnerships(assortativity) * people[..., None, None]
    np.testing.assert_allclose(men, women.transpose(2, 3, 0, 1), rtol=1e-12)
    assert men.min() >= 0 and men.sum() > 0


@given(models, screenings, st.floats(0.2, 0.99), st.floats(1.01, 1.3))
def test_infection_persists_only_above_the_threshold(model, screening, below, above):
    threshold = model.transmission / reproduction_number(model, screening)
    assume(threshold * above <= 1)
    assert not equilibrium(model.replace(transmission=threshold * below), screening).infected.any()
    assert equilibrium(model.replace(transmission=threshold * above), screening).prevalence() > 1e-6


@pytest.mark.parametrize("target", [0.97, 1.03])
def test_rare_infection_shrinks_below_the_threshold_and_grows_above(target):
    baseline = calibrate(Model(), 1e-6)
    model = baseline.model.replace(transmission=baseline.model.transmission * target)
    assert reproduction_number(model) == pytest.approx(target, abs=1e-4)
    run = simulate(model, Schedule(0, [Screening(0, 0)] * 40), baseline.state)
    assert np.sign(target - 1) * np.log(run.end.prevalence() / 1e-6) > 0.5


@given(models, coverages, st.floats(0.01, 0.3), st.floats(0.01, 0.5))
def test_more_screening_or_notification_never_raises_prevalence(model, coverage, extra, more):
    screening = Screening(coverage, positivity_ratio=1.2)
    before = equilibrium(model, screening)
    for after in (
        equilibrium(model, Screening(np.add(coverage, (extra, 0)), positivity_ratio=1.2)),
        equilibrium(model, Screening(np.add(coverage, (0, extra)), positivity_ratio=1.2)),
        equilibrium(model.replace(notification=min(1, model.notification + more)), screening),
    ):
        for sex in ("male", "female"):
            for ages in ("16-24", "14-77"):
                assert after.prevalence(sex, ages) <= before.prevalence(sex, ages) + 1e-9


@given(models, st.floats(0.01, 0.15), screenings)
def test_calibration_and_the_equilibrium_solver_agree(model, prevalence, screening):
    try:
        baseline = calibrate(model, prevalence, screening)
    except InfeasibleError:
        assert equilibrium(model.replace(transmission=1), screening).prevalence() < prevalence
    else:
        assert equilibrium(baseline.model, screening).prevalence() == pytest.approx(prevalence, rel=1e-6)


def test_uniform_behaviour_gives_the_textbook_model():
    """With one partner rate, partners of one's own age and no deaths, ageing hardly matters at 65-77."""
    mixing = dorey_substitutes.age_mixing().eval("share = (age_group == partner_age_group) * 1")
    population = Population(
        dorey_substitutes.partner_rates().assign(partners_per_year=8),
        mixing,
        dorey_substitutes.mortality().assign(deaths_per_year=0),
        dorey_substitutes.population().assign(population=1e6),
    )
    model = Model(0.5, 1, 0, clearance_rate=2, population=population)
    assert equilibrium(model).prevalence(ages="65-77") == pytest.approx(1 - 1 / 2, abs=1e-6)
    # An infection that ages out of a 13-year group, or out of the model, loses about 0.5/13 of its spread.
    assert reproduction_number(model) == pytest.approx(2 * (1 - 0.5 / 13), rel=0.005)


def test_unchanged_testing_leaves_prevalence_unchanged():
    baseline = calibrate(Model(), 0.045, Schedule.england()[2000])
    for anchored in (False, True):
        run = baseline.run(Schedule.england().held(), anchored=anchored)
        np.testing.assert_allclose(run.monthly_prevalence(), 0.045, rtol=1e-7)
    np.testing.assert_allclose(project(run).monthly_prevalence(), 0.045, rtol=1e-7)
    assert project(run, extra_coverage=0.05).end.prevalence() < 0.044


def test_a_fixed_positivity_gives_the_higher_of_two_equilibria():
    testing = Schedule.england()[2000]
    lower = calibrate(Model(), 0.015, testing)
    higher = equilibrium(lower.model, testing).prevalence()
    assert higher > 0.03
    assert calibrate(Model(), higher, testing).model.transmission == pytest.approx(lower.model.transmission)
    with pytest.raises(InfeasibleError, match="no equilibrium"):
        equilibrium(lower.model.replace(transmission=0.9 * lower.model.transmission), testing)


def test_a_schedule_that_runs_out_of_infections_says_when_and_keeps_the_earlier_years():
    schedule = Schedule(2000, [Screening(0.1, 0.05), Screening(0.1, 0.05), Screening(2, 0.5)])
    with pytest.raises(InfeasibleError, match=r"of 2002.*more diagnoses than there are infections") as caught:
        simulate(Model(0.8), schedule)
    assert caught.value.year == 2002
    assert list(caught.value.completed.schedule.years) == [2000, 2001]


def test_positivity_cannot_pass_one():
    with pytest.raises(InfeasibleError, match="passes 100%"):
        equilibrium(Model(0.9), Screening(0.001, positivity_ratio=30))


def test_yearly_counts_follow_the_ratio_and_add_up_over_ages():
    coverage = [0.1, 0.3, 0.05]
    run = simulate(Model(), Schedule(2018, [Screening(c, positivity_ratio=(2, 3)) for c in coverage]))
    whole, bands = run.yearly(), run.yearly("16-19", "20-24")
    np.testing.assert_allclose(whole.eval("diagnoses / tests / prevalence"), [2, 3] * 3)
    np.testing.assert_allclose(run.positivity_ratio(), [[2, 3]] * 3)
    np.testing.assert_allclose(whole.eval("tests / population"), np.repeat(coverage, 2))
    counts = ["tests", "diagnoses", "population", "infections", "treated_at_once"]
    np.testing.assert_allclose(bands.groupby(["year", "sex"], sort=False)[counts].sum(), whole[counts])
