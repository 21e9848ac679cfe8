"""Fitting the equilibrium to a prevalence survey by its deviance (equation 6)."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import rel_entr

from chlamlib._checks import check_choice, check_names, check_range
from chlamlib._errors import InputError
from chlamlib._summary import jeffreys_interval
from chlamlib.published import dorey_substitutes
from chlamlib.tables.transmission import as_input
from chlamlib.transmission import _grid as grid
from chlamlib.transmission._calibration import Baseline, Calibrator
from chlamlib.transmission._equations import State, select
from chlamlib.transmission._grid import Array
from chlamlib.transmission._model import Model
from chlamlib.transmission._screening import InfeasibleError, Schedule, Screening

FITTED = ("transmission", "activity_scaling", "p_seek_treatment")
# A search moves in these, in this order. The prevalence at 16-24 stands in for transmission.
COORDINATES = ("log_prevalence", "activity_scaling", "p_seek_treatment")
BOUNDS = np.array([np.log([1e-4, 0.5]), [0, 1], [0, 1]])
_IMPOSSIBLE = 1e6


def deviance(positive: ArrayLike, tested: ArrayLike, predicted: ArrayLike) -> float:
    """Equation 6: the binomial deviance of ``predicted`` proportions, taking 0 log 0 as 0."""
    positive, tested, predicted = np.asarray(positive), np.asarray(tested), np.asarray(predicted)
    check_range("positive", positive)
    check_range("tested minus positive", tested - positive)
    check_range("predicted", predicted, 0, 1)
    expected = tested * predicted
    return 2 * float((rel_entr(positive, expected) + rel_entr(tested - positive, tested - expected)).sum())


class Survey:
    """A checked table of prevalence, with the model's cells that each row covers."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = as_input("prevalence", table)
        self.positive, self.tested = self.table["positive"].to_numpy(), self.table["tested"].to_numpy()
        self._cells = [select(*row) for row in self.table[["sex", "age_group", "activity"]].to_numpy()]
        source, counted = self.table.attrs["source"], np.zeros((2, 3, grid.COHORTS), bool)
        for row, cells in zip(self.table.index, self._cells, strict=True):
            if counted[cells].any():
                raise InputError(
                    f"{source}, row {row}: an earlier row covers some of these people. Keep one."
                )
            counted[cells] = True
        if not self.positive.any():
            raise InputError(f"{source} has no positives, so there is no transmission to fit.")

    def predict(self, state: State) -> Array:
        people = state.people
        return np.array([state.infected[cells].sum() / people[cells].sum() for cells in self._cells]).clip(0)


@dataclass(frozen=True, eq=False)
class Fit(Baseline):
    """A :class:`Baseline` with its ``deviance`` from a prevalence survey."""

    deviance: float
    _problem: "Problem" = field(repr=False)

    def points(self) -> pd.DataFrame:
        """The survey with ``observed`` prevalence, its 95% Jeffreys ``low`` and ``high``, and ``fitted``."""
        survey = self._problem.survey
        low, high = jeffreys_interval(survey.positive, survey.tested - survey.positive)
        return survey.table.assign(
            observed=survey.positive / survey.tested,
            low=low,
            high=high,
            fitted=survey.predict(self.state),
        )

    def refit(self, hold: Collection[str] = ("p_seek_treatment",), **changes: Any) -> "Fit":
        """:func:`fit` to the same survey and testing, with some parameters changed."""
        problem = self._problem
        return Problem(self.model.replace(**changes), problem.survey, problem.screening).best(hold)

    def summary(self) -> dict[str, float]:
        """The fitted parameters, ``effective_transmission``, ``prevalence`` at 16-24 and ``deviance``."""
        values = {name: float(getattr(self.model, name)) for name in (*FITTED, "effective_transmission")}
        return values | {"prevalence": self.state.prevalence(), "deviance": self.deviance}


