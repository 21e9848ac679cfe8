"""Approximate Bayesian computation for any simulator written in JAX. Nothing here knows about chlamydia.

Importing this loads JAX, which takes a few seconds.
"""

from chlamlib.pathway._gaussian import Guide
from chlamlib.pathway.abc._guide import gaussian_guide
from chlamlib.pathway.abc._problem import Problem, rejection
from chlamlib.pathway.abc._smc import smc
from chlamlib.pathway.abc._state import Result, Settings, State

__all__ = ["Guide", "Problem", "Result", "Settings", "State", "gaussian_guide", "rejection", "smc"]
