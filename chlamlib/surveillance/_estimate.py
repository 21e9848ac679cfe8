"""From a table of counts to a table of estimates."""

import dataclasses

import numpy as np
import pandas as pd
from tqdm import tqdm

from chlamlib._checks import check_choice, check_whole
from chlamlib._errors import InputError
from chlamlib._summary import SUFFIXES, TAIL, summarise
from chlamlib._words import SEXES
from chlamlib.surveillance._inverse import TOO_LOW
from chlamlib.surveillance._parameters import CALIBRATED_AGES
from chlamlib.surveillance._priors import Priors
from chlamlib.surveillance._results import QUANTITIES, Estimates
from chlamlib.surveillance._simulation import FAILURES, Block, Simulation
from chlamlib.tables import Counts, as_counts, parse_age_group

METHODS = ("steady", "dynamic")
MIN_DRAWS, MAX_DRAWS = 100, 1_000_000
RESTARTED = "restarted from the steady state, as the year before is missing or has no estimate"
MIDPOINT = "a masked count was taken at the middle of its range"
_CAN_BE_ZERO = [QUANTITIES.index(name) for name in ("prevalence", "incidence", "force_of_infection")]


def estimate(
    counts: Counts | pd.DataFrame,
    *,
    method: str = "steady",
    draws: int = 10_000,
    seed: int = 1,
    point: bool = False,
    active: float | None = None,
    priors: Priors | None = None,
    progress: bool = False,
) -> Estimates:
    """Estimate prevalence and incidence, with 95% intervals, for every row of a table of counts.

    Parameters
    ----------
    counts
        From :func:`chlamlib.tables.read_counts`, or a data frame with ``sex``, ``tests``, ``diagnoses`` and
        ``population``, and optionally ``area``, ``year`` and ``age_group``. Counts cover one year.
    method
        ``"steady"`` takes each year to be at its steady state (Lewis and White 2017). ``"dynamic"`` assumes
        that of the first year only, and carries infections forward.
    draws, seed
        How many independent Monte Carlo draws to make, and where they start.
    point
        Use the mean parameters and no sampling. The intervals are then empty.
    active
        Fix the sexually active share of the population, instead of using Natsal-3's for each age group.
    priors
        Replacements for any of the paper's parameters or priors.
    progress
        Show a progress bar on stderr, if the work takes more than a second.

    Examples
    --------
    >>> row = {"sex": "male", "tests": 566_908, "diagnoses": 48_387, "population": 3_519_015}
    >>> counts = pd.DataFrame([row])
    >>> round(float(estimate(counts, point=True, active=1).table["prevalence"][0]), 4)
    0.0188
    """
    check_choice("method", method, METHODS)
    check_whole("draws", draws, MIN_DRAWS, MAX_DRAWS)
    check_whole("seed", seed)
    counts = as_counts(counts)
    if method == "dynamic" and "year" not in counts.frame:
        raise InputError(
            f"{counts.source} has no year column, and the dynamic method follows counts from year to year. "
            "Add one, or use the steady method."
        )
    simulation = Simulation(
        counts.frame, method, None if point else draws, seed, _with_active(priors, active)
    )
    size = len(simulation.frame)
    values = np.full((size, len(QUANTITIES), len(SUFFIXES)), np.nan)
    failures = np.zeros((size, len(FAILURES)), dtype=int)
    status = list(simulation.obstacles)
    with tqdm(total=status.count(""), unit="row", delay=1, leave=False, disable=not progress) as bar:
        for block in simulation.blocks(range(size)):
            values[block.rows] = _summaries(block, simulation.draws)
            failures[block.rows] = block.failures
            for place, row in enumerate(block.rows):
                status[row] = _status(simulation, block, place)
            bar.update(len(block.rows))
    columns = [name + suffix for name in QUANTITIES for suffix in SUFFIXES]
    table = simulation.frame[simulation.keys].join(pd.DataFrame(values.reshape(size, -1), columns=columns))
    unsolved = pd.DataFrame(failures, columns=FAILURES)
    notes = (*counts.notes, *_assumption_notes(simulation), *_outcome_notes(simulation, table, unsolved))
    return Estimates(table.assign(status=status), notes, unsolved, simulation)


