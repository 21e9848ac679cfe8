"""Prior distributions (eAppendix sections 2.2.1 and 4.2)."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

from chlamlib._checks import check_choice, check_range
from chlamlib._errors import InputError
from chlamlib.published.lewis_white_2020 import PRIORS


@dataclass(frozen=True)
class Prior:
    """A distribution for one parameter.

    Parameters
    ----------
    family, first, second
        ``"beta"`` with its two shapes; ``"gamma"`` with shape and rate, so that a shape of 1 is the
        exponential; ``"lognormal"`` with the median and the standard deviation of the logarithm; or
        ``"normal"`` with mean and standard deviation, cut off at zero.
    """

    family: str
    first: float
    second: float

    def __post_init__(self) -> None:
        check_choice("A prior's family", self.family, ("beta", "gamma", "lognormal", "normal"))
        for value in (self.first, self.second):
            check_range(f"Each argument of a {self.family} prior", value, open_low=True)

    def __str__(self) -> str:
        if self.family == "gamma" and self.first == 1:
            return f"Exponential({self.second:.3g})"
        first = f"log {self.first:.3g}" if self.family == "lognormal" else f"{self.first:.3g}"
        return f"{self.family.capitalize()}({first}, {self.second:.3g})"

    @property
    def distribution(self) -> Any:
        """The prior as a frozen SciPy distribution."""
        from scipy import stats

        if self.family == "beta":
            return stats.beta(self.first, self.second)
        if self.family == "gamma":
            return stats.gamma(self.first, scale=1 / self.second)
        if self.family == "lognormal":
            return stats.lognorm(self.second, scale=self.first)
        return stats.truncnorm(-self.first / self.second, math.inf, self.first, self.second)

    def centred_on(self, mean: float) -> "Prior":
        """The prior moved to ``mean``. A rate keeps its relative spread, and a beta its sample size."""
        if self.family == "beta":
            size = self.first + self.second
            return Prior("beta", mean * size, (1 - mean) * size)
        factor = mean / float(self.distribution.mean())
        if self.family == "gamma":
            return replace(self, second=self.second / factor)
        spread = self.second * factor if self.family == "normal" else self.second
        return Prior(self.family, self.first * factor, spread)


def coefficients(prior: Prior) -> tuple[float, float, float, float]:
    """Multipliers of ``z, z**2, x, x**2`` in the log density of ``z = log(x)``, for a rate's prior.

    All three families take this form, so the family reaches the sampler as data and needs no compiling.
    """
    if prior.family == "gamma":
        return prior.first, 0, -prior.second, 0
    precision = prior.second**-2
    if prior.family == "lognormal":
        return math.log(prior.first) * precision, -precision / 2, 0, 0
    return 1, 0, prior.first * precision, -precision / 2


_VAGUE = Prior("gamma", 1, 0.001)


@dataclass(frozen=True)
class Priors:
    """A prior for each field of :class:`SurveyParameters`. The last four default to the paper's
    exponential with a mean of 1,000 a year, which is flat over any plausible rate."""

    p_asymptomatic: Prior
    clearance_rate: Prior
    treatment_seeking_rate: Prior
    force_of_infection: Prior = _VAGUE
    screening_rate: Prior = _VAGUE
    notification_rate_uninfected: Prior = _VAGUE
    notification_rate_asymptomatic: Prior = _VAGUE

    def __post_init__(self) -> None:
        for field in fields(self):
            prior, share = getattr(self, field.name), field.name == "p_asymptomatic"
            if not isinstance(prior, Prior) or (prior.family == "beta") != share:
                wanted = "beta" if share else "gamma, lognormal or normal"
                raise InputError(f"{field.name} needs a {wanted} Prior, not {prior!r}.")

    @classmethod
    def for_sex(
        cls,
        sex: str,
        *,
        p_asymptomatic: float | None = None,
        clearance_rate: float | None = None,
        treatment_seeking_rate: float | None = None,
    ) -> "Priors":
        """The paper's priors. A value given for a parameter becomes the mean of its prior."""
        check_choice("sex", sex, PRIORS)
        priors = {name: Prior(*arguments) for name, arguments in PRIORS[sex].items()}
        for name, mean, high in (
            ("p_asymptomatic", p_asymptomatic, 1),
            ("clearance_rate", clearance_rate, math.inf),
            ("treatment_seeking_rate", treatment_seeking_rate, math.inf),
        ):
            if mean is not None:
                check_range(name, mean, 0, high, open_low=True, open_high=True)
                priors[name] = priors[name].centred_on(mean)
        return cls(**priors)
