"""The posterior density in the sampler's coordinates: a logit for the one share, and logs of the rates.

Everything that differs between fits is data here, the choice of model included. Coordinates that a fit does
not use are standard normals, which cost little, so the paper's eight fits share one compiled sampler.
"""

from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from chlamlib.survey._counts import NEGATIVE, POSITIVE, SurveyCounts
from chlamlib.survey._model import BY_STRATUM, NOTIFICATION, SHARED, probabilities, weighted_log_likelihood
from chlamlib.survey._priors import Prior, Priors, coefficients

_RATES = (*SHARED[1:], *BY_STRATUM, *NOTIFICATION)
_FEWEST_ROWS = 3
_SPARE = Prior("lognormal", 1, 1)


class Problem(NamedTuple):
    """The arrays that define one fit."""

    counts: Any  # by row and outcome; rows beyond the survey's strata are zero
    beta: Any  # the two shapes of the prior for p_asymptomatic
    coefficients: Any  # of the prior of each log rate
    positions: Any  # by rate and row: which log rate applies
    used: Any  # by rate and row: 0 switches the rate off


def set_up(
    survey: SurveyCounts, priors: Priors, notification: bool, notification_by_stratum: bool = False
) -> Problem:
    """Lay out a survey, its priors and the choice of model as arrays."""
    strata = len(survey.strata)
    rows = max(strata, _FEWEST_ROWS)
    chosen: list[Prior] = []
    positions, used = [], []
    for name in _RATES:
        varies = name in BY_STRATUM or (name in NOTIFICATION and notification_by_stratum)
        active = notification or name not in NOTIFICATION
        positions.append(len(chosen) + np.arange(rows) * varies)
        used.append(np.full(rows, float(active)))
        chosen += [
            getattr(priors, name) if active and row < strata else _SPARE
            for row in range(rows if varies else 1)
        ]
    return Problem(
        np.pad(survey.outcomes(notification), ((0, rows - strata), (0, 0))),
        np.array([priors.p_asymptomatic.first, priors.p_asymptomatic.second], dtype=float),
        np.array([coefficients(prior) for prior in chosen], dtype=float),
        np.array(positions),
        np.array(used),
    )


def unpack(problem: Problem, position: Any, xp: Any = np) -> SimpleNamespace:
    """The parameters at ``position``, each with a last axis that broadcasts over the rows."""
    rates = xp.exp(position[..., 1:])[..., problem.positions] * problem.used
    return SimpleNamespace(
        p_asymptomatic=1 / (1 + xp.exp(-position[..., :1])),
        **{name: rates[..., index, :] for index, name in enumerate(_RATES)},
    )


def log_prior(problem: Problem, position: Any, xp: Any = np) -> Any:
    """The log prior density of ``position``, Jacobian included, up to a constant."""
    logit, logs = position[0], position[1:]
    rates = xp.exp(logs)
    first, second, third, fourth = problem.coefficients.T
    share = problem.beta[0] * logit - problem.beta.sum() * xp.logaddexp(0, logit)
    return share + xp.sum((first + second * logs) * logs + (third + fourth * rates) * rates)


def potential(problem: Problem, position: Any) -> Any:
    """The negative log posterior density, up to a constant."""
    xp = position.__array_namespace__()
    chances = probabilities(unpack(problem, position, xp), xp)
    return -log_prior(problem, position, xp) - weighted_log_likelihood(chances, problem.counts, xp)


def starting_points(
    problem: Problem, survey: SurveyCounts, priors: Priors, chains: int, rng: np.random.Generator
) -> np.ndarray:
    """Crude estimates, scattered more widely than the posterior so that R-hat can detect poor mixing."""
    tests = survey.total(*POSITIVE, *NEGATIVE)
    guesses = {
        **{name: getattr(priors, name).distribution.median() for name in SHARED[1:]},
        "force_of_infection": (survey.total(*POSITIVE) + 1) / (survey.total() + 1),
        "screening_rate": -np.log1p(-(tests + 0.5) / (survey.total() + 1)),
        "notification_rate_uninfected": 0.01,
        "notification_rate_asymptomatic": 0.1,
    }
    centre = np.zeros(1 + len(problem.coefficients))
    centre[0] = np.log(problem.beta[0] / problem.beta[1])
    for name, positions in zip(_RATES, problem.positions, strict=True):
        centre[1 + positions[: len(survey.strata)]] = np.log(guesses[name])
    return centre + rng.uniform(-1, 1, (chains, len(centre)))
