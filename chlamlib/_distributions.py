"""Distributions for priors.

Their methods are named as in ``scipy.stats``, which takes longer to import than most estimates to run.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from scipy import special

from chlamlib._checks import check_choice, check_range
from chlamlib._errors import InputError
from chlamlib._summary import LEVELS

_TAILS = LEVELS[1:]


def _check_interval(low: float, high: float, limit: float = math.inf) -> None:
    check_range("low", low, 0, limit, open_low=True, open_high=True)
    check_range("high", high, low, limit, open_low=True, open_high=True)


def _match(misfit: Callable[[float, float], np.ndarray], *guess: float) -> list[float]:
    """The two positive parameters at which both ends of an interval fit, by damped Newton steps."""
    logs = np.log(guess)
    for _ in range(100):
        here = misfit(*np.exp(logs))
        if np.abs(here).max() < 1e-9:
            return np.exp(logs).tolist()
        slopes = np.transpose([misfit(*np.exp(logs + nudge)) - here for nudge in 1e-6 * np.eye(2)]) / 1e-6
        if not np.isfinite(slopes).all():
            break
        step = np.linalg.lstsq(slopes, here)[0]
        logs -= step / max(1, np.abs(step).max())
    raise InputError("No distribution of this kind was found for that interval. Give its two parameters.")


@dataclass(frozen=True)
class Beta:
    """A beta distribution, for a proportion."""

    alpha: float
    beta: float

    def __post_init__(self) -> None:
        check_range("alpha", self.alpha, open_low=True)
        check_range("beta", self.beta, open_low=True)

    @classmethod
    def from_interval(cls, low: float, high: float) -> Self:
        """The beta distribution with this central 95% interval."""
        _check_interval(low, high, 1)
        mean, variance = (low + high) / 2, ((high - low) / 3.92) ** 2
        size, ends = mean * (1 - mean) / variance, special.logit([low, high])
        return cls(
            *_match(
                lambda a, b: special.logit(special.betaincinv(a, b, _TAILS)) - ends,
                mean * size,
                (1 - mean) * size,
            )
        )

    @classmethod
    def from_triangle(cls, minimum: float, mode: float, maximum: float) -> Self:
        """The beta distribution closest to a triangular one (Ali et al. 2015, "Priors").

        It minimises the Kullback-Leibler divergence KL(triangle || beta). The divergence the other way is
        infinite, since the beta has mass where the triangle has none.
        """
        from scipy import integrate, optimize

        check_range("minimum", minimum, 0, 1, open_high=True)
        check_range("maximum", maximum, minimum, 1, open_low=True)
        check_range("mode", mode, minimum, maximum)

        def average(function: Any) -> float:
            def side(foot: float) -> float:
                area = integrate.quad(lambda t: 2 * t * function(foot + t * (mode - foot)), 0, 1)[0]
                return area * abs(mode - foot) / (maximum - minimum)

            return sum(side(foot) for foot in (minimum, maximum) if foot != mode)

        # At the minimum the two distributions share the means of log(p) and log(1 - p).
        target = np.array([average(np.log), average(lambda p: np.log1p(-p))])
        mean = average(lambda p: p)
        weight = mean * (1 - mean) / average(lambda p: (p - mean) ** 2) - 1

        def gap(logs: np.ndarray) -> np.ndarray:
            return special.digamma(np.exp(logs)) - special.digamma(np.exp(logs).sum()) - target

        shapes = np.exp(optimize.root(gap, np.log([mean * weight, (1 - mean) * weight])).x)
        return cls(float(shapes[0]), float(shapes[1]))

    def with_mean(self, mean: float) -> Self:
        """The distribution with another mean and the same weight of evidence, ``alpha + beta``."""
        check_range("mean", mean, 0, 1, open_low=True, open_high=True)
        weight = self.alpha + self.beta
        return type(self)(mean * weight, (1 - mean) * weight)

    def mean(self) -> float:
        return self.alpha / (self.alpha + self.beta)

    def ppf(self, probability: Any) -> Any:
        """The value below which the distribution has this ``probability``."""
        return special.betaincinv(self.alpha, self.beta, probability)

    def logpdf(self, value: Any) -> Any:
        """The logarithm of the density at ``value``."""
        kernel = special.xlogy(self.alpha - 1, value) + special.xlog1py(self.beta - 1, -value)
        return kernel - special.betaln(self.alpha, self.beta)

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        return random_state.beta(self.alpha, self.beta, size)


@dataclass(frozen=True)
class Gamma:
    """A gamma distribution with mean ``shape / rate``, for a rate."""

    shape: float
    rate: float

    def __post_init__(self) -> None:
        check_range("shape", self.shape, open_low=True)
        check_range("rate", self.rate, open_low=True)

    @classmethod
    def from_interval(cls, low: float, high: float) -> Self:
        """The gamma distribution with this central 95% interval."""
        _check_interval(low, high)
        shape = (3.92 / math.log(high / low)) ** 2 + 0.2
        ends = np.log([low, high])
        return cls(
            *_match(
                lambda s, r: np.log(special.gammaincinv(s, _TAILS) / r) - ends,
                shape,
                2 * shape / (low + high),
            )
        )

    def mean(self) -> float:
        return self.shape / self.rate

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        return random_state.gamma(self.shape, 1 / self.rate, size)


@dataclass(frozen=True)
class Uniform:
    """Every value from ``minimum`` to ``maximum`` equally likely."""

    minimum: float
    maximum: float

    def __post_init__(self) -> None:
        check_range("minimum", self.minimum)
        check_range("maximum", self.maximum, self.minimum, open_low=True)

    def mean(self) -> float:
        return (self.minimum + self.maximum) / 2

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        return random_state.uniform(self.minimum, self.maximum, size)


@dataclass(frozen=True, eq=False)
class Tabulated:
    """A distribution given by its density, to any scale, on an even grid."""

    grid: np.ndarray
    density: np.ndarray

    def mean(self) -> float:
        return float(np.average(self.grid, weights=self.density))

    def ppf(self, probability: Any) -> np.ndarray:
        cumulative = np.cumsum(self.density) - self.density / 2
        return np.interp(probability, cumulative / self.density.sum(), self.grid)

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        return self.ppf(random_state.random(size))


def from_mapping(entry: Mapping[str, Any]) -> Beta | Gamma | Uniform:
    """A distribution from a parameter file's entry, such as ``{distribution: beta, low: 0.1, high: 0.3}``."""
    families: dict[str, Any] = {"beta": Beta, "gamma": Gamma, "uniform": Uniform}
    arguments = dict(entry)
    name = arguments.pop("distribution", None)
    check_choice("distribution", name, families)
    family = families[name]
    forms = {tuple(field.name for field in fields(family)): family}
    if hasattr(family, "from_interval"):
        forms["low", "high"] = family.from_interval
    for names, make in forms.items():
        if set(arguments) == set(names) and not any(np.ndim(value) for value in arguments.values()):
            return make(**arguments)
    wanted = ", or ".join(" and ".join(names) for names in forms)
    raise InputError(f"a {name} distribution takes the numbers {wanted}, not {arguments}.")
