"""Equations 1 to 5. Rates and flows here are per month."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from chlamlib._checks import check_choice
from chlamlib.transmission import _grid as grid
from chlamlib.transmission._grid import Array
from chlamlib.transmission._model import Model
from chlamlib.transmission._screening import InfeasibleError, Screening

# Far below one person, far above rounding error in cohorts of any realistic size.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class State:
    """Numbers of people by sex (male, female), activity group (low, medium, high) and month of age."""

    susceptible: Array
    infected: Array
    treated: Array

    @property
    def people(self) -> Array:
        """Everyone, in whichever compartment."""
        return self.susceptible + self.infected + self.treated

    def prevalence(self, sex: str = "all", ages: str = grid.SCREENED_AGES, activity: str = "all") -> float:
        """The proportion infected and not under treatment, among everyone of these ages."""
        cells = select(sex, ages, activity)
        return float(self.infected[cells].sum() / self.people[cells].sum())

    def by_age(self) -> pd.DataFrame:
        """``prevalence`` by ``sex``, ``activity`` (with ``all``) and year of ``age``."""

        def yearly(cohorts: Array) -> Array:
            years = cohorts.reshape(2, 3, -1, grid.MONTHS).sum(axis=-1)
            return np.concatenate([years, years.sum(axis=1, keepdims=True)], axis=1).ravel()

        cells = pd.MultiIndex.from_product(
            [grid.SEXES, (*grid.ACTIVITIES, "all"), grid.AGES], names=["sex", "activity", "age"]
        )
        return cells.to_frame(index=False).assign(prevalence=yearly(self.infected) / yearly(self.people))


def select(sex: str, ages: str, activity: str) -> tuple[int | slice, int | slice, slice]:
    """The index of part of a cohort array."""
    check_choice("sex", sex, (*grid.SEXES, "all"))
    check_choice("activity", activity, (*grid.ACTIVITIES, "all"))
    return (
        slice(None) if sex == "all" else grid.SEXES.index(sex),
        slice(None) if activity == "all" else grid.ACTIVITIES.index(activity),
        grid.cohorts_aged(ages),
    )


class Rates(NamedTuple):
    """What a month does to each group. A cohort sends ``hazard * infected + quota`` people for treatment."""

    force: Array
    hazard: Array
    quota: Array
    found: Array  # diagnoses by testing, in the whole group
    notified: Array  # theta of equation 5


class Equations:
    """A model with its contact matrices worked out."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.people = model.population.people
        self.group_people = grid.by_group(self.people)
        self.young_people = grid.screened_total(self.group_people)
        self.surviving = model.population._surviving
        self.recovery = model.clearance_rate / grid.MONTHS
        partners = model.population.partnerships(model.assortativity)
        self._partners = _across_sexes(partners)
        self._infectious = _across_sexes(partners * model.transmission_matrix()[:, None, :, None])

    def rates(self, prevalence: Array, screening: Screening) -> Rates:
        """Equations 2 to 5, from each group's prevalence. Leading axes are carried through."""
        model = self.model
        force = _mix(self._infectious, prevalence) / grid.MONTHS
        detection = self._detection(prevalence, screening)[..., None, None] * grid.SCREENED
        found = detection * prevalence * self.group_people
        # A month's index cases each name a year's new partners, as equation 7 has it: no division by 12.
        notified = _mix(self._partners, model.notification * found / self.group_people)
        treated_per_case: Array | float = model.notification + (1 - model.reinfection) * (
            1 - model.notification
        )
        hazard = notified
        if model.equation_4 == "printed":
            treated_per_case, hazard = treated_per_case + notified, np.zeros_like(notified)
        if model.age_spread == "even":
            return Rates(force, hazard, treated_per_case * found / grid.GROUP_WIDTHS, found, notified)
        return Rates(force, hazard + treated_per_case * detection, np.zeros_like(found), found, notified)

    def _detection(self, prevalence: Array, screening: Screening) -> Array:
        """The share of the infected aged 16-24 that testing finds in a month, by sex."""
        tests = np.asarray(screening.coverage) / grid.MONTHS
        if screening.positivity is None:
            return tests * np.asarray(screening.positivity_ratio)
        infected = grid.screened_total(prevalence * self.group_people)
        # With nobody infected nobody is found, and check_testing reports the shortfall.
        return tests * np.asarray(screening.positivity) * self.young_people / np.where(infected, infected, 1)

    def step(self, state: State, rates: Rates) -> tuple[State, Array]:
        """Equation 1: the state a month later, and each cohort's new infections during that month."""
        seek, cure = self.model.p_seek_treatment, self.model.treatment_efficacy
        susceptible, infected, treated = state.susceptible, state.infected, state.treated
        new = grid.by_cohort(rates.force) * susceptible
        removed = grid.by_cohort(rates.hazard) * infected + grid.by_cohort(rates.quota)
        recovered, surviving = self.recovery * infected, self.surviving
        following = np.zeros((3, *infected.shape))
        following[0, ..., 0] = self.people[..., 0]
        following[0, ..., 1:] = (surviving * (susceptible + cure * treated) - new + recovered)[..., :-1]
        following[1, ..., 1:] = (
            surviving * (infected + (1 - cure) * treated) + (1 - seek) * new - recovered - removed
        )[..., :-1]
        following[2, ..., 1:] = (seek * new + removed)[..., :-1]
        return State(*following), new

    def check_testing(self, prevalence: Array, screening: Screening, when: str) -> None:
        """Refuse more diagnoses than there are infections, or than there are tests."""
        infected = grid.screened_total(prevalence * self.group_people)
        tests = np.asarray(screening.coverage) * self.young_people / grid.MONTHS
        if screening.positivity is None:
            wanted = tests * np.asarray(screening.positivity_ratio) * infected / self.young_people
        else:
            wanted = tests * np.asarray(screening.positivity)
        for sex, demand, supply, most in zip(grid.SEXES, wanted, infected, tests, strict=True):
            if demand > supply:
                raise InfeasibleError(
                    f"{when}, testing demands more diagnoses than there are infections: {demand:,.0f} in a "
                    f"month among {supply:,.0f} infected {sex}s aged 16-24. Lower the coverage or positivity."
                )
            if demand > most:
                raise InfeasibleError(f"{when}, positivity in {sex}s passes 100%. Lower positivity_ratio.")

    def check_state(self, state: State, when: str) -> None:
        """Refuse a state with a negative number of people in it."""
        for people, cause, remedy in (
            (
                state.infected,
                "testing demands more diagnoses than there are infections",
                "Lower the testing, give a positivity_ratio, or set age_spread to 'proportional'",
            ),
            (
                state.susceptible,
                "a month's new infections outnumber the susceptible",
                "Lower the partner rates or the transmission",
            ),
        ):
            if people.min() < 0 and (negative := people < -_ROUNDING * self.people).any():
                sex, activity, month = np.argwhere(negative)[0]
                raise InfeasibleError(
                    f"{when}, {cause} among {grid.ACTIVITIES[activity]}-activity {grid.SEXES[sex]}s aged "
                    f"{grid.AGES[(month - 1) // grid.MONTHS]}. {remedy}."
                )


def _across_sexes(partners: Array) -> Array:
    """One matrix over all groups, from each sex's matrix of partners in the other."""
    men, women = partners.reshape(2, partners[0, ..., 0, 0].size, -1)
    return np.block([[np.zeros_like(men), men], [women, np.zeros_like(women)]])


def _mix(matrix: Array, groups: Array) -> Array:
    return (groups.reshape(-1, len(matrix)) @ matrix.T).reshape(groups.shape)
