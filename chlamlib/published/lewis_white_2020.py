"""Figures from Lewis and White (2020), Epidemiology 31:263, and from the Natsal-3 reports behind it.

All describe people aged 16-24 in Britain. Shares are proportions and rates are per year. A tuple of three
follows :data:`STRATA`. "Woodhall" is Woodhall et al. (2016), Sexually Transmitted Infections 92:218.
"""

from typing import NamedTuple

from chlamlib.published import Interval
from chlamlib.published.lewis_white_2017 import NATSAL_PREVALENCE

__all__ = [
    "DIAGNOSED",
    "MEN_SHARES",
    "MEN_TESTED",
    "NOTIFICATION_RATIO",
    "POSITIVITY",
    "POSTERIOR_MEDIANS",
    "PREVALENCE",
    "PRIORS",
    "REASONS",
    "RESPONDENTS",
    "SCREENING_RATES",
    "STRATA",
    "TESTED",
    "WEIGHTED_RESPONDENTS",
    "WOMEN_TESTED_TWO_PLUS",
    "Reason",
]


class Reason(NamedTuple):
    """A row of eTable 1: unweighted numbers giving a reason for their latest test, and its class here."""

    wording: str
    male: int
    female: int
    kind: str


#: The risk groups, by new partners in the last year.
STRATA = ("0 new partners", "1 new partner", "2+ new partners")

#: eTable 1.
REASONS = (
    Reason("I had symptoms (positive result)", 8, 14, "symptoms_positive"),
    Reason("I was notified because a partner was diagnosed with Chlamydia", 4, 15, "notified"),
    Reason("I had symptoms (negative result)", 14, 27, "symptoms_negative"),
    Reason("Check up after previous positive test", 4, 10, "other"),
    Reason("My partner had symptoms", 15, 11, "other"),
    Reason("Other", 20, 71, "other"),
    Reason("I wanted a general sexual health check-up", 198, 363, "screen"),
    Reason("I had no symptoms but I was worried about the risk of Chlamydia", 50, 77, "screen"),
    Reason("I was offered a routine test", 162, 355, "screen"),
)

#: Respondents (Woodhall).
RESPONDENTS = {"male": 1375, "female": 1736}
#: The sum of their survey weights (Woodhall).
WEIGHTED_RESPONDENTS = {"male": 1003, "female": 966}
#: Share of respondents tested in the last year (Woodhall).
TESTED = {"male": 0.346, "female": 0.542}
#: Share of respondents diagnosed in the last year (Woodhall).
DIAGNOSED = {"male": 0.020, "female": 0.030}
#: Share of men in each group (Woodhall). We have no such figure for women.
MEN_SHARES = (0.421, 0.326, 0.253)
#: Share of each group of men tested in the last year (Woodhall).
MEN_TESTED = (0.260, 0.367, 0.463)
#: Share tested among women with two or more new partners (Woodhall), the one group for which we have it.
WOMEN_TESTED_TWO_PLUS = 0.70
#: Share of each group's tests that were positive. Men's are from Woodhall; women's are approximate, being
#: inferred from Lewis and White's plots.
POSITIVITY = {"male": (0.055, 0.040, 0.080), "female": (0.028, 0.048, 0.108)}

_BY_GROUP = {
    "male": (Interval(0.018, 0.009, 0.038), Interval(0.008, 0.002, 0.025), Interval(0.051, 0.029, 0.088)),
    "female": (Interval(0.022, 0.013, 0.037), Interval(0.028, 0.012, 0.063), Interval(0.059, 0.035, 0.098)),
}
#: Prevalence that Natsal-3 measured in urine, for ``"All"`` of a sex and by group (Woodhall). The model is
#: never fitted to it.
PREVALENCE = {
    sex: {"All": NATSAL_PREVALENCE[sex], **dict(zip(STRATA, groups, strict=True))}
    for sex, groups in _BY_GROUP.items()
}

#: The priors of eAppendix section 2.2.1, as a family and its arguments. The paper's beta is for the
#: symptomatic share, so its two arguments are exchanged here.
PRIORS: dict[str, dict[str, tuple[str, float, float]]] = {
    "male": {
        "p_asymptomatic": ("beta", 5, 11),
        "clearance_rate": ("lognormal", 0.42, 0.4),
        "treatment_seeking_rate": ("gamma", 14, 1),
    },
    "female": {
        "p_asymptomatic": ("beta", 90, 27),
        "clearance_rate": ("normal", 0.74, 0.071),
        "treatment_seeking_rate": ("gamma", 14, 1),
    },
}

#: The paper's posterior screening rates, by group.
SCREENING_RATES = {
    "male": (Interval(0.30, 0.25, 0.36), Interval(0.45, 0.37, 0.54), Interval(0.60, 0.50, 0.73)),
    "female": (Interval(0.61, 0.53, 0.69), Interval(0.89, 0.75, 1.04), Interval(1.2, 1.0, 1.4)),
}

#: Posterior medians read from the histograms of eFigures 3, 4, 6 and 7, and so approximate.
POSTERIOR_MEDIANS: dict[str, dict[str, tuple[float, ...]]] = {
    "male": {
        "force_of_infection": (0.029, 0.029, 0.073),
        "prevalence": (0.026, 0.021, 0.044),
        "symptomatic_share": (0.42,),
        "unstratified_screening_rate": (0.416,),
        "unstratified_prevalence": (0.028,),
    },
    "female": {
        "force_of_infection": (0.034, 0.077, 0.219),
        "prevalence": (0.020, 0.037, 0.084),
        "symptomatic_share": (0.22,),
        "unstratified_screening_rate": (0.775,),
        "unstratified_prevalence": (0.039,),
    },
}

#: Notification rate of asymptomatic infected people over that of uninfected people, roughly (section 4.3).
NOTIFICATION_RATIO = 10
