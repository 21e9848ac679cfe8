"""The parameters of the decision pathway."""

from dataclasses import dataclass, fields
from typing import Any

from chlamlib._checks import check_range
from chlamlib.published.ali_2015 import BETA_PRIORS, FIELD_MEANS

CONSTANTS = tuple(BETA_PRIORS)
FIELDS = tuple(FIELD_MEANS)
_MEANS = {name: alpha / (alpha + beta) for name, (alpha, beta) in BETA_PRIORS.items()}


@dataclass(frozen=True, eq=False)
class Constants:
    """The nine probabilities that are the same in every year. Defaults are the means of Table S1's priors.

    Each is a number, or a vector with one value for each draw.

    Attributes
    ----------
    p_asymptomatic_male, p_asymptomatic_female
        That a new infection has no symptoms.
    p_attend
        That someone with symptoms seeks care within the year.
    p_test
        That they are then tested.
    sensitivity, false_positive_rate
        That a test is positive if the person is infected, and if not.
    p_antibiotic_cure, p_natural_cure
        That an untreated infection is cured within the year by antibiotics taken for something else,
        and that it clears by itself.
    p_report
        That a test and its result are reported.
    """

    p_asymptomatic_male: Any = _MEANS["p_asymptomatic_male"]
    p_asymptomatic_female: Any = _MEANS["p_asymptomatic_female"]
    p_attend: Any = _MEANS["p_attend"]
    p_test: Any = _MEANS["p_test"]
    sensitivity: Any = _MEANS["sensitivity"]
    false_positive_rate: Any = _MEANS["false_positive_rate"]
    p_antibiotic_cure: Any = _MEANS["p_antibiotic_cure"]
    p_natural_cure: Any = _MEANS["p_natural_cure"]
    p_report: Any = _MEANS["p_report"]

    def __post_init__(self) -> None:
        for field in fields(self):
            check_range(field.name, getattr(self, field.name), 0, 1)


@dataclass(frozen=True, eq=False)
class Parameters:
    """Everything the simulator needs besides the population.

    Attributes
    ----------
    p_infection
        The chance that someone uninfected at the start of a year is infected during it. A number, or an
        array that broadcasts to (year, sex, age group), with an optional first axis of draws.
    p_screening
        The chance that someone without symptoms is tested during the year, in the same form.
    constants
        The probabilities that do not change.
    """

    p_infection: Any
    p_screening: Any
    constants: Constants = Constants()

    def __post_init__(self) -> None:
        for name in FIELDS:
            check_range(name, getattr(self, name), 0, 1)
