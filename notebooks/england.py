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
# # England in 2012
#
# How many young people in England had chlamydia in 2012, and how sure can we be?
#
# ```{admonition} In this chapter
# :class: tip
# - Estimate {term}`prevalence` and {term}`incidence`, with intervals, from a table of counts
# - Say what the comparison with {term}`Natsal` does and does not test
# - Find the input that each result's uncertainty comes from
#
# About 25 minutes.
# ```

# %% tags=["parameters", "hide-input"]
draws = 10000  # Monte Carlo draws
seed = 1  # another seed gives other draws
priors_file = None  # a YAML file that replaces any prior
active = None  # fixes the sexually active share; None uses Natsal-3's for each age
p_asymptomatic = None  # share of new infections with no symptoms; None keeps the paper's value
clearance_rate = None  # per year
treatment_seeking_rate = None  # per year
sensitivity = None  # chance that an infected person tests positive
false_positive_rate = None  # chance that an uninfected person tests positive

# %% tags=["hide-input"]
import dataclasses

import numpy as np
import pandas as pd

from chlamlib.notebook import PEOPLE, answer, interval, record, say, show, spread, table
from chlamlib.plots import estimates as plots
from chlamlib.published import lewis_white_2017 as paper
from chlamlib.surveillance import Priors, estimate, fit_treatment_seeking

fixed = dict(
    p_asymptomatic=p_asymptomatic,
    clearance_rate=clearance_rate,
    treatment_seeking_rate=treatment_seeking_rate,
    sensitivity=sensitivity,
    false_positive_rate=false_positive_rate,
)
priors = Priors.from_file(priors_file) if priors_file else Priors()
priors = dataclasses.replace(priors, **{name: value for name, value in fixed.items() if value is not None})


def estimated(row, name, style=".1%"):
    return interval(row[[name, f"{name}_low", f"{name}_high"]], style)


# %%
counts = paper.england_2012()
result = estimate(counts, draws=draws, seed=seed, active=active, priors=priors)

# %% tags=["remove-input"]
groups = result.table.assign(
    group=result.table["sex"].map(PEOPLE).str.capitalize() + " " + result.table["age_group"]
)
highest, lowest = (groups.loc[row] for row in (groups["prevalence"].idxmax(), groups["prevalence"].idxmin()))
say(f"""
    Among the sexually active, prevalence was highest in **{highest["group"].lower()}, at
    {estimated(highest, "prevalence")}**, and lowest in {lowest["group"].lower()}, at
    {estimated(lowest, "prevalence")}. Each figure is a median with its 95% interval.
""")

# %% tags=["hide-input"]
show(
    plots.against_survey(result.table, paper.NATSAL_PREVALENCE),
    caption="""The counts split each sex's prevalence by age. The survey sets the overall level, so agreement
    with it is built in. Bars are 95% intervals.""",
    alt="Estimated prevalence at ages 15-19 and 20-24 for men and women, beside the Natsal-3 estimate.",
)

# %% [markdown]
# ## The counts

# %% tags=["remove-input"]
shown = counts.assign(group=groups["group"], positivity=counts["diagnoses"] / counts["tests"])
table(
    shown[["group", "population", "tests", "diagnoses", "positivity"]].rename(columns=str.capitalize),
    {"Population": ",", "Tests": ",", "Diagnoses": ",", "Positivity": ".1%"},
)

# %% [markdown]
# These are Public Health England's figures, as used by {cite:t}`lewis2017`.
#
# (england-model)=
# ## The model, with its uncertainty
#
# The [three-state model](derivation.ipynb) needs five parameters and a denominator, and none is known
# exactly. We draw a value for each, solve the model, and repeat. The draws are independent, so there is no
# Markov chain to converge: more draws only steady the last digit.
#
# | Input | Men | Women | Basis |
# |---|---|---|---|
# | Clearance, per year | Gamma, 95% from 0.059 to 1.274 | 0.591 to 0.874 | The paper's posterior |
# | Treatment seeking, per year | Fitted below | The same draws | {cite:t}`mercer2007` |
# | Sensitivity | Beta(33, 1) | Beta(130, 13) | Test evaluations, as in the paper |
# | False-positive rate | Beta(3, 951) | Beta(5, 2324) | The same |
# | Sexually active at 15-19 | Beta, 67.5% to 74.1% | 65.8% to 72.4% | Natsal-3, ages 16-19 |
# | Sexually active at 20-24 | Beta, 88.4% to 93.4% | 89.0% to 93.4% | Natsal-3 |
# | Asymptomatic share | Calibrated below | Calibrated below | {cite:t}`sonnenberg2013` |
# | Positive and negative tests | Gamma about each count | The same | Chance in the counts |
#
# These are the defaults; a rerun can replace any of them.
#
# ### How quickly do people with symptoms seek care?
#
# Patients at clinics reported how long they had had symptoms. If the wait is exponential with rate $\tau$,
# the share seen between times $t_1$ and $t_2$ is $\exp(-\tau t_1) - \exp(-\tau t_2)$. We fit $\tau$ to the
# five reported shares.

