"""The settings of an SMC-ABC run, and everything needed to carry one on."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chlamlib._checks import check_range, check_whole


@dataclass(frozen=True)
class Settings:
    """How much work SMC-ABC does. None of these changes the distribution that it aims at.

    Attributes
    ----------
    runs
        Separate populations, which never exchange particles and are compared at the end.
    particles
        In each run, while the tolerance falls.
    keep
        The share of particles that survive each round; it sets the next tolerance.
    moves
        MCMC proposals for each particle in a round, and between one draw and the next.
    most_rounds
        After this many rounds the tolerance is left where it is.
    chains
        Particles of each run that go on as Markov chains at the final tolerance.
    warmup, draws
        Draws of each chain that are discarded, and kept.
    """

    runs: int = 4
    particles: int = 128
    keep: float = 0.5
    moves: int = 5
    most_rounds: int = 200
    chains: int = 16
    warmup: int = 20
    draws: int = 100

    def __post_init__(self) -> None:
        for name, least in dict(runs=2, particles=8, moves=1, most_rounds=1, warmup=0, draws=4).items():
            check_whole(name, getattr(self, name), least)
        check_whole("chains", self.chains, 4, self.particles)
        check_range("keep", self.keep, 0, 1, open_low=True, open_high=True)


class State(NamedTuple):
    """A run between two steps. Every entry is a number, text or array, so ``numpy.savez`` can hold it."""

    fingerprint: str  #: Tells apart runs with different problems, settings or seeds.
    tolerances: np.ndarray  #: The tolerance of each round so far, as (round, run).
    sweeps: int  #: Draws made at the final tolerance, warm-up included; -1 while the tolerance is falling.
    step: float
    slope: float
    points: np.ndarray  #: As (run, particle, coordinate).
    distances: np.ndarray
    draws: np.ndarray  #: As (draw, run, chain, coordinate).
    diversity: float  #: See :attr:`Result.diversity`.


class Result(NamedTuple):
    """Draws from an ABC posterior, with what is known about their reliability."""

    points: np.ndarray  #: As (chain, draw, coordinate). The chains of each run are next to each other.
    tolerance: float  #: The tolerance reached, which every draw meets.
    tolerances: np.ndarray  #: The tolerance of each round, as (round, run).
    #: Near 1 when the last round's particles were as varied as they should be, and near 0 after a collapse.
    #: It is the lesser of the share that were distinct, and their variance within runs as a share of their
    #: variance over all runs, for the median coordinate.
    diversity: float
    r_hat: float  #: The largest over the monitored quantities, comparing every chain.
    effective_draws: float  #: The smallest over them, in the bulk or the tails.
    concerns: tuple[str, ...]  #: Why the draws should not be relied on; empty if nothing was found.
