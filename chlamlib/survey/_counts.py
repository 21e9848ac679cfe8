"""A survey reduced to weighted counts, which is all that the likelihood needs."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from chlamlib._checks import check_choice, check_names, check_range
from chlamlib._errors import InputError
from chlamlib._words import SEXES

#: What a respondent can report: no test in the last year, or the reason and result of the latest one.
ANSWERS = (
    "untested",
    "symptoms_positive",
    "symptoms_negative",
    "notified_positive",
    "notified_negative",
    "other_positive",
    "other_negative",
    "screen_positive",
    "screen_negative",
)
#: What the model tells apart.
OUTCOMES = (
    "untested",
    "symptoms_positive",
    "notified_positive",
    "notified_negative",
    "screen_positive",
    "screen_negative",
)
POSITIVE = tuple(answer for answer in ANSWERS if answer.endswith("_positive"))
NEGATIVE = tuple(answer for answer in ANSWERS if answer.endswith("_negative"))
POOLED = "All"


def outcome_matrix(notification: bool) -> np.ndarray:
    """Ones where an answer (row) counts as an outcome (column), by eAppendix sections 2.2.2 and 4.2."""
    matrix = np.zeros((len(ANSWERS), len(OUTCOMES)))
    for row, answer in enumerate(ANSWERS):
        kept = answer in OUTCOMES and (notification or not answer.startswith("notified"))
        matrix[row, OUTCOMES.index(answer if kept else f"screen_{answer.partition('_')[2]}")] = 1
    return matrix


@dataclass(frozen=True, eq=False)
class SurveyCounts:
    """Weighted numbers of respondents of one sex, by stratum and answer.

    Parameters
    ----------
    sex
        ``"male"`` or ``"female"``, which chooses the default priors.
    strata
        The names of one or more groups.
    counts
        Sums of survey weights, with a row for each stratum and a column for each of ``ANSWERS``. The
        likelihood treats a weight of 1 as one respondent.
    source
        Where the counts came from. Figures and saved fits carry it.
    """

    sex: str
    strata: tuple[str, ...]
    counts: np.ndarray
    source: str = "Survey data"

    def __post_init__(self) -> None:
        check_choice("sex", self.sex, SEXES)
        strata = tuple(map(str, self.strata))
        if not strata or len(set(strata)) < len(strata):
            raise InputError(f"strata must hold at least one name, each once, not {list(strata)}.")
        check_range("counts", self.counts)
        counts = np.array(self.counts, dtype=float)
        if counts.shape != (len(strata), len(ANSWERS)):
            raise InputError(
                f"counts must have a row for each stratum and a column for each answer, "
                f"{(len(strata), len(ANSWERS))}, not the shape {counts.shape}."
            )
        for name, total in zip(strata, counts.sum(axis=1), strict=True):
            if total == 0:
                raise InputError(
                    f"The {self.sex} stratum {name!r} is empty. Remove it, or merge it with another."
                )
        counts.flags.writeable = False
        object.__setattr__(self, "strata", strata)
        object.__setattr__(self, "counts", counts)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, sex: str, *, source: str = "Survey data") -> "SurveyCounts":
        """Add up one sex's rows of a table with the columns ``sex, stratum, reason, result, weight``.

        :func:`chlamlib.tables.survey.read_survey` gives such a table. Strata keep the order of a
        categorical column, or else that in which they first appear.
        """
        missing = [name for name in ("sex", "stratum", "reason", "result", "weight") if name not in frame]
        if missing:
            raise InputError(f"The survey table lacks the columns {', '.join(missing)}. Add them.")
        check_names("sex", frame["sex"].unique(), SEXES)
        rows = frame[frame["sex"] == sex]
        if rows.empty:
            raise InputError(f"The survey has no {sex} respondents. Choose the other sex.")
        if rows["stratum"].isna().any():
            raise InputError("Some respondents have no stratum. Give them one, or remove them.")
        check_range("weight", rows["weight"].to_numpy())
        answers = [
            reason if reason == "untested" and result != "positive" else f"{reason}_{result}"
            for reason, result in zip(rows["reason"], rows["result"].fillna(""), strict=True)
        ]
        check_names("reason and result", dict.fromkeys(answers), ANSWERS)
        positions, strata = pd.factorize(rows["stratum"], sort=rows["stratum"].dtype == "category")
        counts = np.zeros((len(strata), len(ANSWERS)))
        np.add.at(counts, (positions, [ANSWERS.index(answer) for answer in answers]), rows["weight"])
        return cls(sex, tuple(strata), counts, source)

    def to_frame(self) -> pd.DataFrame:
        """The counts as the long table that :meth:`from_frame` takes."""
        rows: list[tuple[Any, ...]] = [
            (self.sex, stratum, *answer.partition("_")[::2], count)
            for stratum, counts in zip(self.strata, self.counts, strict=True)
            for answer, count in zip(ANSWERS, counts, strict=True)
        ]
        return pd.DataFrame(rows, columns=["sex", "stratum", "reason", "result", "weight"])

    def total(self, *answers: str) -> np.ndarray:
        """Each stratum's weighted number giving any of ``answers``; everyone, if none is named."""
        check_names("answer", answers, ANSWERS)
        return self.counts[:, [ANSWERS.index(answer) for answer in answers or ANSWERS]].sum(axis=1)

    def outcomes(self, notification: bool = False) -> np.ndarray:
        """The counts by stratum and ``OUTCOMES``. Without ``notification``, notified tests are screens."""
        return self.counts @ outcome_matrix(notification)

    def pooled(self) -> "SurveyCounts":
        """The same respondents as one stratum, for the unstratified analysis (eAppendix section 3)."""
        return replace(self, strata=(POOLED,), counts=self.counts.sum(axis=0, keepdims=True))
