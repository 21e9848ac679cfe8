"""Positivity by reason for testing, and by force of infection and screening rate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from chlamlib._summary import jeffreys_interval
from chlamlib.survey._counts import SurveyCounts
from chlamlib.survey._fit import fitted_survey, posterior_draws
from chlamlib.survey._model import SHARED, SurveyParameters

# The four classes of eTable 1, as the answers that each leaves out.
_WITHOUT_NOTIFIED = ("symptoms_positive", "notified_positive", "notified_negative")
_LEFT_OUT = {
    "All tests": (),
    "Without symptomatic diagnoses": ("symptoms_positive",),
    "Without those or notified tests": _WITHOUT_NOTIFIED,
    "Known screens": (*_WITHOUT_NOTIFIED, "symptoms_negative", "other_positive", "other_negative"),
}
_GRID = 160
_MARGIN = 1.22  # how far the grid runs past the regions, which leaves room for labels
_SMOOTHING = 0.3  # kernel width, in standard deviations of the draws


def positivity_by_reason(survey: SurveyCounts) -> pd.DataFrame:
    """Positivity in each class of test in eTable 1, overall and by stratum (eFigure 1).

    The columns are ``stratum, tests_included, tests, positivity, low, high``. A class with no tests has no
    row. The 95% Jeffreys intervals treat weighted counts as people, so they omit the survey's design effect.
    """
    groups = [survey] if len(survey.strata) == 1 else [survey.pooled(), survey]
    rows = []
    for included, left_out in _LEFT_OUT.items():
        for group in groups:
            positives, negatives = (
                group.total(*_kept(result, left_out)) for result in ("positive", "negative")
            )
            for stratum, positive, negative in zip(group.strata, positives, negatives, strict=True):
                if (tests := positive + negative) > 0:
                    low, high = jeffreys_interval(positive, negative)
                    rows.append((stratum, included, tests, positive / tests, float(low), float(high)))
    return pd.DataFrame(rows, columns=["stratum", "tests_included", "tests", "positivity", "low", "high"])


def _kept(result: str, left_out: tuple[str, ...]) -> list[str]:
    answers = [f"{reason}_{result}" for reason in ("symptoms", "notified", "other", "screen")]
    return [answer for answer in answers if answer not in left_out]


@dataclass(frozen=True, eq=False)
class Surfaces:
    """What eFigure 5 draws for one sex. Grids have a row for each screening rate.

    Attributes
    ----------
    survey
        The counts that were fitted.
    force_of_infection, screening_rate
        The axes, per year.
    positivity, prevalence
        Grids of proportions, at the posterior median of the natural history.
    regions
        For each stratum, closed outlines that enclose 95% of its draws, as rows of
        (force of infection, screening rate).
    """

    survey: SurveyCounts
    force_of_infection: np.ndarray
    screening_rate: np.ndarray
    positivity: np.ndarray
    prevalence: np.ndarray
    regions: dict[str, list[np.ndarray]]


def surfaces(fit: Any) -> Surfaces:
    """The main model's positivity and prevalence over a grid that covers the fit, and its 95% regions."""
    survey = fitted_survey(fit)
    forces, screening = posterior_draws(fit, "force_of_infection"), posterior_draws(fit, "screening_rate")
    regions = {name: _region(forces[:, i], screening[:, i]) for i, name in enumerate(survey.strata)}
    limits = np.concatenate([line for lines in regions.values() for line in lines]).max(axis=0) * _MARGIN
    x, y = (np.linspace(limit / 1000, limit, _GRID) for limit in limits)
    history = {name: np.median(posterior_draws(fit, name)) for name in SHARED}
    grid = SurveyParameters(**history, force_of_infection=x, screening_rate=y[:, None])
    return Surfaces(survey, x, y, grid.positivity, grid.prevalence, regions)


def _region(x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
    """The contour of a kernel density estimate that encloses 95% of the points.

    Smoothing the square roots keeps a skewed posterior's outline from being ragged.
    """
    from contourpy import contour_generator
    from scipy.interpolate import RegularGridInterpolator
    from scipy.ndimage import gaussian_filter

    points = np.sqrt(np.column_stack([x, y]))
    spread = points.std(axis=0)
    edges = np.linspace(points.min(axis=0) - spread, points.max(axis=0) + spread, _GRID + 1).T
    centres = (edges[:, 1:] + edges[:, :-1]) / 2
    counts, _ = np.histogramdd(points, list(edges))
    density = gaussian_filter(counts, _SMOOTHING * spread / (edges[:, 1] - edges[:, 0]), mode="constant")
    level = np.quantile(RegularGridInterpolator(tuple(centres), density)(points), 0.05)
    lines = contour_generator(centres[0], centres[1], density.T).lines(level)
    return [np.maximum(np.asarray(line), 0) ** 2 for line in lines]
