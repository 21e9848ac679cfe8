"""Checks on users' values, each raising an InputError that names the value."""

import difflib
import math
from collections.abc import Collection, Iterable
from numbers import Integral
from typing import Any

from chlamlib._errors import InputError


def check_range(
    name: str,
    value: Any,
    low: float = 0.0,
    high: float = math.inf,
    *,
    open_low: bool = False,
    open_high: bool = False,
) -> None:
    """Require a finite number, or an array of them, from ``low`` to ``high``.

    ``open_low`` and ``open_high`` exclude the ends.
    """
    import numpy as np

    array = np.asarray(value)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be a number, not {value!r}.")
    if array.size and low < array.min() and array.max() < high:
        return
    inside = np.isfinite(array)
    inside &= array > low if open_low else array >= low
    inside &= array < high if open_high else array <= high
    if not inside.all():
        limits = [f"{'above' if open_low else 'at least'} {low:g}"] if low > -math.inf else []
        if high < math.inf:
            limits.append(f"{'below' if open_high else 'at most'} {high:g}")
        raise InputError(
            f"{name} must be {' and '.join(limits) or 'finite'}, not {array[~inside].flat[0]:g}."
        )


def check_whole(name: str, value: Any, low: int = 0, high: float = math.inf) -> None:
    """Require a whole number from ``low`` to ``high``."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if not low <= int(value) <= high:
        limits = f"at least {low:,}" if high == math.inf else f"from {low:,} to {high:,.0f}"
        raise InputError(f"{name} must be {limits}, not {value}.")


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    """Require one of ``choices``."""
    if value not in list(choices):
        raise InputError(f"{name} cannot be {value!r}. {_suggest(value, choices)}")


def check_names(what: str, given: Iterable[Any], known: Collection[str]) -> None:
    """Require every name in ``given`` to be known; ``what`` says what sort of name it is."""
    for name in given:
        if name not in known:
            raise InputError(f"Unknown {what} {name!r}. {_suggest(name, known)}")


def _suggest(value: Any, choices: Collection[Any]) -> str:
    names = [str(choice) for choice in choices]
    close = difflib.get_close_matches(str(value), names, n=1)
    return (f"Did you mean {close[0]!r}? " if close else "") + f"Choose from: {', '.join(names)}."
