"""Random-walk moves, for a problem with no guide."""

import numpy as np

from chlamlib.pathway._hamiltonian import Chains
from chlamlib.pathway.abc._problem import Problem


def random_walk(
    problem: Problem, now: Chains, step: float, moves: int, generator: np.random.Generator, limits: np.ndarray
) -> Chains:
    """Make ``moves`` Metropolis proposals for each particle (run, particle), within its run's limit.

    A step is a multiple of the difference between two other particles of the run, so it has the shape of the
    population without needing a gradient. The noise is part of the point and moves with it.
    """
    points, distances, accepted = now.points.copy(), now.misfits.copy(), np.zeros_like(now.misfits)
    runs, particles = distances.shape
    halves = np.array_split(np.arange(particles), 2)
    # Each half takes its steps from the other, which stands still meanwhile; otherwise they would be biased.
    for moving, resting in (halves, halves[::-1]) * moves:
        donors, current = points[:, resting], points[:, moving]
        one, other = donors[
            np.arange(runs)[:, None], generator.integers(len(resting), size=(2, runs, len(moving)))
        ]
        # Differences span only as many directions as there are particles; the jitter reaches the rest,
        # and its floor keeps a population of near-copies moving.
        jitter = (generator.random(current.shape) - 0.5) * (donors.std(axis=1, keepdims=True) + 0.3)
        proposal = current + step * (one - other + 0.3 * jitter)
        proposed = problem.distances(proposal)
        rise = (np.square(proposal) - np.square(current)).sum(axis=2) / 2
        accept = (proposed <= limits) & (rise < generator.exponential(size=rise.shape))
        points[:, moving] = np.where(accept[..., None], proposal, current)
        distances[:, moving] = np.where(accept, proposed, distances[:, moving])
        accepted[:, moving] += accept / moves
    return Chains(points, distances, accepted, now.slopes)
