"""Appendix B's imputation of the testing that was not recorded."""

import numpy as np
import pandas as pd

from chlamlib._checks import check_choice
from chlamlib._words import SEXES
from chlamlib.published import dorey_2012

METHODS = ("regression", "constant_positivity", "half_trend")
_GUM_FROM, _OTHER_FROM = 2003, 2008


def impute_testing(method: str = "regression") -> pd.DataFrame:
    """Fill in the unrecorded cells of Tables B2 and B3 again, from the recorded ones alone.

    Before 2003/4, GUM clinics recorded diagnoses but not tests. Before 2008/9, other settings recorded
    neither: men's are held at their 2008/9 numbers, and women's run back from theirs by the mean yearly
    change in women's GUM numbers from 2000/1 to 2008/9.

    Parameters
    ----------
    method : {"regression", "constant_positivity", "half_trend"}
        How GUM tests are imputed: by a straight line through 2003/4-2008/9, as in Table B3; by holding
        positivity at its 2003/4 value; or by giving positivity half its trend over 2003/4-2009/10.

    Returns
    -------
    pandas.DataFrame
        ``year``, ``sex``, ``setting``, ``tests``, ``diagnoses`` and ``imputed``.
    """
    check_choice("method", method, METHODS)
    table = dorey_2012.testing_by_setting().astype({"tests": float}).set_index("year")
    counts, early = ["tests", "diagnoses"], table.index < _GUM_FROM
    for sex in SEXES:
        gum, other = ((table["sex"] == sex) & (table["setting"] == name) for name in ("GUM", "other"))
        recorded = table[gum].loc[_GUM_FROM:_OTHER_FROM, "tests"]
        line = np.polynomial.Polynomial.fit(recorded.index, recorded, 1)
        table.loc[gum & early, "tests"] = line(table.index[gum & early].to_numpy())

        trend = table[gum].loc[:_OTHER_FROM, counts].diff().mean().to_numpy() * (sex == "female")
        missing = other & table["imputed"]
        first = table[other].loc[_OTHER_FROM, counts].to_numpy(dtype=float)
        table.loc[missing, counts] = first + np.outer(table.index[missing] - _OTHER_FROM, trend)

        if method != "regression":
            known = table[gum].loc[_GUM_FROM:2009, "positivity"]
            slope = np.polyfit(known.index, known, 1)[0] / 2 if method == "half_trend" else 0
            positivity = known[_GUM_FROM] + slope * (table.index[gum & early].to_numpy() - _GUM_FROM)
            table.loc[gum & early, "tests"] = table.loc[gum & early, "diagnoses"] / positivity
    return table.reset_index()[["year", "sex", "setting", *counts, "imputed"]]
