"""Simulated surveys, and checks of a fit against the data it predicts."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from chlamlib._checks import check_whole
from chlamlib._errors import InputError
from chlamlib._summary import LEVELS
from chlamlib.survey._counts import ANSWERS, OUTCOMES, SurveyCounts, outcome_matrix
from chlamlib.survey._fit import (
    fitted_survey,
    has_notification,
    posterior_draws,
    posterior_parameters,
    summarise,
)
from chlamlib.survey._model import SurveyParameters, outcome_probabilities

_AS_ANSWERS = [ANSWERS.index(outcome) for outcome in OUTCOMES]


def simulate_survey(
    parameters: SurveyParameters, respondents: Mapping[str, int], *, sex: str, seed: int = 1
) -> SurveyCounts:
    """Draw a survey from the model, with every weight 1. ``respondents`` gives each stratum's size."""
    check_whole("seed", seed)
    for stratum, size in respondents.items():
        check_whole(f"The size of {stratum!r}", size, 1)
    chances = outcome_probabilities(parameters)
    if chances.shape[:-1] not in ((), (1,), (len(respondents),)):
        raise InputError(f"Give each parameter one value, or one for each of the {len(respondents)} strata.")
    counts = np.zeros((len(respondents), len(ANSWERS)))
    counts[:, _AS_ANSWERS] = np.random.default_rng(seed).multinomial(list(respondents.values()), chances)
    return SurveyCounts(sex, tuple(respondents), counts, "Simulated")


def predictive_check(fit: Any, *, seed: int = 1) -> pd.DataFrame:
    """Each weighted count beside those of surveys of the same size, one simulated from each posterior draw.

    The columns are ``stratum, outcome, observed``, the predicted ``median, low, high`` (95%), and whether
    the count is ``inside`` that interval once rounded to whole people.
    """
    check_whole("seed", seed)
    survey, notification = fitted_survey(fit), has_notification(fit)
    sizes = np.maximum(survey.total().round(), 1).astype(np.int64)
    simulated = np.random.default_rng(seed).multinomial(
        sizes, outcome_probabilities(posterior_parameters(fit))
    )
    quantiles = np.quantile(simulated, LEVELS, axis=0, method="inverted_cdf")
    observed = survey.outcomes(notification)
    frame = pd.DataFrame(
        [
            (stratum, outcome, observed[row, column], *quantiles[:, row, column])
            for row, stratum in enumerate(survey.strata)
            for column, outcome in enumerate(OUTCOMES)
            if notification or not outcome.startswith("notified")
        ],
        columns=["stratum", "outcome", "observed", "median", "low", "high"],
    )
    return frame.assign(inside=frame["observed"].round().between(frame["low"], frame["high"]))


class Comparison(NamedTuple):
    """The partner-notification model against the main one.

    Attributes
    ----------
    shifts
        For each variable and stratum they share, the ``main`` and ``notification`` medians, and their
        difference as a ``shift`` in the main model's posterior standard deviations.
    gain, gain_error
        The notification model's advantage in leave-one-out log predictive density, and its standard error.
    """

    shifts: pd.DataFrame
    gain: float
    gain_error: float


def compare_models(main: Any, notification: Any) -> Comparison:
    """Compare fits of the two models to one survey.

    The two likelihoods cannot be compared as they stand, since one splits the tests more finely. Both
    models are therefore scored on the main model's four outcomes, leaving out one respondent at a time.
    """
    survey = fitted_survey(main)
    if has_notification(main) or not has_notification(notification):
        raise InputError("Give a fit of the main model first, then one made with notification=True.")
    other = fitted_survey(notification)
    if survey.strata != other.strata or not np.array_equal(survey.counts, other.counts):
        raise InputError("The two fits are of different surveys. Fit both models to the same counts.")

    shifts = summarise(main)[["median"]].rename(columns={"median": "main"})
    shifts["notification"] = summarise(notification)["median"]
    spread = np.concatenate([posterior_draws(main, name).std(axis=0) for name in main.posterior.data_vars])
    shifts["shift"] = (shifts["notification"] - shifts["main"]) / spread

    counts = survey.outcomes(notification=True)
    gains = _left_out_scores(notification, counts) - _left_out_scores(main, counts)
    mean = np.average(gains, weights=counts)
    return Comparison(
        shifts, float(mean * counts.sum()), float(np.sqrt(np.sum(counts * (gains - mean) ** 2)))
    )


def _left_out_scores(fit: Any, counts: np.ndarray) -> np.ndarray:
    """For a respondent in each cell, the log chance of their main-model outcome given everyone else.

    Importance weights remove the respondent from the posterior: a weight of 1, or all that the cell holds.
    """
    chances = outcome_probabilities(posterior_parameters(fit))
    merge = outcome_matrix(notification=False)[_AS_ANSWERS]
    merged = chances @ merge @ merge.T
    weights = (chances if has_notification(fit) else merged) ** -np.minimum(counts, 1)
    return np.log(np.sum(weights * merged, axis=0) / np.sum(weights, axis=0))
