"""Estimating within risk groups and pooling: section 1.2 of the appendix to Lewis and White (2017)."""

import numpy as np
import pandas as pd

from chlamlib._errors import InputError
from chlamlib.surveillance._inverse import invert
from chlamlib.surveillance._model import NaturalHistory, Value, checked


def annual_rate(share: Value) -> Value:
    """The Poisson rate per year at which this share of people have at least one event in a year."""
    return -np.log1p(-checked("The share tested or diagnosed", share, 0, 1, open_high=True))


def stratified_prevalence(history: NaturalHistory, levels: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Prevalence within each level of each risk factor, and over each factor's levels together.

    Parameters
    ----------
    levels
        A row for each level: its ``factor``, its ``share`` of the population, and the shares of it ``tested``
        and ``diagnosed`` in the last year. A factor's shares are scaled to sum to one.

    Returns
    -------
    ``levels`` with a ``prevalence`` column; and for each factor the weighted mean of those (``stratified``)
    beside the estimate from its summed tests and diagnoses (``pooled``).
    """
    if missing := {"factor", "share", "tested", "diagnosed"} - set(levels):
        raise InputError(f"The table of risk levels lacks the columns {', '.join(sorted(missing))}.")
    factor = levels["factor"]
    weight = checked("share", levels["share"], open_low=True) / levels["share"].groupby(factor).transform(
        "sum"
    )
    rates = levels[["tested", "diagnosed"]].apply(annual_rate)
    rates["stratified"] = invert(history, rates["tested"], rates["diagnosed"]).prevalence
    factors = rates.mul(weight, axis=0).groupby(factor, sort=False).sum()
    factors["pooled"] = invert(history, factors["tested"], factors["diagnosed"]).prevalence
    return levels.assign(prevalence=rates["stratified"]), factors[["stratified", "pooled"]].reset_index()
