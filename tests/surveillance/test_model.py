"""The forward model, its inverse and its dynamics."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from chlamlib import InputError
from chlamlib.surveillance import (
    NaturalHistory,
    asymptomatic_share,
    inverse_cubic,
    invert,
    invert_series,
    relaxation_time,
    simulate_years,
    steady_state,
    trajectory,
    why_no_solution,
)

MEN = NaturalHistory.for_sex("male")
histories = st.builds(
    NaturalHistory,
    st.floats(0, 1),
    st.floats(0.01, 2),
    st.floats(4.5, 100),
    st.floats(0.5, 1),
    st.floats(0, 0.05),
)
forces = st.floats(1e-5, 3)
screenings = st.floats(1e-3, 5)


def derivatives(history, force, screening, asymptomatic, symptomatic):
    """The paper's equations, written out apart from the library."""
    h, new = history, force * (1 - asymptomatic - symptomatic)
    return [
        new * h.p_asymptomatic - (h.clearance_rate + screening * h.sensitivity) * asymptomatic,
        new * (1 - h.p_asymptomatic) - (screening + h.treatment_seeking_rate) * h.sensitivity * symptomatic,
    ]


@given(histories, forces, screenings)
def test_steady_state_is_still_and_prevalence_is_incidence_times_duration(history, force, screening):
    state = steady_state(history, force, screening)
    assert derivatives(history, force, screening, state.asymptomatic, state.symptomatic) == pytest.approx(
        [0, 0], abs=1e-12
    )
    assert state.prevalence == pytest.approx(state.incidence * state.duration)
    assert 0 < state.prevalence < 1


@settings(max_examples=500)
@given(histories, forces, screenings)
def test_inverse_round_trips(history, force, screening):
    state = steady_state(history, force, screening)
    found = invert(history, state.test_rate, state.diagnosis_rate)
    assert [found.force_of_infection, found.screening_rate, found.prevalence] == pytest.approx(
        [force, screening, state.prevalence], rel=1e-9, abs=0
    )


@given(histories, st.floats(1e-3, 5), st.floats(1e-6, 0.999))
def test_any_admissible_positivity_has_exactly_one_solution(history, tests, place):
    positivity = history.false_positive_rate + place * (history.sensitivity - history.false_positive_rate)
    state = invert(history, tests, tests * positivity)
    again = steady_state(history, state.force_of_infection, state.screening_rate)
    assert [again.test_rate, again.positivity] == pytest.approx([tests, positivity], rel=1e-9, abs=0)
    assert (np.roots([1, *inverse_cubic(history, tests, tests * positivity)]).real > 1e-12).sum() == 1


def test_long_arrays_with_varying_parameters_round_trip():
    random = np.random.default_rng(1)
    history = MEN.replace(clearance_rate=random.uniform(0.1, 1, 20_000))
    force, screening = random.uniform(0.001, 1, (2, 3, 20_000))
    for index in (0, slice(None)):
        state = steady_state(history, force[index], screening[index])
        found = invert(history, state.test_rate, state.diagnosis_rate)
        np.testing.assert_allclose(found.force_of_infection, force[index], rtol=1e-9)


@pytest.mark.parametrize(
    ("tests", "diagnoses", "expected"),
    [
        (566908 / 3519015, 48387 / 3519015, (0.022170, 0.150234, 0.018769)),
        (0.267007, 0.034698, (0.05358, 0.24145, 0.03905)),
        (0.238874, 0.019961, (0.03028, 0.22417, 0.02296)),
        (0.100808, 0.011165, (0.01942, 0.09125, 0.01807)),
        (-np.log(1 - 0.346), -np.log(1 - 0.02), (0.026562, 0.411828, 0.016210)),
    ],
)
def test_reference_values(tests, diagnoses, expected):
    state = invert(MEN, tests, diagnoses)
    assert (state.force_of_infection, state.screening_rate, state.prevalence) == pytest.approx(
        expected, abs=6e-6
    )


def test_limits():
    assert invert(MEN, 0.2, 0.2 * MEN.false_positive_rate).prevalence == 0
    silent_and_perfect = MEN.replace(p_asymptomatic=1, sensitivity=1, false_positive_rate=0)
    assert invert(silent_and_perfect, 0.2, 0.014).prevalence == pytest.approx(0.07)


@pytest.mark.parametrize(
    ("history", "rates", "reason"),
    [
        (MEN, (0, 0), "no tests"),
        (MEN, (0.2, 0.0001), "false-positive"),
        (MEN, (0.2, 0.199), "sensitivity"),
        (MEN.replace(treatment_seeking_rate=0.2), (0.2, 0.01), "unique"),
    ],
)
def test_no_solution_says_why(history, rates, reason):
    with pytest.raises(InputError, match=reason):
        invert(history, *rates)
    assert reason in why_no_solution(history, *rates)
    assert np.isnan(invert(history, *rates, strict=False).prevalence)


