"""Chlamydia prevalence and incidence from routine surveillance counts.

The models live in subpackages, which load only when imported: ``surveillance``, ``survey``,
``transmission`` and ``pathway``.
"""

from chlamlib._errors import InputError, ReliabilityWarning

__version__ = "0.1.0"
__all__ = ["InputError", "ReliabilityWarning", "__version__"]
