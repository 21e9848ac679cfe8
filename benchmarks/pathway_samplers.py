"""The pathway's likelihood fit against a full NUTS run, and NumPyro with JAX against emcee with numba.

All sample one posterior, of 321 parameters. Uses the real counts if CHLAMLIB_DATA has them.
"""

import time

import numpy as np
from numpyro.infer import MCMC, NUTS
from xarray import Dataset

from chlamlib._files import data_path
from chlamlib._sampling import az, jax, worst_diagnostics
from chlamlib.pathway import (
    PathwayData,
    Priors,
    _compiled,
    _gaussian,
    _likelihood,
    fit_likelihood,
    simulated_australia,
)
from chlamlib.published import ali_2015 as paper
from chlamlib.tables.pathway import read_pathway_counts

FOLDER = data_path("australia")
DATA = (
    PathwayData.from_frame(read_pathway_counts(FOLDER)).select(paper.YEARS)
    if FOLDER
    else simulated_australia().data
)
MODEL = _compiled.build(DATA, Priors())
LIKELIHOOD = _likelihood.Likelihood(MODEL, DATA.counts, 0.06)


def last_total(points):
    infections = _compiled.quantities(MODEL, points.reshape(-1, points.shape[-1]))["infections"]
    return infections[:, -1, :, 1:].sum(axis=(1, 2)).reshape(points.shape[:-1])


def describe(totals):
    return "{:,.0f} ({:,.0f}-{:,.0f})".format(*np.quantile(totals, [0.5, 0.025, 0.975]))


def report(name, totals, start):
    seconds = time.process_time() - start
    r_hat, effective = worst_diagnostics(
        az.InferenceData(posterior=Dataset({"total": (("chain", "draw"), totals)}))
    )
    rate = f"{effective / seconds:.1f} effective draws a CPU second" if r_hat < 1.05 else "not converged"
    print(f"{name}: {describe(totals)}; R-hat {r_hat:.2f}; {seconds:.0f} s of CPU; {rate}", flush=True)


def nuts(guide):
    """NumPyro's sampler, in the guide's coordinates, which change no volumes."""

    def bend(normal):
        straight = guide.mean + normal @ guide.factor
        return straight + guide.offset(straight)

    def potential(normal):
        point = bend(normal[None])
        return (point**2).sum() / 2 + LIKELIHOOD.misfit(point)[0]

    kernel = NUTS(potential_fn=potential, adapt_mass_matrix=False, max_tree_depth=7)
    sampler = MCMC(kernel, num_warmup=100, num_samples=700, num_chains=2, progress_bar=False)
    sampler.run(
        jax.random.key(1), init_params=0.5 * np.random.default_rng(1).standard_normal((2, len(guide.mean)))
    )
    return bend(np.asarray(sampler.get_samples())).reshape(2, 700, -1)


def walk_cohorts(constants, fields, people, ageing):
    """The expected diagnoses and tests as scalar loops, for numba. Arrays end in (year, age group, sex)."""
    counts = np.zeros(fields.shape)
    for draw in range(len(constants)):
        _, _, attend, test, sensitivity, false_positive, antibiotic, natural, reported = constants[draw]
        persists = (1 - antibiotic) * (1 - natural)
        for sex in range(2):
            carried = np.zeros((people.shape[1], 2))
            for step in range(-7, len(people)):
                year, moving_silent, moving_ill = max(step, 0), 0.0, 0.0
                for age in range(people.shape[1]):
                    screening = fields[draw, 1, year, age, sex]
                    new = (people[year, age, sex] - carried[age, 0] - carried[age, 1]) * fields[
                        draw, 0, year, age, sex
                    ]
                    silent = carried[age, 0] + new * constants[draw, sex]
                    ill = carried[age, 1] + new * (1 - constants[draw, sex])
                    infected, well = (
                        silent * screening + ill * attend * test,
                        (people[year, age, sex] - silent - ill) * screening,
                    )
                    counts[draw, 0, year, age, sex] = reported * (
                        infected * sensitivity + well * false_positive
                    )
                    counts[draw, 1, year, age, sex] = reported * (infected + well)
                    silent *= (1 - screening * sensitivity) * persists
                    ill *= (1 - attend * test * sensitivity) * persists
                    share = ageing[year, age, sex]
                    carried[age, 0] = silent * (1 - share) + moving_silent
                    carried[age, 1] = ill * (1 - share) + moving_ill
                    moving_silent, moving_ill = silent * share, ill * share
    return counts


