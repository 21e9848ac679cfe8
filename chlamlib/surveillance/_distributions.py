"""Distributions for priors. These avoid ``scipy.stats``, whose import takes longer than most estimates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, Self

import numpy as np
from scipy import optimize, special

from chlamlib._checks import check_choice, check_range
from chlamlib._errors import InputError

_TAILS = np.array([0.025, 0.975])


def _check_interval(low: float, high: float, limit: float = math.inf) -> None:
    check_range("low", low, 0, limit, open_low=True, open_high=True)
    check_range("high", high, low, limit, open_low=True, open_high=True)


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
        return cls(*_beta_shapes(low, high))

    def mean(self) -> float:
        return self.alpha / (self.alpha + self.beta)

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        return random_state.beta(self.alpha, self.beta, size)


@cache
def _beta_shapes(low: float, high: float) -> tuple[float, float]:
    mean, variance = (low + high) / 2, ((high - low) / 3.92) ** 2
    size = mean * (1 - mean) / variance
    target = special.logit([low, high])
    found = optimize.root(
        lambda logs: special.logit(special.betaincinv(*np.exp(logs), _TAILS)) - target,
        np.log([mean * size, (1 - mean) * size]),
    )
    if not np.abs(found.fun).max() < 1e-6:
        raise InputError(
            f"No beta distribution was found for {low:g} to {high:g}. Give alpha and beta instead."
        )
    return math.exp(found.x[0]), math.exp(found.x[1])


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

        def excess_width(log_shape: float) -> float:
            ends = special.gammaincinv(math.exp(log_shape), _TAILS)
            return math.log(ends[1] / ends[0] * low / high)

        if not excess_width(-4) > 0 > excess_width(30):
            raise InputError(f"No gamma distribution was found for {low:g} to {high:g}. Give shape and rate.")
        shape = math.exp(optimize.brentq(excess_width, -4, 30))
        return cls(shape, float(special.gammaincinv(shape, _TAILS[1])) / high)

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
