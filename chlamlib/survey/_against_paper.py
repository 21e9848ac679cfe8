"""Fits of the reconstructed Natsal-3 counts, beside the paper's results."""

from typing import Any

import pandas as pd

from chlamlib._errors import InputError
from chlamlib.published.lewis_white_2020 import POSTERIOR_MEDIANS, SCREENING_RATES, STRATA
from chlamlib.survey._counts import POOLED
from chlamlib.survey._fit import fitted_survey, summarise


def compare_with_paper(stratified: Any, unstratified: Any) -> pd.DataFrame:
    """One sex's posterior medians beside those of Lewis and White (2020).

    The columns are ``variable, stratum, published``, our ``median, low, high``, the relative
    ``difference``, and ``real_test``. That is False for women's groups, whose counts
    :func:`reconstruct_natsal` works back from the published results.
    """
    survey, pooled = fitted_survey(stratified), fitted_survey(unstratified)
    if (survey.strata, pooled.strata, pooled.sex) != (STRATA, (POOLED,), survey.sex):
        raise InputError(f"Give one sex's fit by {', '.join(STRATA)}, then its pooled fit.")
    medians = POSTERIOR_MEDIANS[survey.sex]
    by_group = {
        "screening_rate": tuple(rate.value for rate in SCREENING_RATES[survey.sex]),
        "force_of_infection": medians["force_of_infection"],
        "prevalence": medians["prevalence"],
    }
    published = {("p_asymptomatic", ""): 1 - medians["symptomatic_share"][0]}
    for name, values in by_group.items():
        published |= {(name, stratum): value for stratum, value in zip(STRATA, values, strict=True)}
        if f"unstratified_{name}" in medians:
            published[name, POOLED] = medians[f"unstratified_{name}"][0]

    ours = pd.concat([summarise(stratified), summarise(unstratified).drop("", level="stratum")])
    frame = ours.loc[list(published)].reset_index()
    frame.insert(2, "published", list(published.values()))
    frame["difference"] = frame["median"] / frame["published"] - 1
    frame["real_test"] = (survey.sex == "male") | ~frame["stratum"].isin(STRATA)
    return frame
