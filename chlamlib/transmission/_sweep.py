"""Equation 1 at equilibrium, without stepping through time.

Given the 54 groups' prevalences, the rates of equations 2 to 5 are known, and equation 1 at equilibrium is a
linear recurrence in age: one banded triangular solve. That gives 54 prevalences again, and an equilibrium
is a set that reproduces itself.
"""

import numpy as np
from scipy.linalg.lapack import dtbtrs

from chlamlib.transmission import _grid as grid
from chlamlib.transmission._equations import Equations, State
from chlamlib.transmission._grid import Array
from chlamlib.transmission._screening import Screening

GROUPS = int(np.prod(grid.GROUP_SHAPE))
IDENTITY = np.eye(GROUPS)
# A complex step differentiates the rates to rounding error, so their equations are written only once.
_STEP = 1e-30
_NUDGES = 1j * _STEP * IDENTITY.reshape(-1, *grid.GROUP_SHAPE)
_SLOW_CLEARANCE = 0.5  # per year: 1% of infections then last nine years


class Sweep:
    """Every cohort's life under the rates that ``assumed`` prevalences set; ``scale`` multiplies beta."""

    def __init__(
        self, equations: Equations, assumed: Array, screening: Screening, scale: float = 1.0
    ) -> None:
        self._inputs = equations, assumed, screening, scale
        seek, cure = equations.model.p_seek_treatment, equations.model.treatment_efficacy
        force, hazard, quota, *_ = equations.rates(assumed, screening)
        lasting, prompt = (1 - seek) * scale * force, seek * scale * force
        # The unknowns alternate infected, treated; the susceptible are everyone else. Each has four entries:
        # the diagonal and the three below it.
        bands = np.zeros((*force.shape, 8))
        bands[..., 2], bands[..., 3] = lasting + hazard + equations.recovery, prompt - hazard
        bands[..., 5], bands[..., 6] = lasting, prompt
        bands = np.repeat(bands, grid.GROUP_WIDTHS, axis=2)
        bands[..., 2] -= equations.surviving
        bands[..., 5] -= (1 - cure) * equations.surviving
        bands[:, :, -1] = 0  # the oldest leave
        self._bands = bands.reshape(-1, 4).T
        quota = grid.by_cohort(quota)
        inflow = np.zeros((*quota.shape, 2))
        inflow[:, :, 1:, 0] = (grid.by_cohort(lasting) * equations.people - quota)[..., :-1]
        inflow[:, :, 1:, 1] = (grid.by_cohort(prompt) * equations.people + quota)[..., :-1]
        solved = self._solve(inflow, "N")
        infected, treated = solved[..., 0].copy(), solved[..., 1].copy()
        self.state = State(equations.people - infected - treated, infected, treated)
        self.prevalence = grid.by_group(infected) / equations.group_people

    def _solve(self, right: Array, transpose: str) -> Array:
        solved, _ = dtbtrs(
            self._bands, right.reshape(-1, 1), uplo="L", trans=transpose, diag="U", overwrite_b=True
        )
        return solved.reshape(right.shape)

    def jacobians(self, *, exact: bool = False) -> tuple[Array, Array]:
        """How the resulting prevalences respond to the assumed ones, through infection and by testing.

        Unless ``exact``, age groups three apart share a solve. They are at least nine years apart, which
        hardly an infection survives, so the error is too small to slow Newton's method.
        """
        equations, assumed, screening, scale = self._inputs
        seek, state, ages = equations.model.p_seek_treatment, self.state, np.arange(len(grid.AGE_GROUPS))
        stride = len(ages) if exact or equations.model.clearance_rate < _SLOW_CLEARANCE else 3
        effects = np.zeros((3, *grid.GROUP_SHAPE, len(ages)))
        for first in range(stride):
            # The transposed solve gives what a person in each younger cell adds to these groups' infected.
            members = np.zeros((*state.infected.shape, 2))
            members[..., 0] = grid.by_cohort(ages % stride == first)
            worth = self._solve(members, "T")[:, :, 1:]
            removed = worth[..., 1] - worth[..., 0]
            infecting = (worth[..., 0] + seek * removed) * state.susceptible[..., :-1]
            for effect, terms in zip(
                effects, (infecting, removed * state.infected[..., :-1], removed), strict=True
            ):
                effect[:, :, first::stride] = grid.by_group(terms)[:, :, None]
        gaps = np.subtract.outer(ages, ages)
        effects *= (gaps >= 0) & (gaps < stride)
        effects /= _STEP * equations.group_people[..., None]
        nudged = equations.rates(assumed + _NUDGES, screening)
        force, hazard, quota = (
            (effect @ rate.imag.transpose(1, 2, 3, 0).copy()).reshape(GROUPS, GROUPS)
            for effect, rate in zip(effects, nudged[:3], strict=True)
        )
        return scale * force, hazard + quota
