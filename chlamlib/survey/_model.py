"""The steady state, the chance of each survey outcome, and the likelihood.

The main model is the partner-notification model with both notification rates at zero, so each equation
is written once. Section numbers are those of the eAppendix to Lewis and White (2020).
"""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy.special import xlogy

from chlamlib._checks import check_range
from chlamlib._compartments import equilibrium
from chlamlib._errors import InputError
from chlamlib.survey._counts import SurveyCounts

SHARED = ("p_asymptomatic", "clearance_rate", "treatment_seeking_rate")
BY_STRATUM = ("force_of_infection", "screening_rate")
NOTIFICATION = ("notification_rate_uninfected", "notification_rate_asymptomatic")


@dataclass(frozen=True, eq=False)
class SurveyParameters:
    """One set of the model's parameters. Each is a number or an array, and arrays broadcast.

    Parameters
    ----------
    p_asymptomatic
        Share of new infections with no symptoms: the paper's ``1 - p_symp``.
    clearance_rate, treatment_seeking_rate
        Per year: the paper's ``lambda`` and ``trt``.
    force_of_infection, screening_rate
        Per year, usually one for each stratum: ``foi`` and ``scr``.
    notification_rate_uninfected, notification_rate_asymptomatic
        Tests prompted by a partner's diagnosis, per person per year: ``pn_U`` and ``pn_A``.
    """

    p_asymptomatic: Any
    clearance_rate: Any
    treatment_seeking_rate: Any
    force_of_infection: Any
    screening_rate: Any
    notification_rate_uninfected: Any = 0.0
    notification_rate_asymptomatic: Any = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            high = 1 if field.name == "p_asymptomatic" else np.inf
            # With no screening, a stratum free of infection would have no tests to take shares of.
            check_range(field.name, value, 0, high, open_low=field.name == "screening_rate")
            object.__setattr__(self, field.name, np.array(value, dtype=float)[()])
        try:
            np.broadcast_shapes(*map(np.shape, vars(self).values()))
        except ValueError as error:
            raise InputError("Give each parameter one value, or the same number of values.") from error

    @property
    def shares(self) -> tuple[Any, Any, Any]:
        """Uninfected, asymptomatic and symptomatic shares at the steady state (sections 2.1 and 4.1)."""
        return compartments(self)

    @property
    def prevalence(self) -> Any:
        """Share infected at the steady state."""
        return 1 - compartments(self)[0]

    @property
    def positivity(self) -> Any:
        """Share of all tests that are positive (section 2.3.2)."""
        symptoms, notified_positive, _, screen_positive, _ = rates = rates_of_testing(self)
        return (symptoms + notified_positive + screen_positive) / sum(rates)


def compartments(p: Any) -> tuple[Any, Any, Any]:
    """The steady state, for any object with the attributes of :class:`SurveyParameters`."""
    leaving = p.clearance_rate + p.screening_rate
    return equilibrium(
        p.force_of_infection * p.p_asymptomatic,
        p.force_of_infection * (1 - p.p_asymptomatic),
        leaving + p.notification_rate_asymptomatic,
        leaving + p.treatment_seeking_rate,
    )


def rates_of_testing(p: Any) -> tuple[Any, ...]:
    """Tests per person per year for each outcome after ``untested``."""
    uninfected, asymptomatic, symptomatic = compartments(p)
    return (
        symptomatic * p.treatment_seeking_rate,
        asymptomatic * p.notification_rate_asymptomatic,
        uninfected * p.notification_rate_uninfected,
        (asymptomatic + symptomatic) * p.screening_rate,
        uninfected * p.screening_rate,
    )


def probabilities(p: Any, xp: Any = np) -> Any:
    """The chance of each outcome, on a new last axis; ``xp`` is NumPy or JAX's version of it."""
    rates = rates_of_testing(p)
    total = sum(rates)
    tested = -xp.expm1(-total)
    return xp.stack([xp.exp(-total), *(tested * rate / total for rate in rates)], axis=-1)


def weighted_log_likelihood(chances: Any, counts: Any, xp: Any) -> Any:
    """``counts * log(chances)``, summed, in a form whose gradient is finite where both are zero."""
    return xp.sum(counts * xp.log(xp.where(counts > 0, chances, 1.0)))


def outcome_probabilities(parameters: SurveyParameters) -> np.ndarray:
    """The chance that a respondent reports each of ``OUTCOMES``, on the last axis (sections 2.2.2, 4.2).

    Tests arrive as a Poisson process, and the latest is of each kind in proportion to that kind's rate.

    Examples
    --------
    >>> chances = outcome_probabilities(SurveyParameters(0.6, 0.42, 14, 0.03, 0.4))
    >>> round(float(chances.sum()), 12)
    1.0
    """
    return probabilities(parameters)


def log_likelihood(parameters: SurveyParameters, survey: SurveyCounts, *, notification: bool = False) -> Any:
    """The survey-weighted log-likelihood (section 2.2.2, or 4.2 with ``notification``).

    Respondents with the same stratum and outcome contribute the same term, so the sum over people is
    exactly a sum over weighted counts. The last axis of any array in ``parameters`` runs over strata.
    """
    chances = probabilities(parameters)
    if chances.ndim > 1 and chances.shape[-2] not in (1, len(survey.strata)):
        raise InputError(
            f"The parameters are for {chances.shape[-2]} strata, and the survey has {len(survey.strata)}."
        )
    if not notification and any(np.any(getattr(parameters, name)) for name in NOTIFICATION):
        raise InputError("The main model has no notification rates. Pass notification=True, or make them 0.")
    return xlogy(survey.outcomes(notification), chances).sum(axis=(-2, -1))
