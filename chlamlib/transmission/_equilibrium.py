"""The equilibrium and the reproduction number."""

import numpy as np

from chlamlib._errors import InputError
from chlamlib.transmission import _grid as grid
from chlamlib.transmission._equations import Equations, State
from chlamlib.transmission._grid import Array
from chlamlib.transmission._model import Model
from chlamlib.transmission._screening import NO_SCREENING, InfeasibleError, Screening
from chlamlib.transmission._sweep import IDENTITY, Sweep

_TOLERANCE = 1e-10
_EXTINCT = 1e-10
_MOST_ITERATIONS = 200
# A Jacobian costs a few sweeps, so it is kept for as long as each step is this much smaller than the last.
_KEEP_JACOBIAN = 0.25


def equilibrium(model: Model, screening: Screening | None = None) -> State:
    """The state that equation 1 leaves unchanged, under constant testing or none.

    A fixed ``positivity`` gives two such states, of which this is the higher and stable one.

    Raises
    ------
    InfeasibleError
        If the infection cannot keep up the number of diagnoses that ``screening`` demands.
    """
    screening = screening or NO_SCREENING
    equations = Equations(model)
    demanding = screening.positivity is not None and bool(np.dot(screening.coverage, screening.positivity))
    sweep = _newton(equations, screening, demanding)
    if sweep is None and demanding:
        raise InfeasibleError(
            "Testing demands more diagnoses than there are infections: at this transmission the model has no "
            "equilibrium that supplies them. Lower the coverage or positivity, or give positivity_ratio."
        )
    if sweep is None:
        return State(equations.people.copy(), *np.zeros((2, *equations.people.shape)))
    equations.check_testing(sweep.prevalence, screening, "At equilibrium")
    equations.check_state(sweep.state, "At equilibrium")
    return sweep.state


def _newton(equations: Equations, screening: Screening, demanding: bool) -> Sweep | None:
    """The highest endemic state, or None. The map is concave, so the iterates come down to it from above."""
    prevalence = _overestimate(equations)
    inverse, last_size, refresh = IDENTITY, np.inf, True
    for _ in range(_MOST_ITERATIONS):
        if prevalence.max() < _EXTINCT:
            return None
        sweep = Sweep(equations, prevalence, screening)
        if refresh:
            slope = IDENTITY - sum(sweep.jacobians())
            if demanding and np.linalg.det(slope) <= 0:
                return None  # past the point at which the two equilibria would have met
            inverse = np.linalg.inv(slope)
        step = (inverse @ (sweep.prevalence - prevalence).ravel()).reshape(prevalence.shape)
        size = abs(step).max()
        if size < _TOLERANCE and size < 1e-3 * prevalence.max():
            return sweep
        prevalence = prevalence + step
        if demanding and grid.screened_total(prevalence * equations.group_people).min() <= 0:
            return None
        prevalence = prevalence.clip(0)  # a group in which infection dies out can overshoot by a hair
        last_size, refresh = size, size > _KEEP_JACOBIAN * last_size
    raise InfeasibleError(
        "No equilibrium found: events are too fast for a monthly step. Lower the partner rates or testing."
    )


def _overestimate(equations: Equations) -> Array:
    """A few generations down from everyone infected, with no ageing or testing."""
    model = equations.model
    lasting = (1 - model.treatment_efficacy * model.p_seek_treatment) / equations.recovery
    prevalence = np.ones(grid.GROUP_SHAPE)
    for _ in range(8):
        odds = lasting * equations.rates(prevalence, NO_SCREENING).force
        prevalence = odds / (1 + odds)
    return prevalence


def reproduction_number(model: Model, screening: Screening | None = None) -> float:
    """R0: the factor by which rare infection grows in one generation, from either sex to the other.

    It is the largest eigenvalue of the next-generation matrix, and allows for ageing, death and prompt
    treatment. With ``screening``, which must have a ``positivity_ratio``, it allows for testing too.
    """
    screening = screening or NO_SCREENING
    if screening.positivity is not None:
        raise InputError("A fixed positivity has no meaning when infection is rare. Give positivity_ratio.")
    equations, nobody = Equations(model), np.zeros(grid.GROUP_SHAPE)
    infection, testing = Sweep(equations, nobody, screening).jacobians(exact=True)
    return float(abs(np.linalg.eigvals(np.linalg.solve(IDENTITY - testing, infection))).max())
