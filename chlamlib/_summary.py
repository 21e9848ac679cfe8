"""Medians and 95% intervals."""

from typing import Any

import numpy as np
from scipy.special import betaincinv

SUFFIXES = ("", "_low", "_high")
TAIL = 0.025
LEVELS = np.array([0.5, TAIL, 1 - TAIL])
_BINS = 512


def jeffreys_interval(positive: Any, negative: Any) -> tuple[Any, Any]:
    """The 95% interval for a proportion. It reaches 0 if none is positive, and 1 if all are."""
    low, high = (betaincinv(positive + 0.5, negative + 0.5, level) for level in LEVELS[1:])
    share = positive / (positive + negative)
    return np.minimum(low, share), np.maximum(high, share)


def summarise(draws: np.ndarray) -> np.ndarray:
    """The median, lower and upper limit of finite draws along the last axis: ``np.quantile``, faster."""
    size = draws.shape[-1]
    places = LEVELS * (size - 1)
    ranks = np.array([np.floor(places), np.ceil(places)], dtype=int)
    if size < 4 * _BINS:
        found = np.sort(draws, axis=-1)[..., ranks]
    else:
        found = np.reshape(
            [_select(row, ranks) for row in draws.reshape(-1, size)], (*draws.shape[:-1], 2, 3)
        )
    return found[..., 0, :] + (found[..., 1, :] - found[..., 0, :]) * (places % 1)


def _select(values: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """The values of these ranks. A histogram shows which few values need sorting."""
    least = values.min()
    bins = ((values - least) * (_BINS / (values.max() - least + 1e-300))).astype(np.intp)
    counts = np.bincount(bins)
    holders = counts.cumsum().searchsorted(ranks, side="right")
    wanted = np.zeros(len(counts), dtype=bool)
    wanted[holders] = True
    counts[holders] = 0
    return np.sort(values[wanted.take(bins)])[ranks - counts.cumsum()[holders]]
