"""Figures printed in the appendices of Dorey, Choi, Soldan and Vynnycky (2012).

The article (doi:10.1136/sextrans-2011-050126) was **retracted** for a coding error. Its testing data and
assumptions are inputs here; its results are kept for comparison and are not targets. A year is the first
year of a financial year: 2000 is 2000/1. Inputs that the appendices omit are in
:mod:`chlamlib.published.dorey_substitutes`.
"""

import pandas as pd

from chlamlib.published import Interval

__all__ = [
    "ACTIVITY_SHARES",
    "AGE_GROUPS",
    "NATSAL2_PREVALENCE",
    "NATSAL2_PREVALENCE_18_24",
    "PARTNERS_PER_INDEX_CASE",
    "PARTNER_RANGES",
    "RETRACTED_RESULTS",
    "testing_by_setting",
    "testing_series",
]

#: The age groups that Appendix A names, each with its first and last year of age.
AGE_GROUPS = {
    f"{first}-{last}": (first, last)
    for first, last in (
        (14, 15),
        (16, 19),
        (20, 24),
        (25, 29),
        (30, 34),
        (35, 44),
        (45, 54),
        (55, 64),
        (65, 77),
    )
}

#: Table A1: the share of people in each activity group.
ACTIVITY_SHARES = {"low": 0.80, "medium": 0.15, "high": 0.05}

#: Table A1: least and most new partners a year in the low, medium and high groups; None is no upper limit.
PARTNER_RANGES: dict[str, dict[str, tuple[tuple[int, int | None], ...]]] = {
    "male": {
        "16-19": ((0, 3), (4, 7), (8, None)),
        "20-24": ((0, 3), (4, 9), (10, None)),
        "25-29": ((0, 2), (3, 5), (6, None)),
        "30-34": ((0, 1), (2, 3), (4, None)),
        "35-44": ((0, 1), (2, 3), (4, None)),
    },
    "female": {
        "16-19": ((0, 2), (3, 5), (6, None)),
        "20-24": ((0, 1), (2, 3), (4, None)),
        "25-29": ((0, 1), (2, 3), (4, None)),
        "30-34": ((0, 1), (2, 3), (4, None)),
        "35-44": ((0, 1), (2, 3), (4, None)),
    },
}

#: Table A5: partners tested per positive person, by the share of positives with all their contacts traced.
PARTNERS_PER_INDEX_CASE = {0.1: 0.26, 0.2: 0.53, 0.3: 0.79, 0.4: 1.05, 0.5: 1.32, 0.6: 1.58}

#: Natsal-2 prevalence at 18-24, as a proportion (Appendix A, citing Fenton et al. 2001).
NATSAL2_PREVALENCE_18_24 = {"male": Interval(0.027, 0.012, 0.058), "female": Interval(0.030, 0.017, 0.050)}

#: Natsal-2 people tested and the proportion infected, as tabulated by Smid et al. (2018). These stand in
#: for the paper's own points by activity group, which it shows only in a figure.
NATSAL2_PREVALENCE = {
    "male": {"18-19": (73, 0.028), "20-24": (208, 0.029), "25-34": (565, 0.031), "35-44": (574, 0.010)},
    "female": {"18-19": (94, 0.039), "20-24": (272, 0.028), "25-34": (867, 0.017), "35-44": (800, 0.006)},
}

#: The retracted results for ages 16-24, as proportions. The first two are from the abstract and the rest
#: from Appendix A. Changes are differences in median prevalence in 2009/10 from the base case.
RETRACTED_RESULTS = {
    "prevalence_2000": 0.045,
    "reduction_2010": 0.28,
    "change_notification_60": -0.002,
    "change_reinfection_20": -0.002,
    "change_reinfection_60": 0.002,
    "six_months_prevalence_2000": 0.052,
    "six_months_prevalence_2000_lower_quartile": 0.046,
    "six_months_prevalence_2000_upper_quartile": 0.058,
    "six_months_prevalence_2010": 0.042,
    "six_months_prevalence_2010_lower_quartile": 0.038,
    "six_months_prevalence_2010_upper_quartile": 0.048,
    "six_months_reduction_2010": 0.19,
    "six_months_yearly_fall_sustained": 0.024,
    "six_months_yearly_fall_increased": 0.036,
}

