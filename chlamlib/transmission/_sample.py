"""Uncertainty by rejection sampling, and its passage through a schedule."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from chlamlib._checks import check_whole
from chlamlib._errors import ReliabilityWarning
from chlamlib.transmission._calibration import Calibrator
from chlamlib.transmission._fit import BOUNDS, Fit, Problem
from chlamlib.transmission._grid import Array
from chlamlib.transmission._screening import BySex, InfeasibleError, Schedule
from chlamlib.transmission._simulation import Run, project

# Proposals stop where the deviance is always this far above the least: a chance of acceptance of 0.1%.
_CUT = 14.0
_MOST_PROPOSALS_PER_SET = 500
_QUANTILES = {"low": 0.025, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "high": 0.975}


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A sample's ``runs`` through a schedule, and the ``failures`` of sets that could not supply it."""

    runs: tuple[Run, ...] = field(repr=False)
    failures: tuple[InfeasibleError, ...] = field(repr=False)

    def _complete(self) -> tuple[Run, ...]:
        failed = f"{len(self.failures)} of {len(self.failures) + len(self.runs)} parameter sets failed"
        if not self.runs:
            raise InfeasibleError(f"{failed}. The first: {self.failures[0]}")
        if self.failures:
            warnings.warn(
                f"{failed}, and this describes only the rest. The first: {self.failures[0]}",
                ReliabilityWarning,
                stacklevel=3,
            )
        return self.runs

    def prevalence(self, sex: str = "all") -> pd.DataFrame:
        """Year-averaged prevalence at 16-24, with a row for each parameter set and a column for each year."""
        runs = self._complete()
        rows = [run.monthly_prevalence(sex).mean(axis=1) for run in runs]
        return pd.DataFrame(rows, columns=pd.Index(runs[0].schedule.years, name="year"))

    def reduction(self, sex: str = "all") -> pd.DataFrame:
        """The share by which :meth:`prevalence` lies below its value as the run began.

        From an equilibrium, that is the reduction against no change in testing.
        """
        return 1 - self.prevalence(sex).div([run.monthly_prevalence(sex)[0, 0] for run in self.runs], axis=0)

    def summary(self, sex: str = "all") -> pd.DataFrame:
        """:meth:`prevalence` by ``year``: its ``median``, quartiles, and 95% ``low`` and ``high``."""
        quantiles = self.prevalence(sex).quantile(list(_QUANTILES.values()))
        return quantiles.set_axis(list(_QUANTILES)).T.reset_index()

    def project(self, years: int = 3, extra_coverage: BySex = 0.0) -> "Outcomes":
        """:func:`project` every run. Earlier failures stay failures."""
        ahead = _attempt(lambda run: project(run, years, extra_coverage), self.runs)
        return Outcomes(ahead.runs, self.failures + ahead.failures)


def _attempt(action: Callable[[Any], Run], items: Iterable[Any]) -> Outcomes:
    runs, failures = [], []
    for item in items:
        try:
            runs.append(action(item))
        except InfeasibleError as error:
            failures.append(error.with_traceback(None))
    return Outcomes(tuple(runs), tuple(failures))


@dataclass(frozen=True, eq=False)
class Sample:
    """Independent accepted parameter sets, each a :class:`Fit`, and the number of ``proposals`` they took."""

    fits: tuple[Fit, ...] = field(repr=False)
    proposals: int

    def table(self) -> pd.DataFrame:
        """Each set's :meth:`Fit.summary`."""
        return pd.DataFrame([item.summary() for item in self.fits])

    def run(self, schedule: Schedule, *, anchored: bool = False, **changes: Any) -> Outcomes:
        """:meth:`Baseline.run` every set. Any ``changes`` of parameter take effect as the schedule starts."""
        return _attempt(
            lambda item: replace(item, model=item.model.replace(**changes)).run(schedule, anchored=anchored),
            self.fits,
        )


def sample(fitted: Fit, sets: int = 100, *, seed: int = 1) -> Sample:
    """Draw parameter sets in proportion to their likelihood, by rejection.

    Proposals are uniform in ``activity_scaling``, ``p_seek_treatment`` and the logarithm of prevalence at
    16-24, which together fix ``transmission``. One that needs a transmission above 1 is rejected. The others
    are accepted with probability exp(-d/2), where d is the excess of their deviance over the least.
    """
    check_whole("sets", sets, 1)
    check_whole("seed", seed)
    problem, generator = fitted._problem, np.random.default_rng(seed)
    # With no prompt treatment the limit on transmission bites least, so this fit reaches furthest.
    loosest = fitted.refit(p_seek_treatment=0)
    box, least = _box(problem, loosest), min(fitted.deviance, loosest.deviance)
    calibrator = Calibrator(problem.screening, tolerance=1e-6)
    accepted: list[tuple[float, Fit]] = []
    for proposals in range(1, _MOST_PROPOSALS_PER_SET * sets + 1):
        point, allowance = generator.uniform(box[:, 0], box[:, 1], 3), generator.exponential(2)
        transmission, found = problem.evaluate(point, calibrator)
        if not found or transmission > 1:
            continue
        # A proposal can undercut the least deviance. Judging earlier ones again keeps the sample exact.
        least = min(least, found.deviance)
        accepted = [
            (needs, item) for needs, item in (*accepted, (found.deviance - allowance, found)) if needs < least
        ]
        if len(accepted) == sets:
            return Sample(tuple(item for _, item in accepted), proposals)
    raise InfeasibleError(
        f"Only {len(accepted)} of {proposals:,} proposals were accepted: the survey needs a transmission "
        "at its limit of 1. Check the partner rates and clearance_rate."
    )


def _box(problem: Problem, best: Fit) -> Array:
    """Limits on each coordinate, outside which the deviance is always too high to matter."""
    centre = np.array([np.log(best.state.prevalence()), best.model.activity_scaling, 0])
    calibrator, box = Calibrator(problem.screening), BOUNDS.copy()

    def plausible(coordinate: int, value: float) -> bool:
        point = centre.copy()
        point[coordinate] = value
        found = problem.optimise(point, [1 - coordinate], calibrator, tolerance=0.02)
        return found is not None and found.deviance < best.deviance + _CUT

    for coordinate, side in np.ndindex(2, 2):
        inside, outside = centre[coordinate], box[coordinate, side]
        for _ in range(12):
            if abs(outside - inside) <= max(0.005, 0.15 * abs(outside - centre[coordinate])):
                break
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if plausible(coordinate, middle) else (inside, middle)
        # Rounding outward keeps the optimiser's last digits, which vary by processor, out of the proposals.
        box[coordinate, side] = (np.ceil if side else np.floor)(200 * outside) / 200
    return box
