"""The equilibrium that both of Lewis and White's models share."""

from typing import Any


def equilibrium(
    to_asymptomatic: Any, to_symptomatic: Any, from_asymptomatic: Any, from_symptomatic: Any
) -> Any:
    """Shares (uninfected, asymptomatic, symptomatic) at which the four flows, per year, balance.

    Plain arithmetic, so that it takes floats, NumPy and JAX arrays, and SymPy symbols.
    """
    asymptomatic_odds = to_asymptomatic / from_asymptomatic
    symptomatic_odds = to_symptomatic / from_symptomatic
    uninfected = 1 / (1 + asymptomatic_odds + symptomatic_odds)
    return uninfected, uninfected * asymptomatic_odds, uninfected * symptomatic_odds