def test_one_bad_pair_leaves_the_others_solved():
    assert why_no_solution(MEN, [0.2, 0.2], [0.01, 0]).astype(bool).tolist() == [False, True]
    assert np.isnan(invert(MEN, [0.2, 0.2], [0.01, 0], strict=False).prevalence).tolist() == [False, True]


@pytest.mark.parametrize(
    ("replacement", "message"),
    [
        ({"p_asymptomatic": 1.2}, "at most 1"),
        ({"clearance_rate": float("nan")}, "clearance_rate"),
        ({"sensitivity": "high"}, "must be a number"),
        ({"sensitivity": 0.001}, "above false_positive_rate"),
        ({"clearence_rate": 1}, "Did you mean 'clearance_rate'"),
    ],
)
def test_impossible_parameters(replacement, message):
    with pytest.raises(InputError, match=message):
        NaturalHistory.for_sex("male", **replacement)


def test_presets():
    assert NaturalHistory.june_draft() == MEN.replace(clearance_rate=0.396, treatment_seeking_rate=14.2)
    assert NaturalHistory.for_sex("female").p_asymptomatic == 0.615


def test_symbols_pass_through():
    history = NaturalHistory(*sympy.symbols("a g t e f"))
    force, screening = sympy.symbols("l s")
    state = steady_state(history, force, screening)
    rates = derivatives(history, force, screening, state.asymptomatic, state.symptomatic)
    assert [sympy.cancel(rate) for rate in rates] == [0, 0]


@settings(max_examples=25)
@given(histories, forces, screenings, forces, screenings)
def test_trajectory_and_its_average_match_numerical_integration(
    history, force_0, screening_0, force, screening
):
    start = steady_state(history, force_0, screening_0)
    numerical = solve_ivp(
        lambda _, y: [*derivatives(history, force, screening, *y[:2]), *y[:2]],
        (0, 1),
        [start.asymptomatic, start.symptomatic, 0, 0],
        method="LSODA",
        rtol=1e-11,
        atol=1e-13,
    ).y[:, -1]
    end, mean = (
        trajectory(start, force, screening, 1),
        simulate_years(history, [force], screening, start=start),
    )
    assert [end.asymptomatic, end.symptomatic, *mean.asymptomatic, *mean.symptomatic] == pytest.approx(
        numerical, abs=1e-8
    )


def test_trajectory_when_the_eigenvalues_coincide():
    history = NaturalHistory(0.5, 2.0, 2.0, 1.0, 0.0)
    start = steady_state(history, 0.1, 0)
    assert trajectory(start, 0, 0, 1).prevalence == pytest.approx(start.prevalence * np.exp(-2))


def test_relaxation_time_is_the_late_decay_of_the_gap():
    gap = trajectory(steady_state(MEN, 0.1, 0.1), 0.022, 0.15, [5, 6]).prevalence
    gap -= steady_state(MEN, 0.022, 0.15).prevalence
    assert relaxation_time(MEN, 0.022, 0.15) == pytest.approx(1 / np.log(gap[0] / gap[1]))


@given(histories, forces, screenings)
def test_calibration_recovers_the_asymptomatic_share(history, force, screening):
    history = history.replace(p_asymptomatic=0.01 + 0.98 * history.p_asymptomatic)
    state = steady_state(history, force, screening)
    share = asymptomatic_share(
        history.replace(p_asymptomatic=0.5), state.test_rate, state.diagnosis_rate, state.prevalence
    )
    assert share == pytest.approx(history.p_asymptomatic, abs=1e-6)


@settings(max_examples=150)
@given(histories, st.lists(st.tuples(st.floats(1e-3, 1), st.floats(0.01, 2)), min_size=1, max_size=6))
def test_series_recovers_a_changing_epidemic(history, years):
    truth = simulate_years(history, *np.transpose(years))
    found = invert_series(history, truth.test_rate, truth.diagnosis_rate)
    np.testing.assert_allclose(np.c_[found.force_of_infection, found.screening_rate], years, rtol=1e-6)
    np.testing.assert_allclose(found.prevalence, truth.prevalence, rtol=1e-6)


def test_a_series_runs_for_many_draws_of_the_parameters_at_once():
    history = MEN.replace(clearance_rate=[0.3, 0.47, 0.9])
    truth = simulate_years(history, [0.03, 0.05, 0.02], 0.2)
    assert truth.test_rate[:, 1] == pytest.approx(simulate_years(MEN, [0.03, 0.05, 0.02], 0.2).test_rate)
    found = invert_series(history, truth.test_rate, truth.diagnosis_rate)
    np.testing.assert_allclose(found.incidence, truth.incidence)


def test_series_names_the_year_with_no_solution():
    with pytest.raises(InputError, match=r"Year 2 .* fell faster"):
        invert_series(MEN, [0.3, 0.3], [0.06, 0.002])
