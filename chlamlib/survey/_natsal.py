"""Natsal-3's weighted counts, reconstructed from published totals because its records are licensed."""

from dataclasses import dataclass

import numpy as np

from chlamlib._checks import check_choice, check_range
from chlamlib._errors import InputError
from chlamlib.published import lewis_white_2020 as published
from chlamlib.survey._counts import ANSWERS, SurveyCounts


@dataclass(frozen=True)
class Assumptions:
    """What the published totals leave open.

    Parameters
    ----------
    allocation
        Whether symptomatic diagnoses and notified tests are shared among the groups in proportion to
        their ``"diagnoses"`` or their ``"tests"``.
    symptomatic_scale
        The weighted share of tests that were symptomatic diagnoses, over the unweighted share in eTable 1.
    notified_positivity
        Share of notified tests that were positive. The default is the middle of the possible range, and
        is not evidence. The main model does not depend on it.
    other_positivity_ratio
        Positivity of tests for other reasons over that of known screens. Neither model depends on it.
    women_shares
        Sizes of the women's groups: ``"solved"`` to give the published totals tested and diagnosed, or
        the same as ``"men"``.
    sample_size
        Whether the counts add up to the ``"weighted"`` or the ``"unweighted"`` number of respondents.
    """

    allocation: str = "diagnoses"
    symptomatic_scale: float = 1.0
    notified_positivity: float = 0.5
    other_positivity_ratio: float = 1.0
    women_shares: str = "solved"
    sample_size: str = "weighted"

    def __post_init__(self) -> None:
        check_choice("allocation", self.allocation, ("diagnoses", "tests"))
        check_range("symptomatic_scale", self.symptomatic_scale)
        check_range("notified_positivity", self.notified_positivity, 0, 1)
        check_range("other_positivity_ratio", self.other_positivity_ratio)
        check_choice("women_shares", self.women_shares, ("solved", "men"))
        check_choice("sample_size", self.sample_size, ("weighted", "unweighted"))


def reconstruct_natsal(sex: str, assumptions: Assumptions | None = None) -> SurveyCounts:
    """Weighted counts at ages 16-24, by new partners, that agree with Natsal-3's published totals.

    These are not the survey's records. The women's groups are worked back from the paper's own results,
    so fitting them cannot confirm those results.
    """
    check_choice("sex", sex, published.RESPONDENTS)
    assume = assumptions or Assumptions()
    size = published.WEIGHTED_RESPONDENTS if assume.sample_size == "weighted" else published.RESPONDENTS
    shares, tested = _groups(sex, assume)
    people = size[sex] * shares
    tests = people * tested
    diagnoses = tests * published.POSITIVITY[sex]

    # eTable 1 gives each reason's share of all tests, but not how it divides among the groups.
    reason = _reason_shares(sex)
    basis = diagnoses if assume.allocation == "diagnoses" else tests
    allocated = tests.sum() * basis / basis.sum()
    symptomatic = allocated * reason["symptoms_positive"] * assume.symptomatic_scale
    notified = allocated * reason["notified"]
    false_alarms = tests * reason["symptoms_negative"]
    other = tests * reason["other"]
    screens = tests - symptomatic - notified - false_alarms - other

    # The diagnoses not yet accounted for were made at screens and other tests.
    remaining = diagnoses - symptomatic - notified * assume.notified_positivity
    screen_positivity = remaining / (screens + other * assume.other_positivity_ratio)
    other_positivity = screen_positivity * assume.other_positivity_ratio
    answers = {
        "untested": people - tests,
        "symptoms_positive": symptomatic,
        "symptoms_negative": false_alarms,
        "notified_positive": notified * assume.notified_positivity,
        "notified_negative": notified * (1 - assume.notified_positivity),
        "other_positive": other * other_positivity,
        "other_negative": other * (1 - other_positivity),
        "screen_positive": screens * screen_positivity,
        "screen_negative": screens * (1 - screen_positivity),
    }
    counts = np.column_stack([answers[answer] for answer in ANSWERS])
    if (counts < 0).any():
        raise InputError(
            f"These assumptions need more {sex} diagnoses than Natsal-3 reported. "
            "Lower symptomatic_scale or notified_positivity."
        )
    return SurveyCounts(sex, published.STRATA, counts, "Reconstructed from published totals")


def _reason_shares(sex: str) -> dict[str, float]:
    total = sum(getattr(reason, sex) for reason in published.REASONS)
    shares: dict[str, float] = {}
    for reason in published.REASONS:
        shares[reason.kind] = shares.get(reason.kind, 0) + getattr(reason, sex) / total
    return shares


def _groups(sex: str, assume: Assumptions) -> tuple[np.ndarray, np.ndarray]:
    """Each group's share of the respondents, and the share of it that was tested."""
    if sex == "male":
        return np.array(published.MEN_SHARES), np.array(published.MEN_TESTED)
    # A group's rate of testing is its published screening rate, with symptomatic diagnoses added back.
    positivity = np.array(published.POSITIVITY[sex])
    overall_positivity = published.DIAGNOSED[sex] / published.TESTED[sex]
    symptomatic = _reason_shares(sex)["symptoms_positive"] * positivity / overall_positivity
    screening = np.array([rate.value for rate in published.SCREENING_RATES[sex]])
    tested = 1 - np.exp(-screening / (1 - symptomatic))
    tested[-1] = published.WOMEN_TESTED_TWO_PLUS
    if assume.women_shares == "men":
        return np.array(published.MEN_SHARES), tested
    # Three shares, three facts: they add up to 1, and give the published totals tested and diagnosed.
    totals = [1, published.TESTED[sex], published.DIAGNOSED[sex]]
    return np.linalg.solve([np.ones(3), tested, tested * positivity], totals), tested
