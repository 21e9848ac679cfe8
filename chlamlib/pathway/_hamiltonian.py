"""Hamiltonian Monte Carlo for many chains at once, on a standard normal prior times some misfit.

NumPyro's samplers cannot be used for ABC, where the paths follow one potential and are accepted under
another. This one also advances a block of chains in one call to a simulator that is vectorised over them.
"""

from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple, Protocol

import numpy as np

from chlamlib._sampling import jax
from chlamlib.pathway._gaussian import Guide

jnp = jax.numpy

# Points are always simulated this many at a time, so that each function is compiled once.
BLOCK = 32
# A standard normal forgets its start after a path of pi / 2; an imperfect guide needs a little longer.
_PATH = 2.0
_MOST_STEPS = 100
_LARGEST_STEP = 0.7


class Posterior(Protocol):
    """What the sampler needs. ``limit`` is a setting of each chain's own, such as an ABC tolerance."""

    def misfit(self, points: Any) -> Any:
        """One number for each row of ``points``."""

    def energy(self, misfit: Any, limit: Any) -> Any:
        """Minus the log likelihood. This alone decides what is sampled."""

    def push(self, misfit: Any, limit: Any, resolution: Any) -> Any:
        """The slope of the energy that steers the paths. One step changes the misfit by ``resolution``."""


class Chains(NamedTuple):
    """Where the chains are, and what their latest moves showed."""

    points: Any
    misfits: Any
    accepted: Any  # the share of proposals
    slopes: Any  # the length of the misfit's gradient, in the guide's standard deviations


def in_blocks(rows: np.ndarray, group: int = 1) -> np.ndarray:
    """Rows as (block, row, ...), repeated from the start to fill a multiple of ``group`` blocks."""
    size = -(-len(rows) // (BLOCK * group)) * BLOCK * group
    return rows[np.arange(size) % len(rows)].reshape(-1, BLOCK, *rows.shape[1:])


def retuned(step: float, chains: Chains, aim: float) -> float:
    """The step size moved towards the one at which the share ``aim`` of proposals is accepted."""
    return min(step * float(np.exp(chains.accepted.mean() - aim)), _LARGEST_STEP)


def _move(posterior: Posterior, guide: Guide, tuning: Any, limit: Any, now: Chains, key: Any) -> Chains:
    """One proposal for each chain of a block, made in the coordinates in which the guide is straight.

    Leapfrog steps are reversible and keep volume whatever the force, so the Metropolis rule at the end
    makes the move exact even where the force is not the energy's gradient.
    """
    transposed, usual_step, slope = tuning
    momentum_key, path_key, accept_key = jax.random.split(key, 3)
    initial = jax.random.normal(momentum_key, now.points.shape, "float32").astype(float)
    # An occasional short step frees a chain from a place that is too tightly curved for the usual one.
    step, length = jax.random.uniform(path_key, (2,), minval=0.6, maxval=1.3) * jnp.array([usual_step, _PATH])
    steps = jnp.minimum(jnp.ceil(length / step), _MOST_STEPS).astype(int)

    def times(rows: Any, matrix: Any) -> Any:
        return (rows.astype(matrix.dtype) @ matrix).astype(float)

    def leap(number: Any, state: Any) -> Any:
        straight, momentum, _ = state
        straight += jnp.where(number == 0, step / 2, step) * times(momentum, guide.factor)
        points, unbend = jax.vjp(lambda rows: rows + guide.offset(rows), straight)
        misfits, pull_back = jax.vjp(posterior.misfit, points)
        (gradient,) = pull_back(jnp.ones_like(misfits))
        (force,) = unbend(points + posterior.push(misfits, limit, step * slope)[:, None] * gradient)
        return straight, momentum - step * times(force, transposed), gradient

    start = now.points - guide.offset(now.points), initial, jnp.zeros_like(initial)
    straight, momentum, gradient = jax.lax.fori_loop(0, steps, leap, start)
    straight += step / 2 * times(momentum, guide.factor)
    points = straight + guide.offset(straight)
    misfits = posterior.misfit(points)
    rise = (points**2 + momentum**2 - now.points**2 - initial**2).sum(axis=1) / 2
    rise += posterior.energy(misfits, limit) - posterior.energy(now.misfits, limit)
    accept = rise < jax.random.exponential(accept_key, rise.shape)
    return Chains(
        jnp.where(accept[:, None], points, now.points),
        jnp.where(accept, misfits, now.misfits),
        now.accepted + accept,
        jnp.where(accept, jnp.linalg.norm(times(gradient, transposed), axis=1), now.slopes),
    )


@partial(jax.jit, static_argnums=0)
def _on_each_core(mesh: Any, shared: Any, blocks: Any) -> Chains:
    def work(shared: Any, blocks: Any) -> Chains:
        posterior, guide, tuning, moves = shared
        start, limit, seed = jax.tree.map(lambda array: array[0], blocks)

        def move(number: Any, now: Chains) -> Chains:
            return _move(
                posterior, guide, tuning, limit, now, jax.random.fold_in(jax.random.key(seed), number)
            )

        return jax.tree.map(lambda array: array[None], jax.lax.fori_loop(0, moves, move, start))

    whole, split = jax.sharding.PartitionSpec(), jax.sharding.PartitionSpec("cores")
    sharded = jax.shard_map(work, mesh=mesh, in_specs=(whole, split), out_specs=split, check_vma=False)
    return sharded(shared, blocks)


class Hamiltonian:
    """Moves shaped by a guide. More ``chains`` than one block are shared between two cores.

    Each block has its own random stream, so the number of cores does not change the result.
    """

    def __init__(self, posterior: Posterior, guide: Guide, chains: int) -> None:
        self.mesh = jax.sharding.Mesh(jax.devices()[: 2 if chains > BLOCK else 1], ("cores",))
        # Rounding the guide changes the proposals a little and the target not at all.
        factor = guide.factor.astype(np.float32)
        self.posterior, self.guide, self.transposed = jax.device_put(
            (posterior, guide._replace(factor=factor), factor.T.copy()),
            jax.sharding.NamedSharding(self.mesh, jax.sharding.PartitionSpec()),
        )

    def __call__(
        self,
        now: Chains,
        step: float,
        moves: int,
        generator: np.random.Generator,
        limits: Any = 0.0,
        slope: float = 1.0,
    ) -> Chains:
        """Make ``moves`` proposals a chain by leapfrog steps of about ``step``, given a typical ``slope``."""
        shape, cores = now.misfits.shape, self.mesh.size

        def split(array: np.ndarray) -> np.ndarray:
            return in_blocks(array.reshape(-1, *array.shape[len(shape) :]), cores)

        def join(*arrays: Any) -> np.ndarray:
            rows = np.concatenate(arrays).reshape(-1, *arrays[0].shape[2:])
            return rows[: now.misfits.size].reshape(*shape, *rows.shape[1:])

        chains = Chains(*map(split, now._replace(accepted=np.zeros(shape))))
        seeds = generator.integers(2**62, size=len(chains.points))
        blocks = chains, split(np.broadcast_to(limits, shape)), seeds
        shared = self.posterior, self.guide, (self.transposed, float(step), float(slope)), moves
        parts = [
            _on_each_core(self.mesh, shared, jax.tree.map(itemgetter(slice(first, first + cores)), blocks))
            for first in range(0, len(seeds), cores)
        ]
        moved = jax.tree.map(join, *parts)
        return moved._replace(accepted=moved.accepted / moves)
