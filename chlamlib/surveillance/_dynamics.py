"""Exact paths away from the steady state.

With constant rates the model is linear: the gap between (asymptomatic, symptomatic) and its steady value
decays as exp(-Mt), for a 2 × 2 matrix M with real, positive eigenvalues.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from chlamlib._compartments import equilibrium
from chlamlib._errors import InputError
from chlamlib.surveillance._model import (
    NaturalHistory,
    State,
    Value,
    checked,
    infection_rates,
    recovery_rates,
)

Infected = tuple[Value, Value]  # the asymptomatic and symptomatic shares


class Decay(NamedTuple):
    """The matrix M, whose eigenvalues are ``centre ± spread``, and the steady state it leads to."""

    steady: Infected
    inflow: Infected
    centre: Value
    skew: Value
    spread: Value

    @classmethod
    def at(cls, history: NaturalHistory, force: Value, screening: Value) -> "Decay":
        inflow, outflow = infection_rates(history, force), recovery_rates(history, screening)
        first, second = inflow[0] + outflow[0], inflow[1] + outflow[1]
        skew = 0.5 * (first - second)
        # The floor avoids 0/0 when the eigenvalues coincide, and moves the result by under 1e-12.
        spread = np.sqrt(np.maximum(skew * skew + inflow[0] * inflow[1], 1e-14))
        return cls(equilibrium(*inflow, *outflow)[1:], inflow, 0.5 * (first + second), skew, spread)

    def apply(self, remaining: Callable[[Value], Value], start: Infected) -> Infected:
        """The shares when a gap that decays at rate k has shrunk by the factor ``remaining(k)``."""
        fast, slow = remaining(self.centre + self.spread), remaining(self.centre - self.spread)
        mean, slope = 0.5 * (fast + slow), 0.5 * (fast - slow) / self.spread
        gap = start[0] - self.steady[0], start[1] - self.steady[1]
        return (
            self.steady[0] + mean * gap[0] + slope * (self.skew * gap[0] + self.inflow[0] * gap[1]),
            self.steady[1] + mean * gap[1] + slope * (self.inflow[1] * gap[0] - self.skew * gap[1]),
        )

    def after(self, years: Value, start: Infected) -> Infected:
        return self.apply(lambda rate: np.exp(-rate * years), start)

    def year_average(self, start: Infected) -> Infected:
        return self.apply(lambda rate: (1 - np.exp(-rate)) / rate, start)


def _checked_rates(force_of_infection: Value, screening_rate: Value) -> tuple[Value, Value]:
    return checked("force_of_infection", force_of_infection), checked("screening_rate", screening_rate)


def trajectory(start: State, force_of_infection: Value, screening_rate: Value, years: Value) -> State:
    """The exact state ``years`` after ``start``, with the two rates (per year) held at new values."""
    rates = _checked_rates(force_of_infection, screening_rate)
    shares = Decay.at(start.history, *rates).after(
        checked("years", years), (start.asymptomatic, start.symptomatic)
    )
    return State(start.history, *rates, *shares)


def simulate_years(
    history: NaturalHistory, force_of_infection: Value, screening_rate: Value, *, start: State | None = None
) -> State:
    """Year-averaged states, which are what yearly counts reflect, when the rates change each new year.

    The rates are per year, with years along the first axis. The population begins in the shares of
    ``start``, or by default at the first year's steady state. :func:`invert_series` is the inverse.
    """
    forces, screenings = np.broadcast_arrays(*_checked_rates(force_of_infection, screening_rate))
    if not forces.ndim or not len(forces):
        raise InputError("Give force_of_infection or screening_rate as a list with an entry for each year.")
    decays = [Decay.at(history, *rates) for rates in zip(forces, screenings, strict=True)]
    shares = decays[0].steady if start is None else (start.asymptomatic, start.symptomatic)
    averages = []
    for decay in decays:
        averages.append(decay.year_average(shares))
        shares = decay.after(1.0, shares)
    asymptomatic, symptomatic = np.swapaxes(averages, 0, 1)
    # Draws of the parameters add axes after the year's.
    along_years = (len(forces), *[1] * (asymptomatic.ndim - forces.ndim), *forces.shape[1:])
    return State(
        history, forces.reshape(along_years), screenings.reshape(along_years), asymptomatic, symptomatic
    )


def relaxation_time(history: NaturalHistory, force_of_infection: Value, screening_rate: Value) -> Value:
    """Years for the slowest part of a gap from the steady state to shrink by a factor of e."""
    decay = Decay.at(history, *_checked_rates(force_of_infection, screening_rate))
    return 1 / (decay.centre - decay.spread)
