"""Inputs and results of Lewis and White (2017), Epidemiology 28:492, and of the studies it draws on.

Proportions run from 0 to 1, rates are per year, and pairs are 95% intervals unless stated.
"""

from typing import NamedTuple

import pandas as pd

from chlamlib.published import Interval

__all__ = [
    "ASYMPTOMATIC_SHARE",
    "CHANGE_2008_2010",
    "LOCAL_RATES",
    "LOCAL_TABLE",
    "NATSAL_OVERALL",
    "NATSAL_PREVALENCE",
    "PREVALENCE_2012",
    "TREATMENT_SEEKING",
    "england_2012",
    "england_men_2012_2015",
    "risk_factors",
]

# Means of the paper's sampled values (its Table 2).
MEANS = {
    "male": {
        "p_asymptomatic": 0.510,
        "clearance_rate": 0.47,
        "treatment_seeking_rate": 14.4,
        "sensitivity": 0.971,
        "false_positive_rate": 0.00314,
    },
    "female": {
        "p_asymptomatic": 0.615,
        "clearance_rate": 0.728,
        "treatment_seeking_rate": 14.4,
        "sensitivity": 0.909,
        "false_positive_rate": 0.00215,
    },
}
# Where the appendix's draft of 3 June 2016 differs, for men.
JUNE_DRAFT = {"clearance_rate": 0.396, "treatment_seeking_rate": 14.2}

CLEARANCE = {"male": (0.059, 1.274), "female": (0.591, 0.874)}
# Beta shapes, from test evaluations by Horner et al. 2005 (men) and Low et al. 2007 (women).
SENSITIVITY = {"male": (33, 1), "female": (130, 13)}
FALSE_POSITIVE_RATE = {"male": (3, 951), "female": (5, 2324)}

# Share sexually active, from Natsal-3. Above 24 there are means only, from Lewis and White (2018).
SEXUALLY_ACTIVE: dict[str, dict[str, tuple[float, float] | float]] = {
    "male": {
        "15-19": (0.675, 0.741),  # surveyed at 16-19
        "20-24": (0.884, 0.934),
        "15-24": (0.802, 0.843),  # surveyed at 16-24
        "25-34": 0.965,
        "35-44": 0.982,
    },
    "female": {
        "15-19": (0.658, 0.724),
        "20-24": (0.890, 0.934),
        "15-24": (0.800, 0.838),
        "25-34": 0.993,
        "35-44": 0.991,
    },
}
# Among sexually active people aged 16-24 (Sonnenberg et al. 2013).
NATSAL_PREVALENCE = {"male": Interval(0.023, 0.015, 0.034), "female": Interval(0.031, 0.022, 0.043)}

# Mercer et al. 2007: (from day, to day) -> share of symptomatic patients first seen in that window.
DELAY_TO_CARE = {
    (0, 7): (0.144, 0.442),
    (7, 14): (0.061, 0.302),
    (14, 28): (0.133, 0.310),
    (28, 42): (0.085, 0.299),
    (42, float("inf")): (0.055, 0.564),
}

# The paper's results.
TREATMENT_SEEKING = Interval(14.4, 8.6, 22.2)
ASYMPTOMATIC_SHARE = {"male": Interval(0.510, 0.26, 0.76), "female": Interval(0.615, 0.47, 0.75)}
PREVALENCE_2012 = {
    ("male", "15-19"): (0.0112, 0.0255),
    ("male", "20-24"): (0.0179, 0.0404),
    ("female", "15-19"): (0.0259, 0.0502),
    ("female", "20-24"): (0.0192, 0.0382),
}
# Lewis and White (2018), Lancet Public Health 3:e271, ages 15-24, from the upper estimates of the counts.
CHANGE_2008_2010 = {
    "male": Interval(-0.0066, -0.0137, -0.0025),
    "female": Interval(-0.0077, -0.0127, -0.0045),
}
DURATION_CHANGE_DAYS_2008_2010 = {"male": -74, "female": -30}


class Rates(NamedTuple):
    """Tests and diagnoses per person per year."""

    test_rate: float
    diagnosis_rate: float


