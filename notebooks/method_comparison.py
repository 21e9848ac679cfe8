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
# # Comparing the methods
#
# Three methods turn the same counts into prevalence; do they agree, and which comes closest when the truth is
# known?
#
# ```{admonition} In this chapter
# :class: tip
# - Run the steady-state, dynamic and pathway methods on one English series
# - Measure their bias, and the {term}`coverage` of their intervals, on simulated epidemics
# - Choose a method for your data and your question
#
# About 30 minutes.
# ```

# %% tags=["parameters", "hide-input"]
worlds = 8  # simulated epidemics, each run under three scenarios of testing
draws = 4800  # draws for each estimate
seed = 1  # another seed gives other worlds and other draws

# %% tags=["hide-input"]
import warnings

import pandas as pd

from chlamlib import ReliabilityWarning
from chlamlib.comparison import World, compare_methods, draw_worlds, run_trial, score_trial
from chlamlib.notebook import PEOPLE, answer, check_whole, data_path, interval, record, say, show, table
from chlamlib.plots.comparison import bias_by_symptoms
from chlamlib.plots.estimates import by_year
from chlamlib.published import dorey_2012, lewis_white_2017
from chlamlib.surveillance import estimate
from chlamlib.tables import read_england_series, sum_age_groups

check_whole("worlds", worlds, 2, 1000)
check_whole("draws", draws, 1000, 100_000)
check_whole("seed", seed)
# This page prints each fit's concerns in its text instead.
warnings.simplefilter("ignore", ReliabilityWarning)
NAMES = {
    "steady": "Steady state",
    "dynamic": "Dynamic",
    "pathway": "Pathway",
}

if folder := data_path("england-2000-2015"):
    counts = sum_age_groups(read_england_series(folder), "15-24")
    say(
        "This page uses England's counts at ages 15-24 for 2000 to 2015 (the upper estimates), from the "
        "data folder."
    )
else:
    counts = dorey_2012.testing_series()
    say("""
        This page uses England's counts at ages 16-24 for 2000/1 to 2010/11, from Tables B1 to B3 of Dorey
        et al. (2012). Some are imputed. With [the data folder](../docs/data.md) it uses a series that runs
        to 2015.
    """)

# %%
england = compare_methods(counts, draws=draws, seed=seed)

# %% tags=["remove-input", "monte-carlo"]
levels = england.pivot(index=["sex", "year"], columns="method", values="prevalence")
apart = (levels["steady"] / levels["dynamic"] - 1).abs().max()
factor = levels["pathway"] / levels["dynamic"]
say(f"""
    The steady-state and dynamic estimates stay within {apart:.0%} of each other. **The pathway model gives
    from {factor.min():.1f} to {factor.max():.1f} times the dynamic estimate**, depending on the year and
    sex. The choice of model matters more than the assumption of a steady state.
""")

# %% tags=["hide-input"]
surveys = pd.DataFrame(
    [
        (name, year, sex, *figure)
        for name, year, figures in [
            ("Natsal-2", 2000, dorey_2012.NATSAL2_PREVALENCE_18_24),
            ("Natsal-3", 2011, lewis_white_2017.NATSAL_PREVALENCE),
        ]
        for sex, figure in figures.items()
    ],
    columns=["survey", "year", "sex", "prevalence", "prevalence_low", "prevalence_high"],
)
show(
    by_year(dict(list(england.groupby("method", sort=False))), surveys=surveys),
    caption="""The same counts, read three ways, give different trends. Prevalence among sexually active young
    people in England, with 95% intervals, and the two national surveys.""",
    alt="Prevalence in men and women over time by three methods, with the Natsal-2 and Natsal-3 estimates.",
)

# %% [markdown]
# ## The three methods
#
# | | [Steady state](derivation.ipynb) | [Dynamic](beyond_steady_state.ipynb) | [Pathway](australia_abc.ipynb) |
# |---|---|---|---|
# | Time | Each year alone | Continuous | Yearly steps |
# | Rates over the years | Free | Free | Smooth |
# | Infections with symptoms | About 40% to 50% | The same | About 10% to 15% |
# | That share comes from | Calibration to Natsal-3 | The same | Published studies |
# | Ageing | No | No | Yes |
#
# All three are shown per sexually active person. The pathway model has no such denominator of its own, so
# we scale its population by the share that the others use. It keeps the priors of {cite:t}`ali2015`, and is
# fitted by its likelihood.
#
# (method_comparison-surveys)=
# ## Against the surveys


