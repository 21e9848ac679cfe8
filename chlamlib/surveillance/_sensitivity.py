"""Which input a result's uncertainty comes from."""

from collections.abc import Mapping

import numpy as np
import pandas as pd


def variance_shares(values: np.ndarray, inputs: Mapping[str, np.ndarray]) -> pd.Series:
    """First-order Sobol indices for independent inputs, largest first, then ``"other"`` for the remainder.

    Knowing an input would leave only the variance within narrow bins of it. A fixed input explains nothing.
    """
    bins = round(len(values) ** 0.5 / 2)
    shares = {}
    for name, draws in inputs.items():
        groups = np.array_split(values[np.argsort(draws, kind="stable")], bins)
        left = np.mean([group.var(ddof=1) for group in groups]) / values.var(ddof=1)
        shares[name] = max(0.0, 1 - left) if np.ptp(draws) else 0.0
    ordered = pd.Series(shares, name="share").sort_values(ascending=False, kind="stable")
    ordered["other"] = max(0.0, 1 - ordered.sum())
    return ordered