# Each row is a year, then per cent tested (Table B1), per cent positive (B2) and tests (B3), for men and
# then for women. The NCSP did no testing before 2003/4.
_TABLES_B = {
    "GUM": (
        (2000, (2.4, 19.7, 64_187), (3.4, 27.0, 88_756)),
        (2001, (3.1, 17.5, 83_567), (4.4, 22.9, 116_371)),
        (2002, (3.7, 17.3, 102_947), (5.3, 21.5, 143_987)),
        (2003, (4.3, 16.8, 122_957), (6.4, 19.3, 177_025)),
        (2004, (4.8, 16.5, 143_538), (7.1, 18.3, 200_574)),
        (2005, (5.3, 15.8, 160_134), (7.7, 16.6, 223_991)),
        (2006, (5.7, 15.5, 175_848), (8.2, 15.1, 241_454)),
        (2007, (6.4, 14.7, 201_455), (9.5, 13.7, 284_034)),
        (2008, (6.9, 13.7, 220_723), (10.5, 12.6, 316_764)),
        (2009, (6.9, 12.7, 220_675), (10.4, 11.5, 315_841)),
        (2010, (6.1, 12.2, 197_301), (10.0, 10.7, 302_550)),
    ),
    "NCSP": (
        (2003, (0.1, 18.7, 1_347), (0.6, 10.9, 16_183)),
        (2004, (0.3, 17.0, 8_471), (2.0, 11.5, 55_378)),
        (2005, (0.7, 14.1, 20_882), (3.1, 10.6, 89_911)),
        (2006, (1.1, 12.8, 34_917), (4.1, 10.6, 120_341)),
        (2007, (3.0, 9.1, 94_073), (7.4, 9.7, 221_669)),
        (2008, (7.7, 7.1, 244_794), (15.8, 7.8, 477_274)),
        (2009, (13.8, 5.1, 441_861), (23.0, 6.4, 699_894)),
        (2010, (16.7, 4.4, 536_786), (25.7, 5.7, 781_975)),
    ),
    "other": (
        (2000, (0.9, 12.7, 23_761), (1.4, 10.5, 37_707)),
        (2001, (0.9, 12.7, 23_761), (2.5, 9.0, 66_208)),
        (2002, (0.9, 12.7, 23_761), (3.5, 8.4, 94_709)),
        (2003, (0.8, 12.7, 23_761), (4.4, 8.1, 123_210)),
        (2004, (0.8, 12.7, 23_761), (5.4, 7.9, 151_711)),
        (2005, (0.8, 12.7, 23_761), (6.2, 7.7, 180_212)),
        (2006, (0.8, 12.7, 23_761), (7.1, 7.6, 208_713)),
        (2007, (0.8, 12.7, 23_761), (8.0, 7.5, 237_214)),
        (2008, (0.7, 12.7, 23_761), (8.8, 7.5, 265_715)),
        (2009, (1.0, 11.1, 31_522), (9.1, 6.3, 277_353)),
        (2010, (1.1, 9.7, 35_287), (9.9, 5.6, 299_327)),
    ),
}
_FIRST_RECORDED = {"GUM": 2003, "NCSP": 2003, "other": 2008}


def testing_by_setting() -> pd.DataFrame:
    """Tables B1-B3: chlamydia testing at ages 16-24 in England, 2000/1 to 2010/11.

    Returns
    -------
    pandas.DataFrame
        ``year``, ``sex``, ``setting`` (``GUM`` clinics, the ``NCSP`` or ``other``), ``coverage`` (tests per
        person), ``positivity`` (diagnoses per test), ``tests``, ``diagnoses`` (tests times positivity) and
        ``imputed`` (whether the authors imputed the tests).
    """
    rows = [
        (year, sex, setting, covered / 100, positive / 100, tests, tests * positive / 100)
        for setting, years in _TABLES_B.items()
        for year, *sexes in years
        for sex, (covered, positive, tests) in zip(("male", "female"), sexes, strict=True)
    ]
    frame = pd.DataFrame(
        rows, columns=["year", "sex", "setting", "coverage", "positivity", "tests", "diagnoses"]
    )
    frame["imputed"] = frame["year"] < frame["setting"].map(_FIRST_RECORDED)
    return frame


def testing_series() -> pd.DataFrame:
    """Tables B1-B3 summed over settings, as a surveillance table.

    The appendix does not print the population. It is worked back as tests over coverage in the year's
    busiest setting, where the rounding of Table B1 matters least: about 2% at worst.

    Returns
    -------
    pandas.DataFrame
        ``area``, ``year``, ``sex``, ``age_group``, ``tests``, ``diagnoses``, ``population`` and ``imputed``
        (whether any setting's tests were imputed).
    """
    settings = testing_by_setting()
    settings["population"] = (settings["tests"] / settings["coverage"]).round(-3)
    totals = (
        settings.sort_values("tests", ascending=False)
        .groupby(["year", "sex"], as_index=False)
        .agg({"tests": "sum", "diagnoses": "sum", "population": "first", "imputed": "any"})
        .sort_values(["year", "sex"], ascending=[True, False], ignore_index=True)
    )
    totals = totals.round({"diagnoses": 0}).astype({"diagnoses": "int64", "population": "int64"})
    columns = ["area", "year", "sex", "age_group", "tests", "diagnoses", "population", "imputed"]
    return totals.assign(area="England", age_group="16-24")[columns]
