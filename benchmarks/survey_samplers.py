"""NumPyro with JAX against emcee with numba, on men's stratified fit. Needs the ``benchmarks`` extra.

Both sample the same nine coordinates, and are judged by the same ArviZ diagnostics. These take emcee's
walkers for independent chains, which they are not, so they flatter it slightly if anything.
"""

import time
from collections.abc import Callable

import emcee
import numba
import numpy as np

from chlamlib import survey
from chlamlib._compartments import equilibrium
from chlamlib._sampling import az, worst_diagnostics
from chlamlib.survey._nuts import sample
from chlamlib.survey._posterior import potential, set_up, starting_points

COUNTS, PRIORS = survey.reconstruct_natsal("male"), survey.Priors.for_sex("male")
PROBLEM = set_up(COUNTS, PRIORS, notification=False)
USED = 9  # the last two coordinates belong to the notification model
WALKERS = 48
compiled_equilibrium = numba.njit(equilibrium)


@numba.njit
def log_densities(positions, counts, beta, coefficients):
    totals = np.empty(len(positions))
    for walker in range(len(positions)):
        z = positions[walker]
        share, rates = 1 / (1 + np.exp(-z[0])), np.exp(z[1:])
        total = beta[0] * np.log(share) + beta[1] * np.log1p(-share)
        for i in range(USED - 1):
            c, log, rate = coefficients[i], z[i + 1], rates[i]
            total += (c[0] + c[1] * log) * log + (c[2] + c[3] * rate) * rate
        for i in range(3):
            force, screening, n = rates[2 + i], rates[5 + i], counts[i]
            leaving = rates[0] + screening
            u, a, s = compiled_equilibrium(force * share, force * (1 - share), leaving, leaving + rates[1])
            testing = screening + s * rates[1]
            scale = -np.expm1(-testing) / testing
            total += n[1] * np.log(scale * s * rates[1]) - n[0] * testing
            total += n[4] * np.log(scale * screening * (a + s)) + n[5] * np.log(scale * screening * u)
        totals[walker] = total
    return totals


def with_emcee(seed: int) -> np.ndarray:
    starts = starting_points(PROBLEM, COUNTS, PRIORS, WALKERS, np.random.default_rng(seed))[:, :USED]
    # Differential evolution mixes faster here than the default stretch move.
    sampler = emcee.EnsembleSampler(
        WALKERS, USED, log_densities, args=PROBLEM[:3], vectorize=True, moves=emcee.moves.DEMove()
    )
    sampler.run_mcmc(emcee.State(starts, random_state=np.random.RandomState(seed).get_state()), 6000)
    return sampler.get_chain(discard=500, thin=5).swapaxes(0, 1)


def with_numpyro(seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    starts = starting_points(PROBLEM, COUNTS, PRIORS, 4, rng)
    return sample(potential, PROBLEM, starts, warmup=500, draws=1500, rng=rng, progress=False)[0][..., :USED]


def measure(name: str, run: Callable[[int], np.ndarray]) -> tuple[np.ndarray, list[float]]:
    speeds = []
    for seed, stage in enumerate(("compiling", "compiled")):
        wall, cpu = time.perf_counter(), time.process_time()
        positions = run(seed)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        rhat, draws = worst_diagnostics(az.convert_to_dataset(positions))
        speeds.append(draws / cpu)
        print(
            f"{name + ', ' + stage:26} {wall:7.1f} {cpu:5.1f} {rhat:6.3f} "
            f"{draws:16,.0f} {draws / wall:9,.0f} {draws / cpu:13,.0f}"
        )
    return positions.reshape(-1, USED), speeds


if __name__ == "__main__":
    print("Pair                       seconds   CPU  R-hat  effective draws  a second  a CPU second")
    ours, our_speeds = measure("NumPyro + JAX", with_numpyro)
    theirs, their_speeds = measure("emcee + numba", with_emcee)
    first, later = np.divide(our_speeds, their_speeds)
    print(
        f"Per CPU second, NumPyro is {first:.2f} times as fast on a first fit and {later:.2f} on later ones."
    )
    gap = np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) / ours.std(axis=0)
    print(f"Their posterior means differ by at most {gap.max():.3f} standard deviations. Target: under 0.1.")
