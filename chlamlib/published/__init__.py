"""Figures printed in the source papers, one module a paper, each figure with its unit and source."""

from typing import NamedTuple

__all__ = ["Interval"]


class Interval(NamedTuple):
    """A published estimate with its 95% interval."""

    value: float
    low: float
    high: float
