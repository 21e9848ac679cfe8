"""The decision pathway of Ali et al. 2015 (Figure 1, and the supplement's "Simulations").

:func:`one_year` holds the equations. Its arrays have the axes (age group, sex, draw), with draws last so
that compiled code runs along them, and it takes NumPy and JAX arrays alike.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from chlamlib._checks import check_choice, check_range, check_whole
from chlamlib._errors import InputError
from chlamlib._words import SEXES
from chlamlib.pathway._data import PathwayData
from chlamlib.pathway._parameters import CONSTANTS, Constants, Parameters
from chlamlib.published.ali_2015 import LEAD_IN_YEARS


class Outcome(NamedTuple):
    """What happens to each cohort in each year. The axes are (year, sex, age group), after any draws."""

    infections: Any  #: New infections.
    diagnoses: Any  #: Reported positive tests, false ones included.
    tests: Any  #: Reported tests.
    prevalence: Any  #: The mean of the shares infected at the start and the end of the year.


class Branches(NamedTuple):
    """The constant probabilities, combined as the pathway uses them."""

    asymptomatic: Any
    tested_with_symptoms: Any
    sensitivity: Any
    false_positive: Any
    persists: Any
    reported: Any


def branches(constants: Mapping[str, Any], sexes: Sequence[str], xp: Any = np) -> Branches:
    """Combine the nine constants, each a vector of draws; ``xp`` is NumPy or its JAX counterpart."""
    return Branches(
        asymptomatic=xp.stack([constants[f"p_asymptomatic_{sex}"] for sex in sexes]),
        tested_with_symptoms=constants["p_attend"] * constants["p_test"],
        sensitivity=constants["sensitivity"],
        false_positive=constants["false_positive_rate"],
        persists=(1 - constants["p_antibiotic_cure"]) * (1 - constants["p_natural_cure"]),
        reported=constants["p_report"],
    )


def one_year(
    carried: tuple[Any, Any],
    year: Sequence[Any],
    chance: Branches,
    some: Callable[[Any, Any], Any] = operator.mul,
    xp: Any = np,
) -> tuple[tuple[Any, Any], Outcome]:
    """Take every cohort through the pathway once, and age those still infected.

    ``carried`` is the people infected without and with symptoms. ``year`` is the population, the share
    ageing, and the probabilities of infection and screening. ``some(n, p)`` says how many of ``n`` people
    take a branch of probability ``p``: a binomial draw, or by default its expectation.
    """
    people, ageing, p_infection, p_screening = year
    # A cohort that shrinks, or is fed by a far larger one, cannot hold more infections than people.
    symptomatic = xp.minimum(carried[1], people)
    asymptomatic = xp.minimum(carried[0], people - symptomatic)
    at_start = asymptomatic + symptomatic

    infections = some(people - at_start, p_infection)
    silent = some(infections, chance.asymptomatic)
    asymptomatic, symptomatic = asymptomatic + silent, symptomatic + infections - silent

    screened = some(asymptomatic, p_screening)
    attending = some(symptomatic, chance.tested_with_symptoms)
    screened_uninfected = some(people - at_start - infections, p_screening)
    treated = some(screened, chance.sensitivity), some(attending, chance.sensitivity)
    positive = treated[0] + treated[1] + some(screened_uninfected, chance.false_positive)
    diagnoses = some(positive, chance.reported)
    tests = diagnoses + some(screened + attending + screened_uninfected - positive, chance.reported)

    def grow_older(infected: Any) -> Any:
        leaving = some(infected, ageing)
        # Padding compiles to faster code than joining on a row of zeros.
        return infected - leaving + xp.pad(leaving[:-1], [(1, 0)] + [(0, 0)] * (leaving.ndim - 1))

    left = some(asymptomatic - treated[0], chance.persists), some(symptomatic - treated[1], chance.persists)
    prevalence = (at_start + left[0] + left[1]) / (2 * people)
    return (grow_older(left[0]), grow_older(left[1])), Outcome(infections, diagnoses, tests, prevalence)


def draws_last(values: np.ndarray) -> np.ndarray:
    """Turn axes ([draw,] year, sex, age group) into (year, age group, sex, draw)."""
    return np.ascontiguousarray(values.reshape(-1, *values.shape[-3:]).transpose(1, 3, 2, 0))


def _run(data: PathwayData, parameters: Parameters, people: np.ndarray, some: Any, lead_in: int) -> Outcome:
    check_whole("lead_in", lead_in)
    constants = {name: np.asarray(getattr(parameters.constants, name)) for name in CONSTANTS}
    fields = np.asarray(parameters.p_infection), np.asarray(parameters.p_screening)
    shapes = [field.shape for field in fields] + [(*value.shape, 1, 1, 1) for value in constants.values()]
    try:
        shape = np.broadcast_shapes(data.shape, *shapes)
    except ValueError:
        shape = ()
    if len(shape) > 4 or shape[-3:] != data.shape:
        raise InputError(
            f"p_infection {fields[0].shape} and p_screening {fields[1].shape} must broadcast to "
            f"{data.shape} (year, sex, age group), and have as many draws as the constants."
        )
    yearly = [draws_last(np.broadcast_to(values, shape)) for values in (people, data.ageing, *fields)]
    by_draw = {name: np.broadcast_to(value, yearly[0].shape[-1:]) for name, value in constants.items()}
    chance = branches(by_draw, data.sexes)
    carried, outcomes = (np.zeros_like(yearly[0][0]),) * 2, []
    for year in [0] * lead_in + list(range(len(data.years))):
        carried, outcome = one_year(carried, [values[year] for values in yearly], chance, some)
        outcomes.append(outcome)
    by_quantity = zip(*outcomes[lead_in:], strict=True)
    return Outcome(*(np.stack(values).transpose(3, 0, 2, 1).reshape(shape) for values in by_quantity))


def simulate(
    data: PathwayData, parameters: Parameters, *, seed: int = 1, lead_in: int = LEAD_IN_YEARS
) -> Outcome:
    """Simulate the pathway with a binomial draw at every branch, in the population of ``data``.

    The first year is run ``lead_in`` extra times and discarded, so that the series starts near equilibrium.
    Parameters with a first axis of draws give one simulation for each.
    """
    check_whole("seed", seed)
    people = np.rint(data.population).astype(np.int64)
    return _run(data, parameters, people, np.random.default_rng(seed).binomial, lead_in)


def expected_counts(data: PathwayData, parameters: Parameters, *, lead_in: int = LEAD_IN_YEARS) -> Outcome:
    """The mean of :func:`simulate`: every binomial draw is replaced by its expectation."""
    return _run(data, parameters, data.population, operator.mul, lead_in)


def _one_sex(constants: Constants | None, sex: str) -> tuple[Branches, Any, Any]:
    """The branches, the share without symptoms, and the share of infections tested for their symptoms."""
    check_choice("sex", sex, SEXES)
    chance = branches(vars(constants or Constants()), [sex])
    silent = chance.asymptomatic[0]
    return chance, silent, (1 - silent) * chance.tested_with_symptoms


def closed_form(
    test_rate: Any, diagnosis_rate: Any, sex: str, constants: Constants | None = None
) -> tuple[Any, Any]:
    """Solve the pathway for one year, supposing that no infection carries over (supplement, first section).

    Parameters
    ----------
    test_rate, diagnosis_rate
        Reported tests and diagnoses per person per year: numbers or arrays.

    Returns
    -------
    p_infection, p_screening
        With nothing carried over, ``p_infection`` is also the share of people infected when tested.
    """
    check_range("test_rate", test_rate, 0, 1, open_low=True)
    check_range("diagnosis_rate", diagnosis_rate, 0, 1)
    chance, silent, prompted = _one_sex(constants, sex)
    if np.any(chance.sensitivity <= chance.false_positive) or np.any(chance.reported == 0):
        raise InputError("sensitivity must be above false_positive_rate, and p_report above 0.")
    tested, positive = np.divide(test_rate, chance.reported), np.divide(diagnosis_rate, chance.reported)
    infected = (positive - chance.false_positive * tested) / (chance.sensitivity - chance.false_positive)
    uninfected = tested - infected
    if np.any(infected < 0) or np.any(uninfected <= 0):
        raise InputError(
            "Positivity must lie between false_positive_rate and sensitivity: no chance of infection gives "
            "these rates. Check the counts and those two parameters."
        )
    # The root below 1 of  prompted p^2 - middle p + infected = 0, in the form that loses no precision.
    middle = prompted + silent * uninfected + infected
    p_infection = 2 * infected / (middle + np.sqrt(middle**2 - 4 * prompted * infected))
    p_screening = uninfected / (1 - p_infection)
    if np.any(p_screening > 1):
        raise InputError("These rates need more than one test a year for each person. Check the population.")
    return p_infection, p_screening