# %% tags=["remove-input", "monte-carlo"]
ENDS = ["prevalence", "prevalence_low", "prevalence_high"]
rows, misses = [], []
for _, survey in surveys.iterrows():
    year = min(survey["year"], england["year"].max())
    ours = england[(england["year"] == year) & (england["sex"] == survey["sex"])]
    label = f"{PEOPLE[survey['sex']].capitalize()}, {year}"
    rows.append(
        {"": label, "Natsal": interval(survey[ENDS])}
        | {NAMES[r["method"]]: interval(r[ENDS]) for _, r in ours.iterrows()}
    )
    clear = (ours["prevalence_high"] < survey["prevalence_low"]) | (
        ours["prevalence_low"] > survey["prevalence_high"]
    )
    misses += [f"{NAMES[method]} ({label})".lower() for method in ours["method"][clear]]
table(pd.DataFrame(rows))
say(f"Intervals that do not overlap the survey's: {'; '.join(misses) or 'none'}.")

# %% tags=["remove-input", "nbval-ignore-output"]
fit = england.query("method == 'pathway'")
again = compare_methods(counts, draws=draws, seed=seed + 1).query("method == 'pathway'")
say(f"""
    The pathway fit has an R-hat of {fit["r_hat"].max():.2f} and {fit["effective_draws"].min():,.0f} effective
    draws. Another seed moves its medians by
    {(again["prevalence"] / fit["prevalence"] - 1).abs().max():.1%} at most.
    {fit["concerns"].iloc[0] or "It raised no concerns."}
""")

# %% [markdown]
# Natsal-2 ({cite:t}`dorey2012` quote it for ages 18-24) is a real test of all three methods. Natsal-3, in
# 2010-12, is a real test of the pathway model only, since the other two were calibrated to it.
#
# The trends differ for a reason. When testing was rare, a large share of tests were positive. The first two
# methods put that down to people with symptoms. The pathway model expects few symptoms, so it needs a high
# prevalence to explain the same counts, and a steep fall as testing spread.
#
# (method_comparison-trial)=
# ## A trial with a known truth
#
# Real data cannot score the methods, so we simulate. The [transmission model](dorey_model.ipynb) has
# ageing, risk groups and partner notification, and none of the three methods shares its structure. Each
# simulated world has its own values, spread evenly over these ranges:
#
# | Unknown to the methods | Range |
# |---|---|
# | Prevalence at the start | 2% to 4% |
# | Infections diagnosed at once, as if by symptoms | 10% to 50% |
# | How much likelier than chance a screen is to find infection | 1 to 2 times |
#
# Screening then rises fourfold, stays flat, or falls by 60% in year 5. Each method sees only the yearly
# tests, diagnoses and population.

# %%
trial = run_trial(draw_worlds(worlds, seed=seed), draws=draws, seed=seed)
scores = score_trial(trial)

# %% tags=["hide-input"]
example = trial.query("world == 0 and sex == 'male' and scenario != 'flat'")
example = example.assign(scenario="Testing " + example["scenario"])
lines = dict(list(example.groupby("method", sort=False)))
lines["truth"] = lines["steady"][["scenario", "year"]].assign(prevalence=lines["steady"]["true_prevalence"])
show(
    by_year(lines, panels="scenario", title="Simulated men, in the first world"),
    caption="One simulated world. A method can follow the shape of the truth and still miss its level.",
    alt="True and estimated prevalence in one simulated world, under rising and under suddenly falling "
    "testing.",
)

# %% [markdown]
# Bias is the mean error as a share of the truth. Coverage, in brackets, is how often the 95% interval held
# the truth. The last column is the error in the percentage change of prevalence from year 4 to year 5.


# %% tags=["remove-input", "monte-carlo"]
def scored(row, name):
    error = round(100 * row[f"{name}_bias"])
    return f"{error:+d}{' points' if name == 'change' else '%'} ({row[f'{name}_coverage']:.0%})"


shown = pd.DataFrame({"Testing": scores["scenario"].str.capitalize(), "Method": scores["method"].map(NAMES)})
for name in ("prevalence", "incidence", "change"):
    shown[name.capitalize()] = scores.apply(scored, axis=1, args=(name,))
table(shown)
overall = score_trial(trial, by=["method"]).set_index("method")
covered = overall["prevalence_coverage"]
say(f"""
    Over all scenarios, the intervals for prevalence held the truth {covered["steady"]:.0%} of the time by the
    steady-state method, {covered["dynamic"]:.0%} by the dynamic and {covered["pathway"]:.0%} by the pathway.
    These rest on {worlds} worlds, whose years and sexes err together, so read them as rough.
""")

# %% tags=["remove-input", "nbval-ignore-output"]
fits = trial.query("method == 'pathway'").drop_duplicates(["world", "scenario"])
flagged = fits[fits["concerns"] != ""]
where = ", ".join(
    f"{count} under {name} testing" for name, count in flagged["scenario"].value_counts().items()
)
say(f"""
    Across the {len(fits)} pathway fits, R-hat is at most {fits["r_hat"].max():.2f}, with at least
    {fits["effective_draws"].min():,.0f} effective draws. {len(flagged)} of them warned that they fitted
    poorly or had not converged{f" ({where})" if where else ""}. They are scored with the rest.
""")

