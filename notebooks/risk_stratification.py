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
# # When testing follows risk
#
# People at higher risk test more often, and surveillance cannot tell them apart; how much does treating
# everyone alike distort the estimate?
#
# ```{admonition} In this chapter
# :class: tip
# - Estimate prevalence within risk groups, and combine the results
# - Compare that with one estimate from pooled counts, for twelve risk factors
# - Explain the direction of the difference
#
# About 15 minutes.
# ```

# %% tags=["parameters", "hide-input"]
as_printed = False  # True keeps the appendix's order of the shares for same-sex experience
p_asymptomatic = None  # share of new infections with no symptoms; None keeps the paper's value
clearance_rate = None  # per year
treatment_seeking_rate = None  # per year
sensitivity = None  # chance that an infected person tests positive
false_positive_rate = None  # chance that an uninfected person tests positive

# %% tags=["hide-input"]
import pandas as pd

from chlamlib.notebook import answer, check_choice, record, say, show, table
from chlamlib.plots import estimates as plots
from chlamlib.published import lewis_white_2017 as paper
from chlamlib.surveillance import NaturalHistory, annual_rate, invert, stratified_prevalence

check_choice("as_printed", as_printed, [False, True])
history = NaturalHistory.for_sex(
    "male",
    p_asymptomatic=p_asymptomatic,
    clearance_rate=clearance_rate,
    treatment_seeking_rate=treatment_seeking_rate,
    sensitivity=sensitivity,
    false_positive_rate=false_positive_rate,
)

# %%
levels, factors = stratified_prevalence(history, paper.risk_factors(as_printed=as_printed))

everyone = paper.NATSAL_OVERALL
overall = invert(history, annual_rate(everyone["tested"]), annual_rate(everyone["diagnosed"])).prevalence

# %% tags=["remove-input"]
say(f"""
    Taken together, men aged 16-24 in Natsal-3 give a prevalence of {overall:.2%}. **Splitting them by any one
    risk factor gives between {factors["stratified"].min():.2%} and {factors["stratified"].max():.2%}**,
    although single groups range from {levels["prevalence"].min():.2%} to {levels["prevalence"].max():.1%}.
""")

# %% tags=["hide-input"]
show(
    plots.by_risk_factor(levels, factors, overall),
    caption="""Risk groups differ far more than their weighted means do. A circle's area is its group's
    share of men. After Figure 6 of the appendix to Lewis and White (2017).""",
    alt="""For each of twelve risk factors, circles mark prevalence in each level and a diamond their weighted
    mean. A vertical line marks the unstratified estimate.""",
)

# %% [markdown]
# ## The model
#
# {term}`Natsal` asked men about their behaviour, and whether they had been tested and diagnosed in the last
# year {cite:p}`woodhall2016`. If events arrive at random, a share $p$ with at least one in a year implies a
# rate
#
# $$
# \text{rate} = -\ln(1 - p)
# $$ (risk_stratification-rate)
#
# Each group then gets its own force of infection and screening rate from the
# [three-state model](derivation.ipynb), and all share one natural history. Here is one factor, in which the
# levels are none, one, and two or more new partners:

# %% tags=["remove-input"]
example = levels[levels["factor"] == "New partners, last year"].assign(level=["0", "1", "2 or more"])
names = {"level": "New partners", "share": "Share of men", "tested": "Tested", "positivity": "Positivity"}
names["prevalence"] = "Estimated prevalence"
table(example[list(names)].rename(columns=names), dict.fromkeys(list(names.values())[1:], ".1%"))

# %% [markdown]
# (risk_stratification-factors)=
# ## All twelve factors
#
# Some men did not answer every question, so each factor's totals differ a little. The fair comparison is
# between a factor's weighted mean and the estimate from pooling that same factor's levels.

# %%
factors["difference"] = factors["stratified"] - factors["pooled"]
largest = factors.loc[factors["difference"].abs().idxmax()]

# %% tags=["remove-input"]
table(
    factors.sort_values("difference").rename(columns=str.capitalize),
    {"Stratified": ".2%", "Pooled": ".2%", "Difference": lambda gap: f"{100 * gap:+z.2f} points"},
)
survey = paper.NATSAL_PREVALENCE["male"]
say(f"""
    The largest difference is for "{largest["factor"].lower()}": {abs(100 * largest["difference"]):.2f}
    points, or {abs(largest["difference"] / largest["pooled"]):.0%} of the pooled estimate. For scale, the
    survey's own 95% interval for prevalence is {100 * (survey.high - survey.low):.1f} points wide.
""")

# %% [markdown]
# Where the men most often infected are also those most often screened, their infections end sooner than the
# pooled model supposes, and pooling overstates prevalence. Where infection and testing are unrelated, pooling
# makes little difference.
#
# ## What it means for a screening programme
#
# The bias is smaller than the uncertainty in the level, as the paper concludes. It does not average away,
# though. An area that aims its tests at people with many partners will look worse than one with the same
# prevalence that tests at random. Bear that in mind before ranking areas whose programmes differ.
#
# These are illustrations, not estimates for the groups. Some levels rest on a handful of recalled diagnoses,
# and one factor at a time captures only part of the variation in risk.
#
# ## Where we differ from the paper
#
# The appendix gives the two shares for same-sex experience in the wrong order, and we reverse them unless
# `as_printed` is set; the [errata](#reproduction-errata) have the evidence. We scale each factor's shares to
# sum to one, and add the pooled estimate for each factor.
#
# ## Exercises

# %% [markdown]
# ```{exercise} A sharply targeted programme
# :label: risk_stratification-targeted
# A tenth of men are at high risk: 70% of them are tested in a year and 12% diagnosed. Of the rest, 20% are
# tested and 0.5% diagnosed. What is the pooled estimate divided by the stratified one?
# ```
#
# ```{hint}
# :class: dropdown
# Build a data frame with the columns `factor`, `share`, `tested` and `diagnosed` for `stratified_prevalence`.
# ```

# %% [markdown]
# ```{solution-start} risk_stratification-targeted
# :class: dropdown
# ```

# %%
groups = pd.DataFrame(
    {"factor": "risk", "share": [0.1, 0.9], "tested": [0.7, 0.2], "diagnosed": [0.12, 0.005]}
)
_, both = stratified_prevalence(NaturalHistory.for_sex("male"), groups)
answer(both["pooled"][0] / both["stratified"][0])

# %% [markdown]
# The sharper the targeting, the more the pooled counts overstate prevalence.
#
# **Common mistake.** Entering positivity as `diagnosed`. That column is a share of all the men in the
# group, tested or not.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} People tested, or tests?
# :label: risk_stratification-rate-of-tests
# In a group where 60.9% were tested last year, how many tests were there per person, if tests arrive at
# random?
# ```
#
# ```{hint}
# :class: dropdown
# Use equation {eq}`risk_stratification-rate`, or `annual_rate`.
# ```

# %% [markdown]
# ```{solution-start} risk_stratification-rate-of-tests
# :class: dropdown
# ```

# %%
answer(annual_rate(0.609))

# %% [markdown]
# Surveillance counts tests and surveys count people. The two part company as coverage rises.
#
# **Common mistake.** Answering 0.609, which leaves out everyone's second and later tests.
#
# ```{solution-end}
# ```

# %% [markdown]
# ## Key points
#
# - Prevalence differs severalfold between risk groups.
# - Pooling overstates prevalence when those at most risk test most.
# - For any one Natsal-3 factor, the bias is small beside the uncertainty in the level.

# %% tags=["remove-cell"]
record(unstratified=overall, lowest=factors["stratified"].min(), highest=factors["stratified"].max())
