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
# # Is a year long enough?
#
# The estimates assume that each year's counts come from a {term}`steady state`; how quickly does a population
# reach one after its rates change?
#
# ```{admonition} In this chapter
# :class: tip
# - Follow prevalence exactly as it moves from one steady state towards another
# - Work out how much of the gap closes in a year
# - Decide when a year-to-year change can be taken at face value
#
# About 20 minutes.
# ```

# %% tags=["parameters", "hide-input"]
active = 1.0  # sexually active share of men; the appendix counts everyone
p_asymptomatic = None  # share of new infections with no symptoms; None keeps the paper's value
clearance_rate = None  # per year
treatment_seeking_rate = None  # per year
sensitivity = None  # chance that an infected person tests positive
false_positive_rate = None  # chance that an uninfected person tests positive

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

from chlamlib.notebook import answer, check_range, record, say, show, table
from chlamlib.plots import steady as plots
from chlamlib.published import lewis_white_2017 as paper
from chlamlib.surveillance import NaturalHistory, invert, relaxation_time, steady_state, trajectory

check_range("active", active, 0, 1, open_low=True)
history = NaturalHistory.for_sex(
    "male",
    p_asymptomatic=p_asymptomatic,
    clearance_rate=clearance_rate,
    treatment_seeking_rate=treatment_seeking_rate,
    sensitivity=sensitivity,
    false_positive_rate=false_positive_rate,
)
local = {
    area: [invert(history, tests / active, diagnoses / active) for tests, diagnoses in years.values()]
    for area, years in paper.LOCAL_RATES.items()
}
one_year = {
    area: trajectory(old, new.force_of_infection, new.screening_rate, 1).prevalence
    for area, (old, new) in local.items()
}
closed = {
    area: (one_year[area] - old.prevalence) / (new.prevalence - old.prevalence)
    for area, (old, new) in local.items()
}

# %% tags=["remove-input"]
before, after = local["Haringey"]
say(f"""
    In the three English authorities whose estimates changed most between 2012 and 2013, **one year closes
    {min(closed.values()):.0%} to {max(closed.values()):.0%} of the gap** to the new steady state. Men in
    Haringey go from {before.prevalence:.2%} to {one_year["Haringey"]:.2%}, on the way to
    {after.prevalence:.2%}.
""")


# %% tags=["hide-input"]
def follow(states, years):
    """Prevalence from the first steady state on, as each later one's rates act for this many years."""
    state, path = states[0], []
    for target in states[1:]:
        rates = target.force_of_infection, target.screening_rate
        path.extend(trajectory(state, *rates, np.linspace(0, years, 200)).prevalence)
        state = trajectory(state, *rates, years)
    return np.array(path)


def both_ways(series, years):
    panels = {
        title: {area: follow(states, length) for area, states in series.items()}
        for title, length in (("As published: 10 years as 1", 10), ("On a true time axis", 1))
    }
    return plots.paths(
        panels, years, {area: [s.prevalence for s in states] for area, states in series.items()}
    )


show(
    both_ways(local, np.array([2012, 2013])),
    caption="""The appendix's Figure 5 draws ten simulated years across one calendar year (left). The
    right-hand panel shows the first of those years alone. Men aged 15-24.""",
    alt="""Two panels of prevalence from 2012 to 2013 in North Lincolnshire, Haringey and Dudley, one with ten
    years compressed into one and one on a true time axis, with the steady-state estimates marked.""",
)

# %% [markdown]
# ## The model
#
# With constant rates, equations {eq}`derivation-flows` of the first chapter are linear, and their solution
# is exact. The gap from the steady state is a sum of two decaying exponentials:
#
# $$
# \text{gap}(\text{time}) = c_1 \exp(-k_1\,\text{time}) + c_2 \exp(-k_2\,\text{time})
# $$ (steady_state_validity-gap)
#
# The fast rate belongs to people with symptoms: $k_1 \approx e(\tau + \sigma)$. The slow one belongs to
# people without: $k_2 \approx \gamma + e\sigma + a\lambda$. They make up nearly all of prevalence, so they
# set its pace. We call $1/k_2$ the {term}`relaxation time`.
#
# (steady_state_validity-england)=
# ## England, 2012 to 2015
#
# The test of {cite:t}`lewis2017` is to start from the first year's steady state, apply the rates estimated
# for each later year, and see whether prevalence arrives at that year's estimate.

# %%
counts = paper.england_men_2012_2015()
people = active * counts["population"]
rates = zip(counts["tests"] / people, counts["diagnoses"] / people, strict=True)
england = [invert(history, tests, diagnoses) for tests, diagnoses in rates]

