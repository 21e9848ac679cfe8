"""The priors of Table S1: beta distributions for the constants and Matérn fields for the rest."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from chlamlib._checks import check_names, check_range, check_whole
from chlamlib._distributions import Beta
from chlamlib._errors import InputError
from chlamlib.pathway._bands import limits
from chlamlib.pathway._data import PathwayData
from chlamlib.pathway._parameters import CONSTANTS, FIELDS, Constants, Parameters
from chlamlib.published import ali_2015 as paper

# The paper does not give the distances between cohorts. These are the youngest ages of its six cohorts and
# their places on the age axis in the authors' public model, continued at two units a year of age.
_YOUNGEST_AGES = (0, 15, 20, 25, 30, 35, 135)
_AGE_POSITIONS = (1, 30, 40, 45, 55, 70, 270)


@dataclass(frozen=True)
class MaternField:
    """A Gaussian prior on the logit of a probability that varies smoothly over years and ages.

    Two cohort-years a distance ``d`` apart have covariance ``variance (1 + d/range) exp(-d/range)``, the
    Matérn function of smoothness 1.5. The sexes are independent.

    Attributes
    ----------
    mean, variance
        Of the logit.
    range
        In years. Smaller values allow faster change.
    age_positions
        Each cohort's place on the age axis, in the same units. By default it follows from the cohort's
        youngest age, and is 1, 30, 40, 45, 55 and 70 for the paper's six.
    """

    mean: float
    variance: float = paper.FIELD_VARIANCE
    range: float = paper.FIELD_RANGE
    age_positions: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        check_range("mean", self.mean, -math.inf)
        check_range("variance", self.variance, open_low=True)
        check_range("range", self.range, open_low=True)
        if self.age_positions is not None:
            check_range("age_positions", self.age_positions, -math.inf)

    def covariance(self, data: PathwayData) -> np.ndarray:
        """The covariance between the logits of one sex, ordered by year and then by age group."""
        youngest = [limits(group)[0] for group in data.age_groups]
        positions = self.age_positions or np.interp(youngest, _YOUNGEST_AGES, _AGE_POSITIONS).tolist()
        if len(positions) != len(youngest):
            raise InputError(f"age_positions needs one value for each of the {len(youngest)} age groups.")
        year, age = (axis.ravel() for axis in np.meshgrid(data.years, positions, indexing="ij"))
        distance = np.hypot(year - year[:, None], age - age[:, None]) / self.range
        return self.variance * (1 + distance) * np.exp(-distance)

    def factor(self, data: PathwayData) -> np.ndarray:
        """The Cholesky factor of :meth:`covariance`, which turns standard normal draws into the field."""
        covariance = self.covariance(data)
        # A long range makes the matrix singular to rounding.
        return np.linalg.cholesky(covariance + 1e-10 * self.variance * np.eye(len(covariance)))


@dataclass(frozen=True)
class Priors:
    """A prior for each of :class:`Constants` and for the two fields. The defaults are Table S1."""

    p_asymptomatic_male: Beta = Beta(*paper.BETA_PRIORS["p_asymptomatic_male"])
    p_asymptomatic_female: Beta = Beta(*paper.BETA_PRIORS["p_asymptomatic_female"])
    p_attend: Beta = Beta(*paper.BETA_PRIORS["p_attend"])
    p_test: Beta = Beta(*paper.BETA_PRIORS["p_test"])
    sensitivity: Beta = Beta(*paper.BETA_PRIORS["sensitivity"])
    false_positive_rate: Beta = Beta(*paper.BETA_PRIORS["false_positive_rate"])
    p_antibiotic_cure: Beta = Beta(*paper.BETA_PRIORS["p_antibiotic_cure"])
    p_natural_cure: Beta = Beta(*paper.BETA_PRIORS["p_natural_cure"])
    p_report: Beta = Beta(*paper.BETA_PRIORS["p_report"])
    p_infection: MaternField = MaternField(paper.FIELD_MEANS["p_infection"])
    p_screening: MaternField = MaternField(paper.FIELD_MEANS["p_screening"])

    def __post_init__(self) -> None:
        for name, prior in vars(self).items():
            kind = MaternField if name in FIELDS else Beta
            if not isinstance(prior, kind):
                raise InputError(f"The prior for {name} must be a {kind.__name__}, not {prior!r}.")

    @property
    def betas(self) -> dict[str, Beta]:
        """The priors of the nine constants, by name."""
        return {name: getattr(self, name) for name in CONSTANTS}

    def with_means(self, **means: float) -> "Priors":
        """These priors with some constants centred elsewhere, as by :meth:`Beta.with_mean`."""
        check_names("constant", means, CONSTANTS)
        for name, mean in means.items():
            check_range(name, mean, 0, 1, open_low=True, open_high=True)
        changes: dict[str, Any] = {name: self.betas[name].with_mean(mean) for name, mean in means.items()}
        return replace(self, **changes)

    def relaxed(self, names: Iterable[str], factor: float = 2.0) -> "Priors":
        """These priors with the evidence behind some constants divided by ``factor``, keeping their means."""
        names = list(names)
        check_names("constant", names, CONSTANTS)
        check_range("factor", factor, open_low=True)
        changes: dict[str, Any] = {
            name: Beta(self.betas[name].alpha / factor, self.betas[name].beta / factor) for name in names
        }
        return replace(self, **changes)

    def sample(self, data: PathwayData, draws: int | None = None, *, seed: int = 1) -> Parameters:
        """Parameters drawn for the years and cohorts of ``data``: one set, or ``draws`` of them."""
        check_whole("seed", seed)
        if draws is not None:
            check_whole("draws", draws, 1)
        generator = np.random.default_rng(seed)
        years, sexes, groups = data.shape
        first = () if draws is None else (draws,)

        def field(prior: MaternField) -> np.ndarray:
            normal = generator.standard_normal((*first, sexes, years * groups))
            logits = (prior.mean + normal @ prior.factor(data).T).reshape(*first, sexes, years, groups)
            return special.expit(logits.swapaxes(-3, -2))

        constants = {name: generator.beta(one.alpha, one.beta, draws) for name, one in self.betas.items()}
        return Parameters(field(self.p_infection), field(self.p_screening), Constants(**constants))
