"""The surveillance counts that the pathway model is fitted to."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd

from chlamlib._checks import check_choice, check_range, check_whole
from chlamlib._errors import InputError
from chlamlib._words import SEXES
from chlamlib.pathway._bands import check_order, even_ageing, limits, members, span

KEYS = ["year", "sex", "age_group"]


@dataclass(frozen=True, eq=False)
class PathwayData:
    """Yearly population, diagnoses and tests, by sex and age. :meth:`from_frame` builds one from a table.

    Attributes
    ----------
    years
        Consecutive calendar years.
    sexes
        ``"male"``, ``"female"`` or both.
    age_groups
        The cohorts, youngest first and with no gaps, labelled like ``"15-19"`` or ``"35+"``.
    test_age_groups
        The groups in which tests are counted, each made of whole cohorts.
    population, diagnoses
        People, and notified diagnoses a year, with axes (year, sex, age group). NaN marks a missing count.
    tests
        Tests a year, with axes (year, sex, test age group). NaN marks a missing count.
    ageing
        The share of each cohort that moves up at the end of the year, with the axes of ``population``.
    """

    years: tuple[int, ...]
    sexes: tuple[str, ...]
    age_groups: tuple[str, ...]
    test_age_groups: tuple[str, ...]
    population: np.ndarray
    diagnoses: np.ndarray
    tests: np.ndarray
    ageing: np.ndarray

    def __post_init__(self) -> None:
        self._check_labels()
        for name in ("population", "diagnoses", "tests", "ageing"):
            values = np.array(getattr(self, name), dtype=float)
            values.flags.writeable = False
            object.__setattr__(self, name, values)
            shape = (*self.shape[:2], len(self._groups(name)))
            if values.shape != shape:
                raise InputError(f"{name} must have shape {shape} (year, sex, age), not {values.shape}.")
        self._check_counts()
        check_range("ageing", self.ageing, 0, 1)

    def _check_labels(self) -> None:
        if not (self.years and self.sexes and self.age_groups and self.test_age_groups):
            raise InputError("The pathway model needs a population, diagnoses and tests for at least a year.")
        for year in self.years:
            check_whole("year", year)
        for earlier, later in pairwise(self.years):
            if later != earlier + 1:
                raise InputError(
                    f"The years go from {earlier} to {later}. Infections carry over, so give the population "
                    "of every year in order; its tests and diagnoses may be left blank."
                )
        for sex in self.sexes:
            check_choice("sex", sex, SEXES)
        check_order("diagnoses", self.age_groups, allow_gaps=False)
        check_order("tests", self.test_age_groups, allow_gaps=True)

    def _check_counts(self) -> None:
        usable = np.isfinite(self.population) & (self.population >= 1)
        self._refuse("population", ~usable, "is missing or less than one person")
        for name, people in (("diagnoses", self.population), ("tests", self.pool(self.population))):
            counts = getattr(self, name)
            self._refuse(name, counts < 0, "is negative")
            self._refuse(
                name, counts > people, "exceeds the population, but the model tests people once a year"
            )
            for index, sex in enumerate(self.sexes):
                if np.isnan(counts[:, index]).all():
                    raise InputError(
                        f"There are no {name} for sex {sex} in {self.years[0]}-{self.years[-1]}. "
                        "Add them, or choose years that have some."
                    )
        known = self.pool(np.nan_to_num(self.diagnoses))
        self._refuse("tests", self.tests < known, "is less than the count of diagnoses")

    def _groups(self, name: str) -> tuple[str, ...]:
        return self.test_age_groups if name == "tests" else self.age_groups

    def _refuse(self, name: str, wrong: np.ndarray, cause: str) -> None:
        if wrong.any():
            year, sex, group = np.argwhere(wrong)[0]
            raise InputError(
                f"{self.years[year]}, {self.sexes[sex]}, {self._groups(name)[group]}: the count of {name} "
                f"({getattr(self, name)[year, sex, group]:,.10g}) {cause}. Check that row against its source."
            )

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of years, sexes and age groups."""
        return len(self.years), len(self.sexes), len(self.age_groups)

    @property
    def pooling(self) -> np.ndarray:
        """A matrix (test age group, age group) that is 1 where the cohort belongs to the test age group."""
        return np.array([members(group, self.age_groups) for group in self.test_age_groups], dtype=float)

    @property
    def counts(self) -> np.ndarray:
        """Every count that is not missing, in one vector: the diagnoses, then the tests."""
        counts = np.concatenate([self.diagnoses.ravel(), self.tests.ravel()])
        return counts[~np.isnan(counts)]

    def pool(self, counts: np.ndarray) -> np.ndarray:
        """Add up counts whose last axis is the age group into the test age groups."""
        return counts @ self.pooling.T

    def select(self, years: Iterable[int]) -> "PathwayData":
        """The same data for some consecutive ``years``."""
        chosen = tuple(years)
        if absent := [year for year in chosen if year not in self.years]:
            raise InputError(
                f"There are no data for {absent[0]}. Choose years within {self.years[0]}-{self.years[-1]}."
            )
        rows = [self.years.index(year) for year in chosen]
        arrays = {name: getattr(self, name)[rows] for name in ("population", "diagnoses", "tests", "ageing")}
        return replace(self, years=chosen, **arrays)

    def with_counts(self, diagnoses: np.ndarray, tests: np.ndarray) -> "PathwayData":
        """A copy holding other counts, both given by cohort, and pooled and left missing as these are."""
        return replace(
            self,
            diagnoses=np.where(np.isnan(self.diagnoses), np.nan, diagnoses),
            tests=np.where(np.isnan(self.tests), np.nan, self.pool(tests)),
        )

    def to_frame(self) -> pd.DataFrame:
        """The tidy table that :meth:`from_frame` reads."""
        columns = {
            name: pd.Series(
                getattr(self, name).ravel(),
                pd.MultiIndex.from_product([self.years, self.sexes, self._groups(name)], names=KEYS),
            )
            for name in ("population", "diagnoses", "tests", "ageing")
        }
        return pd.DataFrame(columns).reset_index()

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> "PathwayData":
        """Build the data from a table of ``year, sex, age_group, population, diagnoses, tests``.

        Rows with a population define the cohorts. Tests counted in wider groups go on rows of their own,
        with the population and diagnoses blank. A blank count is missing, and zero is a count. An optional
        ``ageing`` column gives the share of the cohort in its last year of age; without it people are taken
        to be spread evenly over the cohort.
        """
        frame = _tidy(frame)
        cohorts = frame[frame["population"].notna() | frame["diagnoses"].notna()]
        years = tuple(sorted(int(year) for year in frame["year"].unique()))
        sexes = tuple(sex for sex in SEXES if sex in set(frame["sex"]))
        age_groups = tuple(sorted(set(cohorts["age_group"]), key=limits))
        test_age_groups = tuple(sorted(set(frame["age_group"][frame["tests"].notna()]), key=limits))

        def array(name: str, groups: tuple[str, ...]) -> np.ndarray:
            values = frame.set_index(KEYS)[name].reindex(list(product(years, sexes, groups)))
            return values.to_numpy(float).reshape(len(years), len(sexes), len(groups))

        population = array("population", age_groups)
        even = np.broadcast_to(even_ageing(age_groups), population.shape)
        return cls(
            years,
            sexes,
            age_groups,
            test_age_groups,
            population,
            array("diagnoses", age_groups),
            array("tests", test_age_groups),
            array("ageing", age_groups) if "ageing" in frame else even,
        )


def _tidy(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with numeric counts, standard age labels and one row for each key."""
    if missing := [name for name in (*KEYS, "population", "diagnoses", "tests") if name not in frame]:
        raise InputError(
            f"The table has no column {missing[0]!r}. "
            "It needs year, sex, age_group, population, diagnoses and tests."
        )
    changes: dict[str, Any] = {"age_group": [span([label]) for label in frame["age_group"]]}
    for name in frame.columns.intersection(["year", "population", "diagnoses", "tests", "ageing"]):
        changes[name] = pd.to_numeric(frame[name], errors="coerce").astype(float)
        wrong = changes[name] % 1 != 0 if name == "year" else changes[name].isna() & frame[name].notna()
        if wrong.any():
            raise InputError(f"The column {name!r} holds {frame[name][wrong].iloc[0]!r}. Write a number.")
    frame = frame.assign(**changes).astype({"year": int})
    for sex in frame["sex"].unique():
        check_choice("sex", sex, SEXES)
    if (repeated := frame.duplicated(KEYS)).any():
        year, sex, group = frame.loc[repeated, KEYS].iloc[0]
        raise InputError(
            f"{year}, {sex}, {group} has more than one row. Keep one area, and one row for each."
        )
    return frame