# %% tags=["hide-input"]
show(
    bias_by_symptoms(score_trial(trial, by=["p_seek_treatment", "method"])),
    caption="""The error in the level depends on the world far more than on the method. Each mark is one
    simulated world, averaged over years, sexes and scenarios.""",
    alt="Bias in prevalence and in incidence for each method, against the true share of infections "
    "diagnosed at once.",
)

# %% [markdown]
# Untreated infections last a year in these worlds, which is shorter than any of the methods expects. That
# pushes their prevalence up, and it makes the truth respond sooner than the dynamic method allows. So the
# dynamic method can understate a sudden change while the steady state overstates it, and neither is always
# the closer.
#
# An interval carries the uncertainty in a model's parameters, and none of the doubt about the model. Counts
# alone cannot tell many infections with few symptoms from fewer infections with many, nor a high prevalence
# from well-aimed screening. The truth here is itself only a model, so the sizes of these errors are
# illustrations. Their causes are real.
#
# (method_comparison-guide)=
# ## What it means for a screening programme
#
# | You have | You ask | Use | Trust it for |
# |---|---|---|---|
# | One year's counts, for one area or many | How common is infection, and where? | Steady state | Ranks and ratios among areas that test alike. The level is borrowed from Natsal-3 |
# | Consecutive years | Is it rising or falling? | Dynamic, beside the steady state | The direction of a change. Take the two as a range for its size |
# | A long, smooth national series by age | How many infections are there? | Pathway | Orders of magnitude and slow trends. Never across a sudden change in testing |
# | A survey that asks why people tested | Who is screened, and at what risk? | [The Natsal-3 model](natsal_inference.ipynb) | Screening rates by risk group |
# | A plan | What would more testing do? | [The transmission model](dorey_model.ipynb) | Directions, not forecasts |
#
# Where two methods disagree, the gap between them is a better guide to your uncertainty than either
# interval. Only a population survey can fix the level.
#
# ## Where we differ from the papers
#
# None of the papers makes this comparison. The pathway model was built for all ages in Australia, so one
# English age group is outside its authors' use of it. Our simulated counts include people treated at once
# and traced partners, as real counts would; {cite:t}`dorey2012` count screens only.
#
# ## Exercises

# %% [markdown]
# ```{exercise} The price of good targeting
# :label: method_comparison-targeting
# Simulate flat testing in two worlds with a prevalence of 3% and 30% of infections diagnosed at once.
# Screens are random in one, and twice as likely to find infection in the other. How many times higher is
# the steady-state point estimate for women in the second?
# ```
#
# ```{hint}
# :class: dropdown
# `World(0.03, 0.3, 2).simulate("flat")` gives counts. Use `estimate` with `point=True` and `active=1`.
# ```

# %% [markdown]
# ```{solution-start} method_comparison-targeting
# :class: dropdown
# ```


# %%
def women(targeting):
    simulated = World(0.03, 0.3, targeting).simulate("flat").drop(columns=["prevalence", "incidence"])
    return estimate(simulated, point=True, active=1).table.query("sex == 'female'")["prevalence"].mean()


answer(women(2) / women(1), tolerance=0.03)

# %% [markdown]
# The two worlds have almost the same true prevalence. The better programme looks like the worse epidemic.
#
# **Common mistake.** Leaving out `active=1`. Everyone in the simulation is sexually active already.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} What does a cut really do?
# :label: method_comparison-cut
# In `World(0.03, 0.3, 1.5)` with falling testing, by what percentage is women's true prevalence higher in
# the last year than in the first?
# ```
#
# ```{hint}
# :class: dropdown
# The simulated table has the truth in its `prevalence` column.
# ```

# %% [markdown]
# ```{solution-start} method_comparison-cut
# :class: dropdown
# ```

# %%
truth = World(0.03, 0.3, 1.5).simulate("falling").query("sex == 'female'")["prevalence"]
answer(100 * (truth.iloc[-1] / truth.iloc[0] - 1))

# %% [markdown]
# Prevalence is still rising three years on, because each missed infection causes more.
#
# **Common mistake.** Reading the change from diagnoses, which fall at first.
#
# ```{solution-end}
# ```

# %% [markdown]
# ## Key points
#
# - On the same counts, the methods differ mainly in how many infections they expect to cause symptoms.
# - A 95% interval holds the truth less often than that when the model's assumptions are off.
# - Use the steady state to compare places, both it and the dynamic method to compare years, and a survey to
#   fix the level.

# %% tags=["remove-cell"]
record(**{f"{method}_{name}": value for (method, name), value in overall.stack().items()})
