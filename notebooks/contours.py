# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: kernelspec,jupytext,-jupytext.text_representation
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Reading the plane of rates
#
# How do the risk of infection and the amount of screening show up in the numbers that surveillance reports?
#
# ```{admonition} In this chapter
# :class: tip
# - Read prevalence, tests and diagnoses off a map of the two unknown rates
# - Locate an observed pair of rates on that map
# - Explain how more diagnoses can go with less infection
#
# About 15 minutes.
# ```

# %% tags=["parameters", "hide-input"]
sex = "male"  # "male" or "female": whose natural history to start from
test_rate = 0.196  # tests per sexually active person per year; about England's for young men in 2012
diagnosis_rate = 0.0167  # diagnoses per sexually active person per year
p_asymptomatic = None  # share of new infections with no symptoms; None keeps the paper's value
clearance_rate = None  # per year
treatment_seeking_rate = None  # per year
sensitivity = None  # chance that an infected person tests positive
false_positive_rate = None  # chance that an uninfected person tests positive

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

from chlamlib.notebook import answer, record, say, show, table
from chlamlib.plots import steady as plots
from chlamlib.surveillance import NaturalHistory, invert, steady_state

history = NaturalHistory.for_sex(
    sex,
    p_asymptomatic=p_asymptomatic,
    clearance_rate=clearance_rate,
    treatment_seeking_rate=treatment_seeking_rate,
    sensitivity=sensitivity,
    false_positive_rate=false_positive_rate,
)
point = invert(history, test_rate, diagnosis_rate)

# %% tags=["remove-input"]
say(f"""
    Each observed rate draws a curve across the plane, and the two curves cross once. For {test_rate:.3g}
    tests and {diagnosis_rate:.3g} diagnoses per person, they cross at a force of infection of
    {point.force_of_infection:.3f} and a screening rate of {point.screening_rate:.2f} a year, where
    **prevalence is {point.prevalence:.1%}**.
""")

# %% tags=["hide-input"]
force = np.linspace(0, max(0.01, 2.5 * point.force_of_infection), 120)
screening = np.linspace(0, 2.5 * point.screening_rate, 120)
show(
    plots.located(steady_state(history, *np.meshgrid(force, screening)), point),
    caption="One point on the plane gives both observed rates. The shading under it is the prevalence.",
    alt="""Contours of prevalence over force of infection and screening rate. A curve of equal test rate
    crosses a curve of equal diagnosis rate at one marked point.""",
)

# %% [markdown]
# ## The model
#
# Every point on the plane is a steady state of the [three-state model](derivation.ipynb), with a
# {term}`force of infection` $\lambda$ across and a {term}`screening rate` $\sigma$ upwards. Equation
# {eq}`derivation-duration` there gives its prevalence, and {eq}`derivation-counts` its tests and diagnoses.
# The natural history is the same everywhere:

# %% tags=["remove-input"]
table(pd.DataFrame(vars(history).items(), columns=["Parameter (rates are per year)", "Value"]))

# %% [markdown]
# (contours-wide)=
# ## The whole plane
#
# `steady_state` takes arrays, so one call fills the plane.

# %%
force, screening = np.meshgrid(np.linspace(0, 0.5, 101), np.linspace(0, 0.5, 101))
wide = steady_state(history, force, screening)

# %% tags=["hide-input"]
show(
    plots.six_panels(wide),
    caption="""The left column is hidden from surveillance, as is prevalence. Tests and diagnoses are what it
    sees. After Figure 2 of the appendix to Lewis and White (2017).""",
    alt="""Six contour plots for forces of infection and screening rates up to 0.5 a year: the uninfected,
    symptomatic and asymptomatic shares, prevalence, tests and diagnoses.""",
)

# %% tags=["remove-input"]
say(f"""
    People with symptoms never exceed {wide.symptomatic.max():.1%} of this population, while those without
    reach {wide.asymptomatic.max():.1%}. The symptomatic state is small because people leave it quickly, and
    for the same reason it produces many tests.
""")

# %% [markdown]
# (contours-narrow)=
# ## Where real populations lie
#
# Whole populations of young adults have a force of infection below about 0.1 a year, so it is worth a closer
# look at the left-hand fifth of the plane.

