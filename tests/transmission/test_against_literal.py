"""The fast paths against a cell-by-cell transcription of the paper."""

import numpy as np
import pytest
from transmission import literal_equations as literal

from chlamlib.transmission import Model, Schedule, Screening, calibrate, equilibrium, simulate

FIXED = Screening((0.05, 0.1), positivity=(0.15, 0.12))
FOLLOWING = Screening((0.2, 0.4), positivity_ratio=(2, 1.5))
CASES = [
    (Model(0.9, 0.7, 0.2), FIXED),
    (Model(0.9, 0.8, 0.1, scheme="highest", equation_4="printed", notification=0.6), FOLLOWING),
    (
        Model(0.95, 0.9, 0.2, 2, 0.9, scheme="alternative", age_spread="proportional", assortativity=0.1),
        FIXED,
    ),
    (Model(0.9, 0.7, equation_4="printed", age_spread="proportional", reinfection=0.7), FOLLOWING),
]


def stacked(state):
    return np.array([state.susceptible, state.infected, state.treated])


@pytest.mark.parametrize(("model", "screening"), CASES)
def test_a_year_of_steps_and_its_totals_agree(model, screening):
    start = equilibrium(model)
    run = simulate(model, Schedule(2000, [screening]), start)
    cells, totals, prevalence = stacked(start).tolist(), [], []
    for _ in range(12):
        young = np.array(cells)[..., 24:132].sum(axis=(2, 3))
        prevalence.append(young[1] / young.sum(axis=0))
        cells, flows = literal.step(model, screening, *cells)
        totals.append([list(sex.values()) for sex in flows])
    np.testing.assert_allclose(stacked(run.end), cells, rtol=1e-10, atol=1e-12)
    np.testing.assert_allclose(run.yearly()[list(flows[0])], np.sum(totals, axis=0), rtol=1e-10)
    np.testing.assert_allclose(run.yearly()["prevalence"], np.mean(prevalence, axis=0), rtol=1e-10)


@pytest.mark.parametrize(("model", "screening"), CASES)
def test_the_transcription_leaves_both_solvers_equilibria_unchanged(model, screening):
    baseline = calibrate(model, 0.04, screening)
    for parameters, state in ((model, equilibrium(model, screening)), (baseline.model, baseline.state)):
        assert state.prevalence() > 0.01
        cells, _ = literal.step(parameters, screening, *stacked(state).tolist())
        np.testing.assert_allclose(cells, stacked(state), rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize(("model", "screening"), CASES[:2])
def test_stepping_settles_at_the_equilibrium(model, screening):
    settled = simulate(model, Schedule(0, [screening] * 100), equilibrium(model)).end
    np.testing.assert_allclose(settled.infected, equilibrium(model, screening).infected, rtol=1e-5, atol=1e-6)
