"""The inverse without the steady state: one year's rates, given the state that the year began in."""

import numpy as np

from chlamlib._errors import InputError
from chlamlib.surveillance._dynamics import Decay, Infected
from chlamlib.surveillance._inverse import broadcast_shape, infected_test_rate, invert, subset
from chlamlib.surveillance._model import NaturalHistory, State, Value, checked

TOO_FAST = "diagnoses fell faster than the infections carried over from the year before allow"
_MAX_STEPS = 60
_NUDGE = 1e-7
# Newton's method squares the error, so a step this small leaves about 1e-12.
_LAST_STEP = 1e-6


def _newton_step(
    history: NaturalHistory, start: Infected, targets: tuple[Value, Value], force: Value, screening: Value
) -> tuple[Value, Value]:
    """Better rates for matching all tests and tests of the infected. At zero force, all tests only."""

    def tests(force: Value, screening: Value) -> tuple[Value, Value]:
        asymptomatic, symptomatic = Decay.at(history, force, screening).year_average(start)
        prompted = history.treatment_seeking_rate * symptomatic
        return screening + prompted, screening * (asymptomatic + symptomatic) + prompted

    here = tests(force, screening)
    by_force = [(new - old) / _NUDGE for new, old in zip(tests(force + _NUDGE, screening), here, strict=True)]
    by_screening = [
        (new - old) / _NUDGE for new, old in zip(tests(force, screening + _NUDGE), here, strict=True)
    ]
    missing = targets[0] - here[0], targets[1] - here[1]
    determinant = by_force[0] * by_screening[1] - by_force[1] * by_screening[0]
    new_force = np.maximum(
        force + (missing[0] * by_screening[1] - missing[1] * by_screening[0]) / determinant, 0
    )
    new_screening = screening + (missing[0] - by_force[0] * (new_force - force)) / by_screening[0]
    return new_force, np.clip(new_screening, 0, targets[0])


def solve_year(
    steady: State, start: Infected, test_rate: Value, diagnosis_rate: Value
) -> tuple[State, Infected, Value]:
    """The year's average state, its final shares, and where no solution exists. Rates must be arrays.

    ``steady`` is the steady state with these rates, where the search begins. If there would be too many
    diagnoses even with no new infections, the force of infection is held at zero.
    """
    history, force, screening = steady.history, steady.force_of_infection.copy(), steady.screening_rate.copy()
    shape = force.shape
    known = [
        np.broadcast_to(value, shape)
        for value in (*start, test_rate, infected_test_rate(history, test_rate, diagnosis_rate))
    ]
    moving = np.ones(shape, dtype=bool)
    for _ in range(_MAX_STEPS):
        # Picking out the unfinished draws pays only once most have finished.
        index = ... if moving.mean() > 0.5 else moving.nonzero()
        asymptomatic, symptomatic, tests, infected_tests = (value[index] for value in known)
        old = force[index], screening[index]
        new = _newton_step(
            subset(history, shape, index), (asymptomatic, symptomatic), (tests, infected_tests), *old
        )
        moving[index] = ~(np.abs(new[0] - old[0]) + np.abs(new[1] - old[1]) < _LAST_STEP * (tests + new[0]))
        force[index], screening[index] = new
        if not moving.any():
            break
    decay = Decay.at(history, force, screening)
    average = State(history, force, screening, *decay.year_average(start))
    error = np.abs(average.test_rate - test_rate) + np.abs(average.diagnosis_rate - diagnosis_rate)
    return average, decay.after(1.0, start), ~(error < 1e-8 * test_rate)


def invert_series(history: NaturalHistory, test_rate: Value, diagnosis_rate: Value) -> State:
    """Year-averaged states for consecutive years, assuming a steady state in the first year only.

    The force of infection and the screening rate are constant within a year, and each year starts where
    the last one ended.

    Parameters
    ----------
    test_rate, diagnosis_rate
        Per sexually active person per year, with years along the first axis.

    Raises
    ------
    InputError
        If a year has no solution. :func:`estimate` gives such a year a status and carries on.
    """
    tests, diagnoses = checked("test_rate", test_rate), checked("diagnosis_rate", diagnosis_rate)
    if np.shape(tests) != np.shape(diagnoses) or not np.ndim(tests) or not len(tests):
        raise InputError("test_rate and diagnosis_rate must each have one entry for every year.")
    shape = broadcast_shape(history, tests[0])
    states: list[State] = []
    for year, pair in enumerate(zip(tests, diagnoses, strict=True), start=1):
        rates = [np.broadcast_to(rate, shape or (1,)) for rate in pair]
        state = invert(history, *rates)
        if not states:
            shares = state.asymptomatic, state.symptomatic
        else:
            state, shares, unsolved = solve_year(state, shares, *rates)
            if unsolved.any():
                raise InputError(f"Year {year} of the series has no solution: {TOO_FAST}.")
        states.append(state)
    fields = ("force_of_infection", "screening_rate", "asymptomatic", "symptomatic")
    return State(history, *(np.reshape([getattr(s, name) for s in states], (-1, *shape)) for name in fields))
