"""Fitting the model to a survey, and reading the fit."""

import json
import warnings
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from chlamlib._checks import check_names, check_whole
from chlamlib._errors import InputError, ReliabilityWarning
from chlamlib._summary import LEVELS
from chlamlib.survey._counts import ANSWERS, NEGATIVE, SurveyCounts
from chlamlib.survey._model import BY_STRATUM, NOTIFICATION, SHARED, SurveyParameters
from chlamlib.survey._posterior import potential, set_up, starting_points, unpack
from chlamlib.survey._priors import Prior, Priors

MAX_RHAT = 1.01
MIN_EFFECTIVE_DRAWS = 1000


class Diagnostics(NamedTuple):
    """A fit's largest R-hat, smallest bulk or tail effective sample size, and divergent transitions."""

    rhat: float
    effective_draws: float
    divergences: int

    @property
    def reliable(self) -> bool:
        """Whether R-hat is at most 1.01, with over 1,000 effective draws and no divergence."""
        return self.rhat <= MAX_RHAT and self.effective_draws > MIN_EFFECTIVE_DRAWS and not self.divergences


def fit_survey(
    survey: SurveyCounts,
    priors: Priors | None = None,
    *,
    notification: bool = False,
    notification_by_stratum: bool = False,
    draws: int = 1500,
    warmup: int = 500,
    chains: int = 4,
    seed: int = 1,
    progress: bool = True,
) -> Any:
    """Sample the posterior of Lewis and White's (2020) model with the No-U-Turn sampler.

    Each stratum has its own force of infection and screening rate, and all share one natural history. For
    the unstratified analysis, pass ``survey.pooled()``.

    Parameters
    ----------
    survey
        The weighted counts.
    priors
        By default, the paper's for the survey's sex.
    notification
        Whether to fit the partner-notification model (eAppendix section 4).
    notification_by_stratum
        Whether each stratum has its own pair of notification rates. That needs many notified tests.
    draws, warmup, chains
        Kept and discarded iterations in each chain, and the number of chains.
    seed
        The same seed gives the same draws on the same machine.
    progress
        Whether to show a progress bar on stderr.

    Returns
    -------
    arviz.InferenceData
        The posterior holds the fields of :class:`SurveyParameters`, ``prevalence``, ``positivity`` and,
        with ``notification``, ``notification_ratio`` (asymptomatic over uninfected). The counts and priors
        travel with it. Save it with :func:`chlamlib.fits.save_fit`.

    Warns
    -----
    ReliabilityWarning
        If R-hat is above 1.01, there are 1,000 effective draws or fewer, or a transition diverged. Also
        if ``notification`` is asked of a survey with no notified tests.
    """
    for name, value, low in (("draws", draws, 10), ("warmup", warmup, 20), ("chains", chains, 2)):
        check_whole(name, value, low)
    check_whole("seed", seed)
    if notification_by_stratum and not notification:
        raise InputError("notification_by_stratum needs notification=True.")
    _check_informative(survey)
    if notification and not survey.total("notified_positive", "notified_negative").any():
        warnings.warn(
            f"The {survey.sex} survey has no notified tests, so the ratio of notification rates comes from "
            "the priors and prevalence alone. Use the main model.",
            ReliabilityWarning,
            stacklevel=2,
        )
    from chlamlib.survey._nuts import sample

    priors = priors or Priors.for_sex(survey.sex)
    problem = set_up(survey, priors, notification, notification_by_stratum)
    rng = np.random.default_rng(seed)
    starts = starting_points(problem, survey, priors, chains, rng)
    positions, statistics = sample(
        potential, problem, starts, warmup=warmup, draws=draws, rng=rng, progress=progress
    )
    values = {
        name: value[..., : len(survey.strata)] for name, value in vars(unpack(problem, positions)).items()
    }
    fit = _inference_data(survey, _variables(values, notification, notification_by_stratum), statistics)
    fit.posterior.attrs.update(priors=json.dumps(asdict(priors), default=float), seed=str(seed))
    _diagnose(fit)
    return fit


def _check_informative(survey: SurveyCounts) -> None:
    """Without a negative test, nothing but the vague prior would limit a stratum's force of infection."""
    for stratum, negatives in zip(survey.strata, survey.total(*NEGATIVE), strict=True):
        if negatives == 0:
            raise InputError(
                f"The {survey.sex} stratum {stratum!r} has no negative test, so its force of infection "
                "cannot be estimated. Merge it with another stratum."
            )


