"""The two parameters that Lewis and White (2017) infer from other data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from chlamlib._checks import check_range
from chlamlib._distributions import Beta, Tabulated
from chlamlib.published import lewis_white_2017 as paper
from chlamlib.surveillance._inverse import infected_test_rate
from chlamlib.surveillance._model import NaturalHistory, Value, recovery_rates

DAYS_PER_YEAR = 365.25


def fit_treatment_seeking(delays: Mapping[Any, tuple[float, float]] | None = None) -> Tabulated:
    """The posterior of the treatment-seeking rate, per year, by quadrature under a flat prior up to 365.

    The wait for care is exponential, and the share seen in each window has a beta likelihood.

    Parameters
    ----------
    delays
        ``(from day, to day)`` mapped to the 95% interval of the share seen then. By default, the figures of
        Mercer et al. (2007).

    Returns
    -------
    A distribution with ``mean()``, ``ppf(q)``, ``grid`` and ``density``, which can serve as a prior.
    """
    grid = np.arange(0.01, 365, 0.02)
    log_density = np.zeros_like(grid)
    for (first, last), interval in (paper.DELAY_TO_CARE if delays is None else delays).items():
        check_range("The first day of a window", first, 0, last, open_high=True)
        share = np.exp(-grid * first / DAYS_PER_YEAR) - np.exp(-grid * last / DAYS_PER_YEAR)
        observed = Beta.from_interval(*interval)
        log_density += special.xlogy(observed.alpha - 1, share) + special.xlog1py(observed.beta - 1, -share)
    density = np.exp(log_density - log_density.max())
    return Tabulated(grid, density / np.trapezoid(density, grid))


def asymptomatic_share(
    history: NaturalHistory, test_rate: Value, diagnosis_rate: Value, prevalence: Value
) -> Value:
    """The ``p_asymptomatic`` at which these rates imply this prevalence; NaN where none does.

    The share in ``history`` is ignored. Tests of the uninfected give the screening rate, the remaining
    tests give the symptomatic share of the population, and the two outflows give the split of new infections.
    """
    screening = (test_rate - infected_test_rate(history, test_rate, diagnosis_rate)) / (1 - prevalence)
    symptomatic = (test_rate - screening) / history.treatment_seeking_rate
    from_asymptomatic, from_symptomatic = recovery_rates(history, screening)
    flows = (prevalence - symptomatic) * from_asymptomatic, symptomatic * from_symptomatic
    return np.where(
        (screening > 0) & (flows[0] >= 0) & (flows[1] >= 0), flows[0] / (flows[0] + flows[1]), np.nan
    )