relaxation = relaxation_time(history, england[1].force_of_infection, england[1].screening_rate)

# %% tags=["hide-input"]
show(
    both_ways({"England": england}, counts["year"].to_numpy()),
    caption="Nationally the rates changed little, so the time axis hardly matters. After Figure 4.",
    alt="Prevalence in men in England from 2012 to 2015, drawn both ways. Both lines are nearly flat.",
)

# %% tags=["remove-input"]
lag = np.abs(follow(england, 1)[199::200] - [state.prevalence for state in england[1:]]).max()
say(f"""
    The relaxation time is {relaxation:.1f} years. Even so, the true path ends each year within
    {100 * lag:.2f} percentage points of the steady-state estimate, because there was little gap to close. The
    paper's conclusion holds for England in these years.
""")

# %% [markdown]
# (steady_state_validity-local)=
# ## The three authorities

# %% tags=["remove-input"]
rows = [
    (area, old.prevalence, one_year[area], new.prevalence, closed[area]) for area, (old, new) in local.items()
]
columns = ["Authority", "Steady, 2012", "A year later", "Steady, 2013", "Gap closed"]
table(pd.DataFrame(rows, columns=columns), dict.fromkeys(columns[1:4], ".2%") | {"Gap closed": ".0%"})

# %% [markdown]
# Locally the rates changed a great deal, and there the slow approach matters. The 2013 counts came from a
# population still on its way, so the steady state fitted to them is neither where that population was nor
# exactly where it was heading.
#
# Like the appendix's figures, this page uses one set of parameters and by default counts all men as sexually
# active. With its defaults, its levels therefore lie below those in [Local areas](local_areas.ipynb).
#
# ## What it means for a screening programme
#
# Trust the steady-state estimate where tests and diagnoses have been stable for two or three years. After a
# sharp change, such as a new provider or a new way of reporting, it moves further and sooner than
# prevalence can. [Without the steady state](beyond_steady_state.ipynb) drops the assumption.
#
# ## Where we differ from the paper
#
# The appendix concludes that the new steady state arrives well within a year. Its simulations run for ten
# years and are plotted over one, which the left-hand panels reproduce. On a true axis we do not reach that
# conclusion. Its table of the three authorities also swaps two pairs of diagnosis rates, so we use the
# rates that its simulations use. The [errata](#reproduction-errata) have the evidence.
#
# ## Exercises

# %% [markdown]
# ```{exercise} Nine-tenths of the way
# :label: steady_state_validity-ninety
# Men at a steady state, with a force of infection of 0.05 and a screening rate of 0.2 a year, see the force
# of infection halve. How many years pass before prevalence has made 90% of its eventual fall?
# ```
#
# ```{hint}
# :class: dropdown
# Give `trajectory` an array of times, and compare its prevalence with the old and new steady states.
# ```

# %% [markdown]
# ```{solution-start} steady_state_validity-ninety
# :class: dropdown
# ```

# %%
men = NaturalHistory.for_sex("male")
old, new = steady_state(men, 0.05, 0.2), steady_state(men, 0.025, 0.2)
times = np.linspace(0, 10, 1001)
fall = old.prevalence - trajectory(old, 0.025, 0.2, times).prevalence
answer(times[fall >= 0.9 * (old.prevalence - new.prevalence)][0])

# %% [markdown]
# An evaluation one year after a successful campaign would see only about half of its effect.
#
# **Common mistake.** Giving the relaxation time. That is when 63% of the gap has closed; 90% takes about
# 2.3 times as long.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} Are women quicker?
# :label: steady_state_validity-women
# What is the relaxation time, in years, for women with a force of infection of 0.055 and a screening rate
# of 0.42 a year?
# ```
#
# ```{hint}
# :class: dropdown
# Use `relaxation_time` with women's natural history.
# ```

# %% [markdown]
# ```{solution-start} steady_state_validity-women
# :class: dropdown
# ```

# %%
answer(relaxation_time(NaturalHistory.for_sex("female"), 0.055, 0.42))

# %% [markdown]
# Women's infections clear faster and women are screened more, so the assumption is safer for them than for
# men.
#
# **Common mistake.** Using the mean duration of infection. That averages in the brief symptomatic
# infections, and is too short.
#
# ```{solution-end}
# ```

# %% [markdown]
# ## Key points
#
# - Prevalence approaches a new steady state at the pace at which silent infections end.
# - For men in England that takes years, not months.
# - The assumption does little harm when rates are stable, and can mislead when they change quickly.

# %% tags=["remove-cell"]
record(
    relaxation_time=relaxation, least_gap_closed=min(closed.values()), most_gap_closed=max(closed.values())
)
