"""Our SMC-ABC beside pyABC's, on a problem both can solve: one cohort's infection and screening for a year.

Both get the same simulator, priors, distance and tolerance. Rejection sampling gives the exact answer.
"""

import logging
import tempfile
import time

import numpy as np
from scipy import stats

from chlamlib._sampling import jax
from chlamlib.pathway import Constants, abc
from chlamlib.pathway._model import branches, one_year

OBSERVED, TOLERANCE = np.array([60.0, 500.0]), 0.05  # diagnoses and tests among 5,000 men
CHANCE = branches(vars(Constants()), ["male"])


def probabilities(points, xp=np):
    return 1 / (1 + xp.exp(np.array([3.5, 2.75]) - np.sqrt(2) * points[..., :2]))


def simulator(points, xp=jax.numpy):
    infection, screening = probabilities(points, xp).T
    outcome = one_year((0.0, 0.0), (5000.0, 0.0, infection, screening), CHANCE, xp=xp)[1]
    means = xp.stack([outcome.diagnoses, outcome.tests], axis=1)
    return means + xp.sqrt(means) * points[:, 2:]


def report(name, infection, effective, start, exact, weights=None):
    seconds = time.process_time() - start
    median, low, high = np.quantile(infection, [0.5, 0.025, 0.975], weights=weights, method="inverted_cdf")
    gap = stats.wasserstein_distance(infection, exact, weights) / exact.std()
    print(
        f"{name}: p_infection {median:.4f} ({low:.4f}-{high:.4f}), {gap:.2f} standard deviations from exact "
        f"(target under 0.15); {seconds:.1f} s of CPU, {effective / seconds:.0f} effective draws a second"
    )


def with_pyabc(exact):
    import pyabc

    logging.getLogger("ABC").setLevel(logging.ERROR)
    generator, start = np.random.default_rng(1), time.process_time()

    def model(values):
        return {
            "counts": simulator(np.array([[values["a"], values["b"], *generator.standard_normal(2)]]), np)[0]
        }

    sampler = pyabc.ABCSMC(
        model,
        pyabc.Distribution(a=pyabc.RV("norm"), b=pyabc.RV("norm")),
        lambda simulated, observed: np.mean(abs(simulated["counts"] / observed["counts"] - 1)),
        population_size=300,
        eps=pyabc.ListEpsilon([0.8, 0.4, 0.2, 0.1, TOLERANCE]),
        sampler=pyabc.SingleCoreSampler(),
    )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        sampler.new(f"sqlite:///{folder}/history.db", {"counts": OBSERVED})
        frame, weights = sampler.run(max_nr_populations=5).get_distribution()
    report(
        "pyABC",
        probabilities(frame[["a", "b"]].to_numpy())[:, 0],
        1 / (weights @ weights),
        start,
        exact,
        weights,
    )


if __name__ == "__main__":
    problem, start = abc.Problem(simulator, OBSERVED, dimension=4, scale=OBSERVED), time.process_time()
    exact = probabilities(abc.rejection(problem, TOLERANCE, simulations=2_000_000))[:, 0]
    report("Rejection", exact, len(exact), start, exact)
    start = time.process_time()
    result = abc.smc(problem, TOLERANCE, settings=abc.Settings(moves=30))
    report(
        "Our SMC, with no guide",
        probabilities(result.points)[..., 0].ravel(),
        result.effective_draws,
        start,
        exact,
    )
    try:
        with_pyabc(exact)
    except ImportError:
        print("Skipped pyABC: install chlamlib[benchmarks].")