def _variables(values: dict[str, np.ndarray], notification: bool, by_stratum: bool) -> dict[str, np.ndarray]:
    """The draws to keep, with a stratum axis only where strata differ."""
    parameters = SurveyParameters(**values)
    variables = {name: values[name][..., 0] for name in SHARED} | {name: values[name] for name in BY_STRATUM}
    if notification:
        variables |= {name: values[name] if by_stratum else values[name][..., 0] for name in NOTIFICATION}
        variables["notification_ratio"] = variables[NOTIFICATION[1]] / variables[NOTIFICATION[0]]
    return variables | {"prevalence": parameters.prevalence, "positivity": parameters.positivity}


def _inference_data(survey: SurveyCounts, variables: dict[str, Any], statistics: dict[str, Any]) -> Any:
    from chlamlib._sampling import az

    dims = {name: ["stratum"] for name, value in variables.items() if value.ndim == 3}
    fit = az.from_dict(
        posterior=variables,
        sample_stats=statistics,
        observed_data={"counts": survey.counts},
        coords={"stratum": list(survey.strata), "answer": list(ANSWERS)},
        dims={**dims, "counts": ["stratum", "answer"]},
    )
    fit.posterior.attrs.update(sex=survey.sex, source=survey.source)
    return fit


def _diagnose(fit: Any) -> None:
    from chlamlib._sampling import worst_diagnostics

    fit.posterior.attrs["rhat"], fit.posterior.attrs["effective_draws"] = worst_diagnostics(fit)
    found = diagnostics(fit)
    if not found.reliable:
        warnings.warn(
            f"The {fit.posterior.attrs['sex']} fit is unreliable: R-hat {found.rhat:.3f} (at most {MAX_RHAT} "
            f"wanted), {found.effective_draws:.0f} effective draws (over {MIN_EFFECTIVE_DRAWS:,}) and "
            f"{found.divergences} divergences (none). Take more draws; if that fails, merge small strata.",
            ReliabilityWarning,
            stacklevel=3,
        )


def diagnostics(fit: Any) -> Diagnostics:
    """The worst diagnostics over all of a fit's variables, as found when it was sampled."""
    attributes = fit.posterior.attrs
    divergences = int(fit.sample_stats["diverging"].sum())
    return Diagnostics(float(attributes["rhat"]), float(attributes["effective_draws"]), divergences)


def posterior_draws(fit: Any, name: str) -> np.ndarray:
    """A variable's draws from all chains, with a column for each stratum, or one if they share it."""
    check_names("variable", [name], list(fit.posterior.data_vars))
    values = fit.posterior[name].values
    return values.reshape(values.shape[0] * values.shape[1], -1)


def posterior_parameters(fit: Any) -> SurveyParameters:
    """Every draw as one :class:`SurveyParameters`. Use ``dataclasses.replace`` on it to ask "what if?"."""
    names = [name for name in (*SHARED, *BY_STRATUM, *NOTIFICATION) if name in fit.posterior]
    return SurveyParameters(**{name: posterior_draws(fit, name) for name in names})


def fitted_survey(fit: Any) -> SurveyCounts:
    """The counts behind a fit."""
    counts, attributes = fit.observed_data["counts"], fit.posterior.attrs
    return SurveyCounts(
        attributes["sex"], tuple(counts["stratum"].values), counts.values, attributes["source"]
    )


def fitted_priors(fit: Any) -> Priors:
    """The priors behind a fit."""
    return Priors(
        **{name: Prior(**prior) for name, prior in json.loads(fit.posterior.attrs["priors"]).items()}
    )


def has_notification(fit: Any) -> bool:
    return NOTIFICATION[0] in fit.posterior


def summarise(fit: Any) -> pd.DataFrame:
    """Posterior ``median``, ``low`` and ``high`` (central 95%), indexed by ``variable`` and ``stratum``.

    The stratum of a variable that all strata share is ``""``.
    """
    rows = []
    for name, variable in fit.posterior.data_vars.items():
        strata = variable["stratum"].values.tolist() if "stratum" in variable.dims else [""]
        quantiles = np.quantile(posterior_draws(fit, name), LEVELS, axis=0).T
        rows += [(name, stratum, *values) for stratum, values in zip(strata, quantiles, strict=True)]
    frame = pd.DataFrame(rows, columns=["variable", "stratum", "median", "low", "high"])
    return frame.set_index(["variable", "stratum"])
