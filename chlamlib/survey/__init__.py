"""Lewis and White (2020): infection and screening inferred from a survey of testing, such as Natsal-3.

Examples
--------
>>> from chlamlib.survey import fit_survey, reconstruct_natsal, summarise
>>> fit = fit_survey(reconstruct_natsal("male"), progress=False)
>>> screening = summarise(fit).loc["screening_rate"]
"""

from chlamlib.survey._against_paper import compare_with_paper
from chlamlib.survey._counts import ANSWERS, OUTCOMES, SurveyCounts
from chlamlib.survey._describe import Surfaces, positivity_by_reason, surfaces
from chlamlib.survey._fit import (
    Diagnostics,
    diagnostics,
    fit_survey,
    fitted_priors,
    fitted_survey,
    posterior_draws,
    posterior_parameters,
    summarise,
)
from chlamlib.survey._model import SurveyParameters, log_likelihood, outcome_probabilities
from chlamlib.survey._natsal import Assumptions, reconstruct_natsal
from chlamlib.survey._predict import Comparison, compare_models, predictive_check, simulate_survey
from chlamlib.survey._priors import Prior, Priors

__all__ = [
    "ANSWERS",
    "OUTCOMES",
    "Assumptions",
    "Comparison",
    "Diagnostics",
    "Prior",
    "Priors",
    "Surfaces",
    "SurveyCounts",
    "SurveyParameters",
    "compare_models",
    "compare_with_paper",
    "diagnostics",
    "fit_survey",
    "fitted_priors",
    "fitted_survey",
    "log_likelihood",
    "outcome_probabilities",
    "positivity_by_reason",
    "posterior_draws",
    "posterior_parameters",
    "predictive_check",
    "reconstruct_natsal",
    "simulate_survey",
    "summarise",
    "surfaces",
]
