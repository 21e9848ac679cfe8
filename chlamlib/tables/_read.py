"""Users' counts, from a file or a frame."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from chlamlib._errors import InputError
from chlamlib.tables._assemble import Record, gather, tabulate
from chlamlib.tables._counts import KEYS, MEASURES, Counts
from chlamlib.tables._labels import fold
from chlamlib.tables._numbers import exact_text
from chlamlib.tables._records import read_records
from chlamlib.tables._sheets import clean


def read_counts(
    path: str | Path,
    *,
    columns: Mapping[str, str] | None = None,
    sex: str | None = None,
    year: int | None = None,
    age_group: str | None = None,
    labels: Mapping[str, str] | None = None,
    where: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Counts:
    """Read and validate a file of tests, diagnoses and population."""
    frame = read_records(path, encoding=encoding)
    frame = frame.rename(columns={header: name for name, header in (columns or {}).items()})
    given = {"sex": sex, "year": year, "age_group": age_group}
    counts = as_counts(frame.assign(**{key: value for key, value in given.items() if value is not None}))
    return Counts(counts.frame, counts.notes, Path(path).name)


def as_counts(frame: pd.DataFrame | Counts) -> Counts:
    """Validate a frame as :func:`read_counts` does a file. A :class:`Counts` passes through."""
    if isinstance(frame, Counts):
        return frame
    frame = frame.rename(columns=lambda name: fold(str(name)).replace(" ", "_"))
    if missing := [name for name in ("sex", *MEASURES) if name not in frame]:
        raise InputError(f"The table has no column for {', '.join(missing)}.")
    records = []
    for index, row in zip(frame.index, frame.to_dict("records"), strict=True):
        values = {name: clean(row[name]) for name in MEASURES}
        for name in MEASURES[:2]:
            if f"{name}_max" in row and row[f"{name}_max"] > row[name]:
                values[name] += f" to {exact_text(row[f'{name}_max'])}"
        keys = {key: clean(row[key]) for key in KEYS if key in row}
        records.append(Record(f"row {index}", keys, values, row.get("status", "ok")))
    notes: list[str] = []
    return Counts(tabulate(gather(records, {}, ".", notes), notes), tuple(notes))