# Men aged 15-24, per head of the whole population: the inputs to the appendix's Figure 5.
LOCAL_RATES = {
    "North Lincolnshire": {2012: Rates(0.100808, 0.011165), 2013: Rates(0.173270, 0.021621)},
    "Haringey": {2012: Rates(0.267007, 0.034698), 2013: Rates(0.190545, 0.018487)},
    "Dudley": {2012: Rates(0.075067, 0.005713), 2013: Rates(0.238874, 0.019961)},
}
# The table in the appendix's section 1.1, as printed: each pair is (2012, 2013).
LOCAL_TABLE = {
    "North Lincolnshire": {"diagnosis_rate": (0.022, 0.011), "prevalence": (0.021, 0.039)},
    "Haringey": {"diagnosis_rate": (0.035, 0.018), "prevalence": (0.042, 0.027)},
    "Dudley": {"diagnosis_rate": (0.020, 0.006), "prevalence": (0.011, 0.024)},
}

_COUNT_COLUMNS = ["area", "year", "sex", "age_group", "tests", "diagnoses", "population"]


def england_2012() -> pd.DataFrame:
    """England's tests, diagnoses and population in 2012, by sex and age (Public Health England)."""
    return pd.DataFrame(
        [
            ("England", 2012, "male", "15-19", 232_668, 15_213, 1_685_620),
            ("England", 2012, "male", "20-24", 334_240, 33_174, 1_833_395),
            ("England", 2012, "female", "15-19", 520_358, 42_874, 1_600_686),
            ("England", 2012, "female", "20-24", 685_538, 45_227, 1_788_156),
        ],
        columns=_COUNT_COLUMNS,
    )


def england_men_2012_2015() -> pd.DataFrame:
    """The counts behind the appendix's Figure 4. As there, 2013 repeats the population of 2012."""
    return pd.DataFrame(
        [
            ("England", 2012, "male", "15-24", 566_908, 48_387, 3_519_015),
            ("England", 2013, "male", "15-24", 531_428, 48_825, 3_519_015),
            ("England", 2014, "male", "15-24", 493_327, 47_437, 3_500_026),
            ("England", 2015, "male", "15-24", 446_279, 44_609, 3_496_125),
        ],
        columns=_COUNT_COLUMNS,
    )


# Men aged 16-24 in Natsal-3 (Woodhall et al. 2016): shares tested and diagnosed in the last year.
NATSAL_OVERALL = {"tested": 0.346, "diagnosed": 0.020}
SAME_SEX = "Same-sex experience, ever"
# For each level of each factor: (share of men, share of them tested, share of those tested diagnosed).
_RISK_FACTORS = {
    "Age group": [(0.373, 0.404, 0.047), (0.627, 0.311, 0.067)],
    "Deprivation": [(0.369, 0.345, 0.052), (0.182, 0.333, 0.050), (0.449, 0.352, 0.065)],
    "Age left school": [(0.754, 0.336, 0.053), (0.246, 0.378, 0.072)],
    "Age at first sex": [(0.351, 0.256, 0.028), (0.261, 0.334, 0.047), (0.388, 0.453, 0.078)],
    "Partners, last year": [
        (0.573, 0.260, 0.034),
        (0.187, 0.403, 0.009),
        (0.136, 0.430, 0.015),
        (0.104, 0.609, 0.212),
    ],
    "New partners, last year": [(0.421, 0.260, 0.055), (0.326, 0.367, 0.040), (0.253, 0.463, 0.080)],
    "Partners without a condom": [(0.331, 0.270, 0.018), (0.475, 0.343, 0.049), (0.194, 0.488, 0.109)],
    "Lifetime partners": [(0.527, 0.253, 0.010), (0.224, 0.396, 0.038), (0.249, 0.492, 0.123)],
    "Condom at last sex": [(0.517, 0.335, 0.043), (0.483, 0.380, 0.074)],
    "Concurrent partners": [(0.712, 0.329, 0.067), (0.143, 0.497, 0.065), (0.145, 0.385, 0.013)],
    "Binge drinking": [(0.526, 0.281, 0.035), (0.202, 0.399, 0.040), (0.273, 0.432, 0.098)],
    SAME_SEX: [(0.08, 0.339, 0.058), (0.92, 0.424, 0.051)],
}


def risk_factors(*, as_printed: bool = False) -> pd.DataFrame:
    """The twelve factors of the appendix's Figure 6: a row for each level, numbered as it orders them.

    The printed shares for same-sex experience are in the wrong order, and are reversed unless ``as_printed``.
    """
    frame = pd.DataFrame(
        [
            (factor, level, *figures)
            for factor, levels in _RISK_FACTORS.items()
            for level, figures in enumerate(levels, start=1)
        ],
        columns=["factor", "level", "share", "tested", "positivity"],
    )
    if not as_printed:
        rows = frame["factor"] == SAME_SEX
        frame.loc[rows, "share"] = frame.loc[rows, "share"].to_numpy()[::-1]
    return frame.assign(diagnosed=frame["tested"] * frame["positivity"])
