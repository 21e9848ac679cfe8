"""Age bands: their labels, and which of them make up a wider one."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from chlamlib._errors import InputError


def limits(label: str) -> tuple[int, float]:
    """The youngest and oldest age in a band labelled like ``15-19``, ``35+``, ``<15`` or ``16``."""
    text = str(label).strip()
    if (match := re.fullmatch(r"(\d+)(?:-(\d+))?", text)) and int(match[1]) <= int(match[2] or match[1]):
        return int(match[1]), int(match[2] or match[1])
    if match := re.fullmatch(r"(\d+)\+", text):
        return int(match[1]), math.inf
    if match := re.fullmatch(r"<([1-9]\d*)", text):
        return 0, int(match[1]) - 1
    raise InputError(f"Cannot read the age group {label!r}. Write it like '0-14', '15-19' or '35+'.")


def span(bands: Sequence[str]) -> str:
    """The label of consecutive bands taken together."""
    youngest, oldest = limits(bands[0])[0], limits(bands[-1])[1]
    return f"{youngest}+" if oldest == math.inf else f"{youngest}-{oldest}"


def check_order(what: str, bands: Sequence[str], *, allow_gaps: bool) -> None:
    """Require bands that rise in age without overlapping."""
    for younger, older in pairwise(bands):
        step = limits(older)[0] - limits(younger)[1]
        if step < 1:
            raise InputError(
                f"The age groups {younger} and {older} of the {what} overlap or are out of order. "
                "Keep one set of age groups, the same in every year, and leave out totals."
            )
        if step > 1 and not allow_gaps:
            raise InputError(
                f"The {what} skip the ages between {younger} and {older}. People age from each group "
                "into the next, so add the missing group or leave out those on one side of it."
            )


def members(label: str, bands: Sequence[str]) -> np.ndarray:
    """Which of ``bands`` make up the age group ``label``, as a Boolean array."""
    youngest, oldest = limits(label)
    starts, ends = np.array([limits(band) for band in bands]).T
    if youngest not in starts or oldest not in ends:
        raise InputError(
            f"The age group {label} is not made of whole age groups of the diagnoses ({', '.join(bands)}). "
            "Use one of those, or several neighbours taken together."
        )
    return (starts >= youngest) & (ends <= oldest)


def even_ageing(bands: Sequence[str]) -> np.ndarray:
    """The share of each band in its last year of age, when people are spread evenly over it."""
    return np.array([1 / (oldest - youngest + 1) for youngest, oldest in map(limits, bands)])