def numba_misfit(walk, points):
    logits = [
        np.interp(z, _compiled._GRID, row) for z, row in zip(points.T, MODEL.quantile_logits, strict=False)
    ]
    blocks = points[:, 9:].reshape(len(points), 2, -1, 2)
    fields = 1 / (1 + np.exp(-MODEL.field_means[:, None, None] - MODEL.field_factors @ blocks))
    people, ageing = MODEL.population[..., 0], MODEL.ageing[..., 0]
    constants = np.ascontiguousarray(1 / (1 + np.exp(-np.transpose(logits))))
    counts = walk(constants, fields.reshape(len(points), 2, *people.shape), people, ageing)
    means = np.concatenate([counts[:, 0], MODEL.pooling @ counts[:, 1]], axis=2).reshape(len(points), -1)
    ours, observed = (
        np.arcsinh(0.06 * np.sqrt(x + 3 / 8)) * 2 / 0.06 for x in (means[:, MODEL.observed], DATA.counts)
    )
    return ((ours - observed) ** 2).sum(axis=1) / 2


def other_pair(guide):
    import emcee
    import numba

    walk, points = numba.njit(walk_cohorts), guide.sample(np.random.default_rng(1), 704)
    jobs = {
        "numba": lambda: numba_misfit(walk, points),
        "JAX": lambda: np.asarray(_likelihood._misfit(LIKELIHOOD, points)),
    }
    np.testing.assert_allclose(jobs["numba"](), jobs["JAX"](), rtol=1e-3)
    for name, job in jobs.items():
        start = time.process_time()
        for _ in range(30):
            job()
        print(
            f"One likelihood, {name}: {1e6 * (time.process_time() - start) / 30 / len(points):.1f} us of CPU"
        )
    start = time.process_time()
    sampler = emcee.EnsembleSampler(
        *points.shape,
        lambda at: -(at**2).sum(axis=1) / 2 - numba_misfit(walk, at),
        moves=emcee.moves.DEMove(),
        vectorize=True,
    )
    sampler.run_mcmc(emcee.State(points, random_state=np.random.RandomState(1).get_state()), 20, thin_by=50)
    report("emcee and numba", last_total(sampler.get_chain(discard=10).swapaxes(0, 1)), start)


if __name__ == "__main__":
    print(f"Infections at ages 15 and over in 2013, from {'real' if FOLDER else 'SIMULATED'} counts")
    start = time.process_time()
    fit = fit_likelihood(DATA)
    ours = fit.series("infections")[:, -1].reshape(fit.draws.posterior.sizes["chain"], -1)
    report("fit_likelihood", ours, start)
    start, guide = time.process_time(), _likelihood.approximate(LIKELIHOOD)
    reference = last_total(nuts(guide))
    report("NumPyro NUTS and JAX", reference, start)
    print(
        f"  fit_likelihood's median is {np.median(ours) / np.median(reference) - 1:+.1%} from it (target 2%)"
    )
    mode = _gaussian.find_mode(_likelihood.linearised(LIKELIHOOD), np.zeros(MODEL.n_parameters))
    print(
        "Laplace approximation alone:",
        describe(last_total(_gaussian.laplace(mode).sample(np.random.default_rng(1), 2000))),
    )
    try:
        other_pair(guide)
    except ImportError:
        print("Skipped emcee and numba: install chlamlib[benchmarks].")