# %% tags=["hide-input"]
narrow = steady_state(history, force / 5, screening)
show(
    plots.six_panels(narrow),
    caption="""Tests mostly measure screening, and diagnoses mostly measure infection. Their contours cross at
    a wide angle, which is why the two rates can be told apart. After the appendix's Figure 3.""",
    alt="The same six contour plots, for forces of infection up to 0.1 a year.",
)

# %% [markdown]
# ## What it means for a screening programme
#
# Start from the marked point and double one rate at a time.

# %%
lam, sigma = point.force_of_infection, point.screening_rate
scenarios = {
    "As observed": point,
    "Twice the screening": steady_state(history, lam, 2 * sigma),
    "Twice the force of infection": steady_state(history, 2 * lam, sigma),
}

# %% tags=["remove-input"]
rows = [
    (k, 1000 * s.test_rate, 1000 * s.diagnosis_rate, s.positivity, s.prevalence) for k, s in scenarios.items()
]
table(
    pd.DataFrame(
        rows, columns=["Scenario", "Tests per 1,000", "Diagnoses per 1,000", "Positivity", "Prevalence"]
    ),
    {"Tests per 1,000": ".0f", "Diagnoses per 1,000": ".1f", "Positivity": ".1%", "Prevalence": ".2%"},
)

# %% [markdown]
# Both changes raise diagnoses. One lowers prevalence and the other raises it. A rise in diagnoses is
# therefore neither good news nor bad until you know what happened to tests.
#
# ## Where we differ from the paper
#
# The panels hold the same quantities over the same ranges, in two columns rather than three. We label the
# horizontal axis force of infection where the paper has incidence. The figure that locates an observed pair
# is our addition.
#
# (contours-draft)=
# ### The June draft
#
# An earlier draft of the appendix used slower clearance in men, and slightly slower treatment seeking. The
# hidden cell draws its version of the first six panels.

# %% tags=["hide-cell"]
draft = NaturalHistory.june_draft()
show(
    plots.six_panels(steady_state(draft, force, screening)),
    caption=f"""The whole plane with the June 2016 draft's clearance rate of {draft.clearance_rate} and
    treatment-seeking rate of {draft.treatment_seeking_rate} a year.""",
    alt="The six contour plots again, with the natural history of the June draft.",
)

# %% [markdown]
# ## Exercises

# %% [markdown]
# ```{exercise} The same diagnoses, different epidemics
# :label: contours-ridge
# Two areas each diagnose 0.02 men per sexually active man per year. One does 0.1 tests per man and the
# other 0.4. How many times higher is prevalence in the first?
# ```
#
# ```{hint}
# :class: dropdown
# `invert` takes a list of test rates, and returns an array of prevalences.
# ```

# %% [markdown]
# ```{solution-start} contours-ridge
# :class: dropdown
# ```

# %%
first, second = invert(NaturalHistory.for_sex("male"), [0.1, 0.4], 0.02).prevalence
answer(first / second)

# %% [markdown]
# The area that found its cases with fewer tests has more left to find.
#
# **Common mistake.** Answering 4, the ratio of the positivities. Many of the diagnoses in both areas come
# from symptoms, and do not depend on screening.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} How much screening would halve prevalence?
# :label: contours-halve
# Men face a force of infection of 0.025 a year and are screened at 0.2 a year. What screening rate, per
# year, would halve their prevalence if the force of infection stayed the same?
# ```
#
# ```{hint}
# :class: dropdown
# Compute `steady_state` over a fine range of screening rates, and find the first that is low enough.
# ```

# %% [markdown]
# ```{solution-start} contours-halve
# :class: dropdown
# ```

# %%
men = NaturalHistory.for_sex("male")
rates = np.linspace(0.2, 3, 2801)
prevalence = steady_state(men, 0.025, rates).prevalence
answer(rates[prevalence <= prevalence[0] / 2][0])

# %% [markdown]
# That is about one screen a year for every man. In a real population less would do, since fewer infections
# would also lower the force of infection.
#
# **Common mistake.** Expecting twice the screening to halve prevalence. Screening competes with natural
# clearance, which ends most silent infections at these rates.
#
# ```{solution-end}
# ```

# %% [markdown]
# ## Key points
#
# - An observed test rate and diagnosis rate meet at one point on the plane.
# - Moving up the plane, towards more screening, raises diagnoses and lowers prevalence.
# - The map depends on the natural history. [England in 2012](england.ipynb) carries that uncertainty through.

# %% tags=["remove-cell"]
record(prevalence=point.prevalence, force_of_infection=lam, screening_rate=sigma)