@dataclass(frozen=True, eq=False)
class Problem:
    """What is being fitted to what. A point is an array of the ``COORDINATES``."""

    model: Model
    survey: Survey
    screening: Screening

    def evaluate(self, point: Array, calibrator: Calibrator) -> tuple[float, Fit | None]:
        """The transmission that a point needs, and its fit if it has one. Callers must refuse one above 1."""
        model = self.model.replace(activity_scaling=float(point[1]), p_seek_treatment=float(point[2]))
        try:
            transmission, state = calibrator.solve(model, float(np.exp(point[0])))
        except InfeasibleError:
            return _IMPOSSIBLE, None
        survey = self.survey
        ratio = self.screening.anchored([state.prevalence(sex) for sex in grid.SEXES])
        misfit = deviance(survey.positive, survey.tested, survey.predict(state))
        return transmission, Fit(
            model.replace(transmission=min(transmission, 1.0)), ratio, state, misfit, self
        )

    def optimise(
        self, start: Array, free: list[int], calibrator: Calibrator, tolerance: float = 1e-7
    ) -> Fit | None:
        """The best fit that moves only the ``free`` coordinates and needs no transmission above 1."""
        # The deviance curves in proportion to the positives, and the optimiser expects a curvature near 1.
        scale = 2 * self.survey.positive.sum()
        tolerance = np.clip(tolerance / scale, 1e-10, 1e-4)

        @cache
        def at(values: tuple[float, ...]) -> tuple[float, Fit | None]:
            point = start.copy()
            point[free] = np.clip(values, *BOUNDS[free].T)
            return self.evaluate(point, calibrator)

        def misfit(values: Array) -> float:
            found = at(tuple(values))[1]
            return min(found.deviance / scale, _IMPOSSIBLE) if found else _IMPOSSIBLE

        result = minimize(
            misfit,
            start[free],
            method="SLSQP",
            bounds=BOUNDS[free],
            constraints={"type": "ineq", "fun": lambda values: -np.log(at(tuple(values))[0])},
            options={"ftol": tolerance, "eps": 1e-5, "maxiter": 12 * len(free) ** 2},
        )
        transmission, found = at(tuple(result.x))
        usable = result.success and transmission <= 1 + 10 * tolerance
        return found if usable and found and np.isfinite(found.deviance) else None

    def best(self, hold: Collection[str]) -> Fit:
        hold = [hold] if isinstance(hold, str) else hold
        check_names("parameter to hold", hold, FITTED[1:])
        calibrator, model = Calibrator(self.screening), self.model
        free = [index for index, name in enumerate(COORDINATES) if name not in hold]
        observed = self.survey.positive.sum() / self.survey.tested.sum()
        scaling = model.activity_scaling if "activity_scaling" in hold else 0.8
        # Surveys that reach past 24 understate prevalence at 16-24, and testing sets a floor under it.
        for multiple in (1.5, 4, 12):
            start = np.array([np.log(multiple * observed), scaling, model.p_seek_treatment]).clip(*BOUNDS.T)
            if found := self.optimise(start, free, calibrator):
                return found
        raise InfeasibleError(
            f"No transmission of 1 or less fits {self.survey.table.attrs['source']} with this model. Lower "
            "p_seek_treatment or the testing, or check that every group with positives has some new partners."
        )


def fit(
    model: Model | None = None,
    prevalence: pd.DataFrame | None = None,
    screening: Screening | None = None,
    *,
    hold: Collection[str] = ("p_seek_treatment",),
) -> Fit:
    """Fit ``transmission`` and ``activity_scaling`` by minimising the deviance of the equilibrium.

    Parameters
    ----------
    model
        Gives every parameter that is not fitted. The default is the paper's base case.
    prevalence
        ``sex, age_group, tested, positive``, and ``activity`` where it is known. The default is the
        substitute Natsal-2 table, which has no split by activity.
    screening
        The testing at the time of the survey. The default is England's in 2000/1.
    hold
        Which of ``p_seek_treatment`` and ``activity_scaling`` keep the model's value. Prevalence hardly tells
        the first from ``transmission``; ``hold=()`` fits all three, as the paper does, and stops at an
        arbitrary point on that ridge.
    """
    survey = Survey(dorey_substitutes.prevalence() if prevalence is None else prevalence)
    return Problem(model or Model(), survey, screening or Schedule.england()[2000]).best(hold)


def profile(fitted: Fit, name: str, values: Iterable[float]) -> pd.DataFrame:
    """Fit again at each value of ``activity_scaling`` or ``p_seek_treatment``: a flat deviance is a ridge.

    ``p_seek_treatment`` is always held. Each row is a :meth:`Fit.summary`. Where no transmission of 1 or less
    will do, the deviance is infinite and the other results are missing.
    """
    check_choice("name", name, FITTED[1:])
    rows = []
    for value in values:
        try:
            rows.append(fitted.refit({name, "p_seek_treatment"}, **{name: value}).summary())
        except InfeasibleError:
            rows.append({name: value, "deviance": np.inf})
    return pd.DataFrame(rows, columns=list(fitted.summary()))
