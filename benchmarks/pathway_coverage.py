"""Do simulated truths fall inside the pathway fits' intervals as often as claimed?

Each truth is drawn from the priors and simulated with binomial draws. Its counts then get the error that
the fit allows for: normal for the likelihood, and uniform within the tolerance for ABC. Most truths have
eight years and two age groups, to keep this to minutes; the rest have Australia's shape.
"""

import warnings
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy import stats

from chlamlib import InputError, ReliabilityWarning
from chlamlib.pathway import PathwayData, Priors, abc, fit_abc, fit_likelihood, simulate, simulated_australia

SHAPE = (8, 2, 2)
BANDS = ("15-24", "25+")
PEOPLE = np.full(SHAPE, 1.5e6)
EMPTY = PathwayData(
    tuple(range(2001, 2009)),
    ("male", "female"),
    BANDS,
    BANDS,
    PEOPLE,
    0 * PEOPLE,
    0 * PEOPLE,
    0 * PEOPLE + [0.1, 0],
)
SHORT = abc.Settings(runs=2, particles=32, moves=4, warmup=12, draws=20)


def normal_errors(counts, generator):
    return counts * np.exp(0.06 * generator.standard_normal(counts.shape))


def errors_within_tolerance(counts, generator):
    sizes = 0.05 * counts.size * generator.dirichlet(np.ones(counts.size + 1))[:-1].reshape(counts.shape)
    return counts / (1 + sizes * generator.choice([-1, 1], counts.shape))


def replicates(template, add_errors):
    for seed in range(10_000):
        truth = simulate(template, Priors().sample(template, seed=seed), seed=seed + 10_000)
        exact = template.with_counts(truth.diagnoses, truth.tests)
        counts = np.concatenate([exact.diagnoses.ravel(), exact.tests.ravel()])
        counts[~np.isnan(counts)] = add_errors(exact.counts, np.random.default_rng([seed, 1]))
        diagnoses, tests = np.split(counts, [exact.diagnoses.size])
        try:
            data = replace(
                exact, diagnoses=diagnoses.reshape(exact.shape), tests=tests.reshape(exact.tests.shape)
            )
        except InputError:
            continue  # the errors made the counts impossible; choosing by the data leaves coverage as it is
        yield seed, truth, data


def study(name, fit, template, add_errors, size):
    totals, cells = [], []
    for seed, truth, data in islice(replicates(template, add_errors), size):
        result = fit(data, seed)
        totals.append(
            (
                result.series("infections")[:, -1]
                < truth.infections[-1][:, np.array(data.age_groups) != "0-14"].sum()
            ).mean()
        )
        cells.append((result.draws.posterior["prevalence"].values < truth.prevalence).mean(axis=(0, 1)))
    print(f"{name}, {size} truths")
    for level in (0.95, 0.5):
        total, cell = (np.mean(abs(np.array(ranks) - 0.5) < level / 2) for ranks in (totals, cells))
        low, high = np.array(stats.binom.interval(0.95, size, level)) / size
        print(
            f"  {level:.0%} intervals hold the last year's infections {total:.0%} of the time "
            f"(chance allows {low:.0%}-{high:.0%}), and each cohort's prevalence {cell:.0%}"
        )
    print(
        f"  Ranks of the truth against uniform: p = {stats.kstest(totals, 'uniform').pvalue:.2f}", flush=True
    )


def short_abc(data, seed):
    return fit_abc(data, settings=SHORT, seed=seed)


def short_likelihood(data, seed):
    return fit_likelihood(data, draws=640, seed=seed)


if __name__ == "__main__":
    # These chains are too short for R-hat one by one. Every fit is counted, so poor mixing would show.
    warnings.simplefilter("ignore", ReliabilityWarning)
    study("ABC, 73 parameters", short_abc, EMPTY, errors_within_tolerance, 60)
    study("Likelihood, 73 parameters", short_likelihood, EMPTY, normal_errors, 60)
    study("ABC, 321 parameters", short_abc, simulated_australia().data, errors_within_tolerance, 20)
