"""A Gaussian approximation to an ABC posterior, to start a sampler and shape its moves."""

import numpy as np
from scipy import special
from threadpoolctl import threadpool_limits

from chlamlib._checks import check_range, check_whole
from chlamlib._sampling import jax
from chlamlib.pathway._gaussian import Guide, find_mode, follow_ridge, laplace, linearise
from chlamlib.pathway.abc._problem import Problem, Target


def gaussian_guide(problem: Problem, tolerance: float, *, bend: int | None = None) -> Guide:
    """Approximate the ABC posterior by a Gaussian, for a simulator that JAX can differentiate.

    The hard limit on the distance is replaced by a normal error on each value, whose size is adjusted until
    the linearised model's mean distance is ``tolerance``. If the posterior is a ridge that curves as one
    coordinate changes, name that coordinate in ``bend`` and the guide follows it. The search finds one mode,
    so a guide does not suit a posterior with several.
    """
    check_range("tolerance", tolerance, open_low=True)
    if bend is not None:
        check_whole("bend", bend, 0, problem.dimension - 1)
    errors = jax.tree_util.Partial(Target.errors, jax.device_put(problem.target))
    point, size = np.zeros(problem.dimension), tolerance * np.sqrt(np.pi / 2)

    def residuals(at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        value, jacobian = linearise(errors, at)
        return np.asarray(value) / size, np.asarray(jacobian) / size

    # With one thread the sums run in one order, so a resumed run gets the very same guide.
    with threadpool_limits(1):
        for adjustments_left in range(4, -1, -1):
            mode = find_mode(residuals, point)
            point, (value, jacobian) = mode.point, residuals(mode.point)
            spread = np.linalg.norm(laplace(mode).factor @ jacobian.T, axis=0) + 1e-12
            ratio = value / spread / np.sqrt(2)
            absolute = spread * np.sqrt(2 / np.pi) * np.exp(-(ratio**2)) + value * special.erf(ratio)
            change = np.clip(tolerance / (size * absolute.mean()), 0.5, 2)
            if abs(change - 1) < 0.03 or not adjustments_left:
                break
            size *= change
        return laplace(mode) if bend is None else follow_ridge(residuals, mode, bend)