# %%
seeking = fit_treatment_seeking(paper.DELAY_TO_CARE)

# %% tags=["remove-input"]
days = np.array(list(paper.DELAY_TO_CARE))
waits = pd.DataFrame(
    {
        "Days with symptoms": [f"{a:.0f} to {b:.0f}" if b < np.inf else f"Over {a:.0f}" for a, b in days],
        "Reported, 95% interval": [f"{low:.0%} to {high:.0%}" for low, high in paper.DELAY_TO_CARE.values()],
        "Fitted": -np.diff(np.exp(-seeking.mean() * days / 365.25)).ravel(),
    }
)
table(waits, {"Fitted": ".0%"})
say(f"""
    The rate is {seeking.mean():.1f} a year ({seeking.ppf(0.025):.1f} to {seeking.ppf(0.975):.1f}), a mean
    wait of about {365.25 / seeking.mean():.0f} days.
""")

# %% [markdown]
# ### How many infections are silent?
#
# Nobody observes infections as they begin, so this share is inferred. For each draw we take a plausible
# value of the prevalence that Natsal-3 measured at ages 16-24, and find the share that makes England's
# counts give that prevalence. By {eq}`derivation-counts` of the first chapter, the counts and the
# prevalence fix $\sigma$, $S$ and $A$. New infections must then split as the two outflows do:
#
# $$
# a = \frac{(\gamma + e\sigma)A}{(\gamma + e\sigma)A + e(\tau + \sigma)S}
# $$ (england-share)

# %% tags=["hide-input"]
drawn = {sex: result.parameters(sex) for sex in PEOPLE}
show(
    plots.histograms(
        {
            "Asymptomatic share of new infections": {sex: drawn[sex].p_asymptomatic for sex in PEOPLE},
            "Clearance rate (per year)": {sex: drawn[sex].clearance_rate for sex in PEOPLE},
        }
    ),
    caption="The draws behind the estimates. Uncertainty about clearance passes into the asymptomatic share.",
    alt="Histograms of the asymptomatic share and the clearance rate, for men and for women.",
)

# %% [markdown]
# (england-results)=
# ## Results

# %% tags=["remove-input"]
published = [paper.PREVALENCE_2012[key] for key in zip(groups["sex"], groups["age_group"], strict=True)]
table(
    pd.DataFrame(
        {
            "Group": groups["group"],
            "Prevalence": groups.apply(estimated, axis=1, args=("prevalence", ".2%")),
            "The paper's interval": [interval(limits, ".2%") for limits in published],
            "Incidence, a year": groups.apply(estimated, axis=1, args=("incidence",)),
        }
    )
)
say(" ".join(result.notes) or "Every draw had a solution.")

# %% [markdown]
# The intervals for the two ages overlap, but that does not make the ages alike. A draw that puts one age high
# puts the other high too, so their ratio is known far better than either level.

# %%
prevalence = result.draws("prevalence")  # a row for each group, a column for each draw
ratios = {"male": prevalence[1] / prevalence[0], "female": prevalence[3] / prevalence[2]}

# %% tags=["remove-input"]
spans = {sex: spread(ratio, ".2f") for sex, ratio in ratios.items()}
say(f"""
    Prevalence at 20-24 is {spans["male"]} times that at 15-19 in men, and {spans["female"]} times in women.
    This takes the natural history to be the same at both ages.
""")