def _with_active(priors: Priors | None, active: float | None) -> Priors:
    if priors is None:
        priors = Priors()
    if not isinstance(priors, Priors):
        raise InputError(
            "priors must be a Priors, such as Priors(clearance_rate=0.5) or Priors.from_file(path)."
        )
    if active is None:
        return priors
    by_sex = {
        sex: dataclasses.replace(getattr(priors, sex), active=None) for sex in SEXES if getattr(priors, sex)
    }
    return dataclasses.replace(priors, active=active, **by_sex)


def _summaries(block: Block, draws: int | None) -> np.ndarray:
    values = np.stack([summarise(getattr(block.state, name)) for name in QUANTITIES], axis=1)
    if draws:
        # If false positives alone could explain the diagnoses, the interval must reach zero.
        unexplained = np.flatnonzero(block.failures[:, FAILURES.index(TOO_LOW)] > TAIL * draws)
        values[unexplained[:, None], _CAN_BE_ZERO, SUFFIXES.index("_low")] = 0
    else:
        values[:, :, 1:] = np.nan
    values[~block.estimated] = np.nan
    return values


def _status(simulation: Simulation, block: Block, place: int) -> str:
    draws, record = simulation.draws, simulation.records[block.rows[place]]
    remarks = [
        f"{reason} in {count:,} of {draws:,} draws" if draws else reason
        for reason, count in zip(FAILURES, block.failures[place], strict=True)
        if count > TAIL * (draws or 1)
    ]
    if not block.estimated[place]:
        return "no solution: " + "; ".join(remarks)
    if block.failures[place, FAILURES.index(TOO_LOW)] > TAIL * (draws or 1):
        remarks[0] = "read as an upper bound: " + remarks[0]
    if block.restarted[place]:
        remarks.append(RESTARTED)
    if not draws and (record.tests_max > record.tests or record.diagnoses_max > record.diagnoses):
        remarks.append(MIDPOINT)
    return "; ".join(remarks) or "ok"


def _assumption_notes(simulation: Simulation) -> list[str]:
    notes = []
    if not simulation.draws:
        notes.append("These are point estimates at the mean parameters, so the intervals are empty.")
    if "age_group" not in simulation.keys:
        notes.append("No age group is given, so every row is taken to be of people aged 15-24.")
    bands = {band: parse_age_group(band) for _, band in simulation.active if band}
    first, last = CALIBRATED_AGES
    if outside := sorted(
        band for band, (low, high) in bands.items() if low < first or high is None or high > last
    ):
        notes.append(
            f"The model is calibrated on ages {first}-{last}; "
            f"treat results for {', '.join(outside)} with caution."
        )
    for sex, parameters in simulation.parameters.items():
        if parameters.repeated:
            notes.append(
                f"{parameters.repeated:,} of {simulation.draws:,} parameter draws for {sex}s could not be "
                "calibrated or had no unique solution, and were drawn again."
            )
    return notes


def _outcome_notes(simulation: Simulation, table: pd.DataFrame, unsolved: pd.DataFrame) -> list[str]:
    handling = dict.fromkeys(FAILURES, "were replaced by draws that have one")
    handling[FAILURES[-1]] = "were held at no new infections"
    notes = [
        f"In {(counts > 0).sum():,} of {len(table):,} rows, {counts.sum():,} draws in all had no solution "
        f"({reason}) and {handling[reason]}."
        for reason, counts in unsolved.items()
        if simulation.draws and counts.any()
    ]
    if missing := table["prevalence"].isna().sum():
        notes.append(f"No estimate for {missing:,} of {len(table):,} rows; the status column says why.")
    if simulation.method == "dynamic" and (alone := sum(len(rows) == 1 for rows in simulation.series())):
        notes.append(f"{alone:,} series have one year only, where the dynamic method is the steady one.")
    return notes
