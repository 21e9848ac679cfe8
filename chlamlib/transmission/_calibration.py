"""Finding the transmission that gives a chosen prevalence.

Prevalence is so sensitive to transmission that searching on transmission wastes most of its tries. Fits
search on prevalence at 16-24 instead, and solve for the transmission and the equilibrium together.
"""

from dataclasses import dataclass, field

import numpy as np

from chlamlib._checks import check_range
from chlamlib.transmission import _grid as grid
from chlamlib.transmission._equations import Equations, State
from chlamlib.transmission._grid import Array
from chlamlib.transmission._model import Model
from chlamlib.transmission._screening import NO_SCREENING, InfeasibleError, Schedule, Screening
from chlamlib.transmission._simulation import Run, simulate
from chlamlib.transmission._sweep import GROUPS, IDENTITY, Sweep

_MOST_ITERATIONS = 60
# Broyden's updates stand in for the Jacobian for as long as each step is this much smaller than the last.
_KEEP_JACOBIAN = 0.7


@dataclass(frozen=True, eq=False)
class Baseline:
    """A ``model`` with its equilibrium ``state`` under some ``screening``.

    ``screening`` has a ``positivity_ratio``, so ``equilibrium(model, screening)`` gives ``state`` back.
    """

    model: Model
    screening: Screening
    state: State = field(repr=False)

    def run(self, schedule: Schedule, *, anchored: bool = False) -> Run:
        """:func:`simulate` from this equilibrium.

        With ``anchored``, each year's positivity is what testing would find at the equilibrium prevalence,
        and falls in step with prevalence. Otherwise the model must supply it in full, as in the paper.
        """
        if anchored and isinstance(schedule, Schedule):
            schedule = schedule.anchored([self.state.prevalence(sex) for sex in grid.SEXES])
        return simulate(self.model, schedule, self.state)

    def partners_per_index_case(self, notification: float | None = None) -> float:
        """Equation 7: partners traced per positive test, at the model's ``notification`` or another.

        Each group's mean partner rate stands in for the paper's median.
        """
        notification = self.model.notification if notification is None else notification
        check_range("notification", notification, 0, 1)
        infected = grid.by_group(self.state.infected) * grid.SCREENED
        return notification * float(np.average(self.model.population._rates, weights=infected))


def calibrate(model: Model, prevalence: float, screening: Screening | None = None) -> Baseline:
    """Set ``transmission`` so that the equilibrium at 16-24, both sexes together, has this ``prevalence``.

    Raises
    ------
    InfeasibleError
        If no transmission of 1 or less does it, or the testing cannot be supplied.
    """
    check_range("prevalence", prevalence, 0, 1, open_low=True, open_high=True)
    screening = screening or NO_SCREENING
    transmission, state = Calibrator(screening).solve(model, prevalence)
    if transmission > 1:
        raise InfeasibleError(
            f"A prevalence of {prevalence:.2%} needs a transmission of {transmission:.3g}, which is above 1. "
            "Lower p_seek_treatment, or raise activity_scaling or the partner rates."
        )
    ratio = screening.anchored([state.prevalence(sex) for sex in grid.SEXES])
    return Baseline(model.replace(transmission=transmission), ratio, state)


class Calibrator:
    """Solves a series of similar problems, each starting from the answer to the last."""

    def __init__(self, screening: Screening, tolerance: float = 1e-10) -> None:
        self._screening, self._tolerance = screening, tolerance
        self._last: tuple[Array, float, Array | None] | None = None

    def solve(self, model: Model, target: float) -> tuple[float, State]:
        """The transmission, which may be above 1, and the equilibrium."""
        equations = Equations(model.replace(transmission=1.0))
        with np.errstate(all="ignore"):  # a failed search shows as a step that is not finite
            found = self._last and self._newton(equations, target, *self._last)
            found = found or self._newton(equations, target, *self._guess(equations, target), None)
        if not found:
            raise InfeasibleError(
                f"No transmission gives a prevalence of {target:.2%} at 16-24. Either too few people have "
                "new partners, or testing demands more diagnoses than there are infections."
            )
        transmission, sweep = found
        equations.check_testing(sweep.prevalence, self._screening, "At equilibrium")
        equations.check_state(sweep.state, "At equilibrium")
        return transmission, sweep.state

    def _guess(self, equations: Equations, target: float) -> tuple[Array, float]:
        """Rough prevalences, and transmission times its leverage, from damped generations of infection."""
        prevalence, transmission = np.full(grid.GROUP_SHAPE, target), 0.5
        for _ in range(8):
            result = Sweep(equations, prevalence, NO_SCREENING, transmission).prevalence
            shortfall = float(target / (_weights(equations) @ result.ravel()))
            prevalence, transmission = (prevalence + shortfall * result) / 2, transmission * shortfall
        return prevalence, transmission * _leverage(equations, prevalence)

    def _newton(
        self, equations: Equations, target: float, start: Array, reach: float, inverse: Array | None
    ) -> tuple[float, Sweep] | None:
        """The unknowns are the groups' prevalences over the target, and the logarithm of transmission."""
        weights = _weights(equations)
        shape = start.ravel() / (weights @ start.ravel())
        unknowns = np.append(shape, np.log(reach / _leverage(equations, start)))
        step = np.full(GROUPS + 1, np.inf)
        for iteration in range(_MOST_ITERATIONS):
            shape, transmission = unknowns[:-1], float(np.exp(unknowns[-1]))
            sweep = Sweep(equations, target * shape.reshape(start.shape), self._screening, transmission)
            error = np.append(sweep.prevalence.ravel() / target - shape, 1 - weights @ shape)
            if not np.isfinite(error).all():
                return None
            if abs(error).max() < self._tolerance:
                self._last = sweep.prevalence, transmission * _leverage(equations, sweep.prevalence), inverse
                return transmission, sweep
            if inverse is not None and iteration:
                following = inverse @ error
                if abs(following).max() > _KEEP_JACOBIAN * abs(step).max():
                    inverse = None
                else:
                    inverse = inverse + np.outer(following, step @ inverse) / (step @ (step - following))
            if inverse is None:
                infection, testing = sweep.jacobians()
                # The force of infection is linear in both prevalence and transmission.
                slope = np.block(
                    [[IDENTITY - infection - testing, -(infection @ shape)[:, None]], [weights, 0]]
                )
                try:
                    inverse = np.linalg.inv(slope)
                except np.linalg.LinAlgError:
                    return None
            step = inverse @ error
            unknowns = unknowns + step / max(1, 2 * abs(step[-1]))
            unknowns[:-1] = unknowns[:-1].clip(0)  # the equations also have roots with negative prevalence
        return None


def _weights(equations: Equations) -> Array:
    """Each group's share of the people aged 16-24."""
    return (equations.group_people * grid.SCREENED).ravel() / equations.young_people.sum()


def _leverage(equations: Equations, prevalence: Array) -> float:
    """Roughly, lasting infections per infection. It carries a solution over to a similar model."""
    force = equations.rates(prevalence, NO_SCREENING).force
    spread = (force * prevalence * equations.group_people).sum() / (
        prevalence**2 * equations.group_people
    ).sum()
    return spread * equations.model.effective_transmission
