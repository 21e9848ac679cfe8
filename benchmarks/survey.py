"""The paper's eight fits, and the likelihood on counts against one with a term for each person."""

import itertools
import time
from typing import Any

import numpy as np

from chlamlib import survey
from chlamlib.published.lewis_white_2020 import RESPONDENTS
from chlamlib.survey._model import probabilities
from chlamlib.survey._posterior import log_prior, potential, set_up, starting_points, unpack

TARGET_SECONDS = 90


def eight_fits() -> None:
    wall, cpu = time.perf_counter(), time.process_time()
    print("Fit                                seconds  R-hat  effective draws  divergences")
    for sex, pooled, notification in itertools.product(("male", "female"), (False, True), (False, True)):
        counts, start = survey.reconstruct_natsal(sex), time.perf_counter()
        fit = survey.fit_survey(
            counts.pooled() if pooled else counts, notification=notification, progress=False
        )
        name = f"{sex}, {'pooled' if pooled else 'by group'}, {'notification' if notification else 'main'}"
        rhat, draws, divergences = survey.diagnostics(fit)
        print(f"{name:34} {time.perf_counter() - start:7.1f} {rhat:6.3f} {draws:16,.0f} {divergences:12}")
    print(
        f"All eight, with importing and compiling: {time.perf_counter() - wall:.1f} s "
        f"({time.process_time() - cpu:.1f} s of CPU). Target: {TARGET_SECONDS} s on two cores.\n"
    )


def per_person_potential(data: Any, position: Any) -> Any:
    """The same density, with a weighted term for each respondent. Each stratum is still solved only once."""
    problem, strata, outcomes, weights = data
    xp = position.__array_namespace__()
    chances = probabilities(unpack(problem, position, xp), xp)
    return -log_prior(problem, position, xp) - xp.sum(weights * xp.log(chances[strata, outcomes]))


def as_people(counts: np.ndarray, respondents: int) -> tuple[np.ndarray, ...]:
    """Strata, outcomes and weights of about ``respondents`` people, who add up to ``counts``."""
    strata, outcomes = np.nonzero(counts)
    weights = counts[strata, outcomes]
    people = np.maximum(np.round(weights * respondents / weights.sum()), 1).astype(int)
    return tuple(np.repeat(column, people) for column in (strata, outcomes, weights / people))


def against_per_person(sex: str = "female") -> None:
    from chlamlib._sampling import az, worst_diagnostics
    from chlamlib.survey._nuts import sample

    counts, priors = survey.reconstruct_natsal(sex), survey.Priors.for_sex(sex)
    problem, rng = set_up(counts, priors, notification=False), np.random.default_rng(1)
    people = (problem, *as_people(problem.counts, RESPONDENTS[sex]))
    starts = starting_points(problem, counts, priors, 4, rng)
    assert np.isclose(potential(problem, starts[0]), per_person_potential(people, starts[0]))
    speeds = []
    for name, density, data in (
        ("Weighted counts", potential, problem),
        ("Per person", per_person_potential, people),
    ):
        sample(density, data, starts[:1], warmup=500, draws=1, rng=rng, progress=False)  # compiles
        wall, cpu = time.perf_counter(), time.process_time()
        positions, _ = sample(density, data, starts, warmup=500, draws=1500, rng=rng, progress=False)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        rhat, draws = worst_diagnostics(az.convert_to_dataset(positions))
        speeds.append(draws / cpu)
        print(
            f"{name:16} {draws / wall:7,.0f} effective draws a second, "
            f"{draws / cpu:7,.0f} a CPU second; R-hat {rhat:.3f}"
        )
    print(f"Counts are {speeds[0] / speeds[1]:.1f} times as fast per CPU second ({sex}, compiling left out).")


if __name__ == "__main__":
    eight_fits()
    against_per_person()