# %% [markdown]
# (england-drivers)=
# ## What drives the uncertainty?
#
# For each input, we ask how much of a result's variance would go if that input were known exactly.

# %% tags=["hide-input"]
shares = {
    quantity.capitalize(): {
        sex: result.uncertainty_shares(row, quantity=quantity) for sex, row in (("male", 1), ("female", 3))
    }
    for quantity in ("prevalence", "incidence")
}
show(
    plots.variance_shares(shares),
    caption="Where the uncertainty in prevalence and in incidence comes from, at ages 20-24.",
    alt="Bars of the share of variance that each input explains, for prevalence and incidence in each sex.",
)

# %% tags=["remove-input"]
prevalence_driver, incidence_driver = (shares[name]["male"] for name in ("Prevalence", "Incidence"))
say(f"""
    In men, `{prevalence_driver.idxmax()}` explains {prevalence_driver.max():.0%} of the variance of
    prevalence, and `{incidence_driver.idxmax()}` explains {incidence_driver.max():.0%} of that of incidence.
""")

# %% [markdown]
# ## What it means for a screening programme
#
# With national counts this large, counting more carefully would hardly narrow the intervals. With the paper's
# priors, the level of prevalence is only as good as the survey behind it, and men's incidence waits on better
# evidence about how long untreated infection lasts. What surveillance adds is the pattern: between ages,
# areas and years.
#
# Outside England, the calibrated share carries England's patterns of care with it. Replace the priors where
# you have local evidence.
#
# ## Where we differ from the paper
#
# - We match a gamma distribution to the paper's interval for clearance, rather than refit the studies
#   behind it.
# - We integrate the posterior for treatment seeking on a grid, so it has no sampling error.
# - Positive and negative tests get separate gamma distributions, each with half an event added. Diagnoses
#   then never exceed tests, and an area with no diagnoses still has an upper bound.
#
# ## Exercises

# %% [markdown]
# ```{exercise} Forgetting the denominator
# :label: england-denominator
# Suppose everyone aged 15-19 were counted as sexually active. Using the mean parameters, what prevalence
# would you report for women of that age, as a proportion?
# ```
#
# ```{hint}
# :class: dropdown
# `estimate` takes `point=True` and `active=1`. Its `table` has the rows of `counts`, in the same order.
# ```

# %% [markdown]
# ```{solution-start} england-denominator
# :class: dropdown
# ```

# %%
everyone = estimate(counts, point=True, active=1).table
answer(everyone.query("sex == 'female' and age_group == '15-19'")["prevalence"].item())

# %% [markdown]
# The same infections are spread over more people, so the estimate falls. Always say who the denominator is.
#
# **Common mistake.** Multiplying the earlier estimate by the sexually active share. The screening rate
# changes too, so the model is not proportional.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} A perfect survey
# :label: england-survey
# Fix men's survey prevalence at 2.3%. How wide is the 95% interval for prevalence in men aged 20-24 now, in
# percentage points?
# ```
#
# ```{hint}
# :class: dropdown
# Pass `priors=Priors(male=Priors(survey_prevalence=0.023))`, and subtract `prevalence_low` from
# `prevalence_high`.
# ```

# %% [markdown]
# ```{solution-start} england-survey
# :class: dropdown
# ```

# %%
perfect = estimate(counts, priors=Priors(male=Priors(survey_prevalence=0.023))).table.loc[1]
answer(100 * (perfect["prevalence_high"] - perfect["prevalence_low"]), tolerance=0.1)

# %% [markdown]
# The interval was more than two points wide. Nearly all of that was the survey's.
#
# **Common mistake.** Fixing `p_asymptomatic` instead. That cuts the link with the survey, and lets the
# uncertainty in clearance through to prevalence.
#
# ```{solution-end}
# ```

# %% [markdown]
# ## Key points
#
# - One call turns counts into prevalence and incidence, with intervals that carry every input's uncertainty.
# - Natsal-3 is an input. Matching it at 16-24 is no test of the model.
# - Comparisons that share draws are much tighter than the levels compared.

# %% tags=["remove-cell"]
record(
    **{
        f"prevalence_{row['sex']}_{row['age_group'].replace('-', '_')}{end}": row[f"prevalence{end}"]
        for _, row in result.table.iterrows()
        for end in ("", "_low", "_high")
    }
)
