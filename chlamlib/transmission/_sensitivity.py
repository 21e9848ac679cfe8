"""How the effect of a schedule depends on what was assumed."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from chlamlib.transmission._fit import Fit
from chlamlib.transmission._screening import InfeasibleError, Schedule


def sensitivity(
    fitted: Fit, schedule: Schedule, scenarios: Mapping[str, Mapping[str, Any]], *, anchored: bool = False
) -> pd.DataFrame:
    """Fit again under each scenario's changes of parameter, and run the schedule from each best fit.

    Returns
    -------
    pandas.DataFrame
        For each ``scenario``: :meth:`Fit.summary`; the ``reduction`` in prevalence at 16-24 from the
        equilibrium to the schedule's last year; and ``status``, which is ``ok`` or why results are missing.
    """
    rows = []
    for name, changes in scenarios.items():
        row: dict[str, Any] = {"scenario": name, "status": "ok"}
        try:
            refitted = fitted.refit(**changes)
            row |= refitted.summary()
            last_year = refitted.run(schedule, anchored=anchored).monthly_prevalence()[-1]
            row["reduction"] = 1 - last_year.mean() / row["prevalence"]
        except InfeasibleError as error:
            row["status"] = str(error)
        rows.append(row)
    return pd.DataFrame(rows, columns=["scenario", *fitted.summary(), "reduction", "status"])
