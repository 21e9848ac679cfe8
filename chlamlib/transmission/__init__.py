"""The age, sex and activity structured transmission model of Dorey et al. (2012).

That article was retracted for a coding error, and some of its inputs were never published. This is an
independent implementation of its equations, on the labelled substitutes in
:mod:`chlamlib.published.dorey_substitutes`. It does not confirm the article's results.

Examples
--------
>>> fitted = fit()
>>> run = fitted.run(Schedule.england(), anchored=True)
>>> len(run.yearly())
22
"""

from chlamlib.transmission._calibration import Baseline, calibrate
from chlamlib.transmission._equations import State
from chlamlib.transmission._equilibrium import equilibrium, reproduction_number
from chlamlib.transmission._fit import Fit, deviance, fit, profile
from chlamlib.transmission._imputation import impute_testing
from chlamlib.transmission._model import Model
from chlamlib.transmission._population import Population
from chlamlib.transmission._sample import Outcomes, Sample, sample
from chlamlib.transmission._screening import InfeasibleError, Schedule, Screening
from chlamlib.transmission._sensitivity import sensitivity
from chlamlib.transmission._simulation import Run, project, simulate

__all__ = [
    "Baseline",
    "Fit",
    "InfeasibleError",
    "Model",
    "Outcomes",
    "Population",
    "Run",
    "Sample",
    "Schedule",
    "Screening",
    "State",
    "calibrate",
    "deviance",
    "equilibrium",
    "fit",
    "impute_testing",
    "profile",
    "project",
    "reproduction_number",
    "sample",
    "sensitivity",
    "simulate",
]
