"""How often the survey model's 95% intervals hold the truth, in simulated surveys the size of Natsal-3.

With truths drawn from the priors, a correct sampler covers 95% exactly, so that study tests the code. With
one realistic truth and the paper's flat priors, nothing guarantees 95%, so that study tests the method.
"""

import warnings
from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np
import pandas as pd
from scipy import stats

from chlamlib import ReliabilityWarning, survey

SURVEYS = 100
SIZES = {"0 new partners": 422, "1 new partner": 327, "2+ new partners": 254}
PAPER = survey.Priors.for_sex("male")
# The flat priors would simulate rates of hundreds a year.
PLAUSIBLE = replace(
    PAPER,
    force_of_infection=survey.Prior("gamma", 3, 50),
    screening_rate=survey.Prior("gamma", 8, 16),
    notification_rate_uninfected=survey.Prior("gamma", 2, 200),
    notification_rate_asymptomatic=survey.Prior("gamma", 2, 10),
)
LIKE_MEN = survey.SurveyParameters(0.6, 0.42, 14, [0.03, 0.03, 0.07], [0.3, 0.45, 0.6])


def from_priors(rng: np.random.Generator) -> survey.SurveyParameters:
    sizes = {"force_of_infection": len(SIZES), "screening_rate": len(SIZES)}
    return survey.SurveyParameters(
        **{
            field.name: getattr(PLAUSIBLE, field.name).distribution.rvs(
                sizes.get(field.name), random_state=rng
            )
            for field in fields(PLAUSIBLE)
        }
    )


def study(title: str, draw_truth: Callable, priors: survey.Priors, notification: bool) -> None:
    rng, rows, unreliable = np.random.default_rng(1), [], 0
    for seed in range(SURVEYS):
        truth = draw_truth(rng)
        counts = survey.simulate_survey(truth, SIZES, sex="male", seed=seed)
        fit = survey.fit_survey(
            counts, priors, notification=notification, draws=1000, seed=seed, progress=False
        )
        unreliable += not survey.diagnostics(fit).reliable
        for name in [name for name in fit.posterior.data_vars if hasattr(truth, name)]:
            low, median, high = np.quantile(survey.posterior_draws(fit, name), [0.025, 0.5, 0.975], axis=0)
            value = getattr(truth, name)
            rows += [
                (name, *pair) for pair in zip((low <= value) & (value <= high), median / value, strict=True)
            ]
    found = pd.DataFrame(rows, columns=["variable", "covered", "ratio"]).groupby("variable", sort=False)
    print(f"{title}: {SURVEYS} surveys, of which {unreliable} gave a fit that warned")
    print("Variable                        covered  expected of a true 95%  median estimate / truth")
    for name, group in found:
        low, high = np.array(stats.binom(len(group), 0.95).interval(0.99)) / len(group)
        print(
            f"{name:31} {group['covered'].mean():7.1%} {low:16.0%} to {high:4.0%} "
            f"{group['ratio'].median():23.2f}"
        )
    print()


if __name__ == "__main__":
    warnings.simplefilter("ignore", ReliabilityWarning)  # counted instead
    study("Truths drawn from the priors, with notification", from_priors, PLAUSIBLE, True)
    study("One truth like Natsal-3's men, the paper's priors", lambda _: LIKE_MEN, PAPER, False)
