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
# # Australia's incidence, by simulation
#
# Australia's chlamydia notifications quadrupled between 2001 and 2013: how much of that was more infection,
# and how much was more testing?
#
# ```{admonition} In this chapter
# :class: tip
# - Follow a person through the decision pathway of {cite:t}`ali2015`, from infection to notification
# - Fit a simulator by {term}`ABC`, first with one parameter and then with 321
# - Recognise a fit that matches the data and is still wrong
# - Say which parts of the answer come from the counts, and which from the {term}`priors <prior>`
#
# About 40 minutes.
# ```

# %% tags=["parameters", "hide-input"]
run = "quick"  # "quick" takes about a minute; "full" takes several and has more draws
seed = 1  # another seed gives other draws
tolerance = 0.05  # mean fractional error allowed between simulated and observed counts
p_asymptomatic = None  # centres both sexes' prior on this share; None keeps the paper's prior
clearance_rate = None  # per year; centres the prior for natural cure
sensitivity = None  # centres the prior for the chance that an infected person tests positive
false_positive_rate = None  # centres the prior for the chance that an uninfected person does

# %% tags=["hide-input"]
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from jax.scipy.special import ndtr
from scipy import stats

from chlamlib import ReliabilityWarning, pathway
from chlamlib.notebook import (
    PEOPLE,
    answer,
    check_choice,
    check_range,
    check_whole,
    data_path,
    interval,
    record,
    say,
    show,
    table,
)
from chlamlib.pathway import REPORTED_AGES, abc
from chlamlib.plots import pathway as plots
from chlamlib.published import ali_2015 as paper
from chlamlib.tables.pathway import read_pathway_counts, stored_estimates

check_choice("run", run, ["quick", "full"])
check_whole("seed", seed)
check_range("tolerance", tolerance, 0, 1, open_low=True)
means = {"sensitivity": sensitivity, "false_positive_rate": false_positive_rate}
if p_asymptomatic is not None:
    check_range("p_asymptomatic", p_asymptomatic, 0, 1, open_low=True, open_high=True)
    means |= {"p_asymptomatic_male": p_asymptomatic, "p_asymptomatic_female": p_asymptomatic}
if clearance_rate is not None:
    check_range("clearance_rate", clearance_rate, 0, 20, open_low=True)
    means["p_natural_cure"] = 1 - np.exp(-clearance_rate)
priors = pathway.Priors().with_means(**{name: mean for name, mean in means.items() if mean is not None})

settings = abc.Settings() if run == "full" else abc.Settings(runs=2, particles=32, warmup=8, draws=80)
# One fit below is meant to fail. Every fit's warnings are printed in the table of diagnostics.
warnings.simplefilter("ignore", ReliabilityWarning)

folder, simulated = data_path("australia"), pathway.simulated_australia(seed)
REAL = "Australia's real counts"
if folder:
    data, source = pathway.PathwayData.from_frame(read_pathway_counts(folder)).select(paper.YEARS), REAL
else:
    data, source = simulated.data, "SIMULATED counts"


def quantiles(draws):
    return np.quantile(draws, [0.5, 0.025, 0.975])


def thousands(values):
    return interval(np.round(values, -3), ",.0f")


def estimate(name, sex, ages, year):
    row = real.set_index(["sex", "age_group", "year"]).loc[sex, ages, year]
    return row[[name, f"{name}_low", f"{name}_high"]].to_numpy(float)


# %%
fit = pathway.fit_abc(data, priors, tolerance=tolerance, settings=settings, seed=seed)

# %% tags=["remove-input", "monte-carlo"]
if folder:
    real, real_source = fit.summary(age_groups=[*REPORTED_AGES, "15+"]), REAL
    say("This page was run on **Australia's real counts** for 2001-2013.")
else:
    stored = stored_estimates()
    real, real_source = stored.summary, f"{REAL} (stored fit)"
    say(f"""
        This page was run without the data folder, so its fits are to **simulated counts**, built from figures
        printed in the paper and our own round assumptions about ages and testing. The estimates for
        Australia come from a stored fit to the real counts (`{stored.provenance["command"]}`), which this
        page's parameters do not change. Each figure says which it shows. To fit the real counts here, run
        `chlamlib download` and build again.
    """)
first, last = (estimate("infections", "all", "15+", year) for year in (2001, 2013))
say(f"""
    We estimate **{thousands(last)} new infections in 2013** among Australians aged 15 and over, against
    {thousands(first)} in 2001. Infections were multiplied by {last[0] / first[0]:.1f} while notifications
    were multiplied by {paper.NOTIFICATIONS[2013] / paper.NOTIFICATIONS[2001]:.1f}. Brackets hold 95%
    intervals.
""")

# %% tags=["remove-input", "nbval-ignore-output"]
verdict = f"**Do not rely on this page's own fit.** {' '.join(fit.concerns)}"
say(verdict if fit.concerns else "This page's own fit passed its checks, which are shown below.")

# %% tags=["hide-input"]
show(
    plots.total_infections(real.query("sex == 'all' and age_group == '15+'"), paper.INFECTIONS, real_source),
    caption="""New infections at ages 15 and over. The rise is clear, though the level in any year is
    uncertain.""",
    alt="Estimated infections in each year from 2001 to 2013 with a band, and the paper's two estimates.",
)

# %% [markdown]
# ## The counts
#
# There are two kinds. {term}`Notifications <notification>` are reported diagnoses, by sex in six age groups.
# Tests are those paid for by Medicare, in four wider age groups; for 2006 and 2007 there is no count. That
# makes 244 numbers.

# %% tags=["hide-input"]
rows = data.to_frame()
totals = rows.groupby(["year", "sex"], sort=False)[["diagnoses", "tests"]].sum(min_count=1).reset_index()
show(
    plots.surveillance_totals(totals, source),
    caption="""Notifications and tests rose together, so notifications alone cannot measure the trend (Figure
    S1).""",
    alt="Yearly notifications and tests for men and women. All rise, and tests have a gap in 2006 and 2007.",
)

# %% [markdown]
# ## The pathway
#
# Each year, everyone in each cohort goes once down a tree of chances.

# %% tags=["hide-input"]
show(
    plots.diagram(),
    caption="""Only tests and notifications are counted, and a negative test is reported with the same chance
    as a positive one (Figure 1). Anyone may drop out at any arrow.""",
    alt="A tree from the population, through infection, symptoms and testing, to notification.",
)

# %% [markdown]
# An infection that is not diagnosed may clear by itself, or be cured by antibiotics taken for something else.
# Otherwise it carries over to the next year, and moves up an age group when its owner does. The simulator
# makes a binomial draw at every branch, after seven years of lead-in with 2001's values.
#
# Nine of the chances never change, and have beta priors.

# %% tags=["remove-input"]
meanings = [
    "A man's infection has no symptoms",
    "A woman's infection has no symptoms",
    "Someone with symptoms seeks care",
    "They are then tested",
    "An infected person tests positive",
    "An uninfected person tests positive",
    "Other antibiotics cure an infection within a year",
    "An infection clears by itself within a year",
    "A test is reported",
]
ranges = [interval(one.ppf([0.5, 0.025, 0.975])) for one in priors.betas.values()]
table(pd.DataFrame({"Name": list(priors.betas), "Chance that": meanings, "Prior (from Table S1)": ranges}))

# %% [markdown]
# The other two, the chance of infection $p$ and the chance of being screened $q$, differ for each of 13
# years, two sexes and six age groups. That brings the total to 321 parameters, more than there are counts. A
# smooth prior makes up the difference: the logits of two cohort-years a distance $r$ apart, in years and age,
# have the Matérn covariance $2\,(1 + r/12)\,\exp(-r/12)$.
#
# ### What positivity says
#
# If no infection carried over, the tree could be solved by hand. Write $a$ for the asymptomatic share, $s$
# for the chance that symptoms lead to a test, $e$ for {term}`sensitivity` and $f$ for the
# {term}`false-positive rate`. With every test reported, the tests $t$ and diagnoses $d$ per person are
#
# $$
# \begin{aligned}
# t &= p\,[(1-a)s + aq] + (1-p)\,q, \\
# d &= p\,[(1-a)s + aq]\,e + (1-p)\,q f.
# \end{aligned}
# $$ (australia_abc-closed-form)
#
# These are two equations in $p$ and $q$, which `closed_form` solves.

# %% tags=["hide-input"]
test_rates = np.linspace(0.004, 0.12, 60)
contours = {
    level: pathway.closed_form(test_rates, level * test_rates, "male")[0]
    for level in (0.05, 0.1, 0.15, 0.2, 0.25)
}
young = rows.query("sex == 'male' and age_group in ['15-19', '20-24', '15-24']")
young = young.groupby("year")[["population", "diagnoses", "tests"]].sum(min_count=1).dropna().reset_index()
young["test_rate"] = young["tests"] / young["population"]
young["diagnosis_rate"] = young["diagnoses"] / young["population"]
young["infected"], _ = pathway.closed_form(young["test_rate"], young["diagnosis_rate"], "male")
show(
    plots.positivity_contours(test_rates, contours, young, source),
    caption="""If positivity holds steady while testing rises, more people must be infected (Figure S2). The
    curves use the means of the paper's priors.""",
    alt="Curves of equal positivity rise with the testing rate. Young men's yearly points move up and right.",
)

# %% [markdown]
# ## ABC on a toy
#
# With carry-over the model is easy to simulate, but the probability of the observed counts is hard to write
# down. ABC does without it: draw parameters from the prior, simulate, and keep those whose simulation lands
# within a *tolerance* of the data.
#
# Take a clinic with 30 positives in 200 tests, and a flat prior for the long-run share. We write everything
# random, parameter and noise alike, in terms of standard normal numbers.


# %%
def clinic(normal):
    share = ndtr(normal[:, :1])  # flat between 0 and 1
    return 200 * share + (200 * share * (1 - share)) ** 0.5 * normal[:, 1:]  # nearly binomial


toy = abc.Problem(clinic, observed=np.array([30.0]), dimension=2)
kept = {f"Rejection, within {gap}": abc.rejection(toy, gap, seed=seed) for gap in (20, 2)}
kept["SMC, within 2"] = abc.smc(toy, 2, seed=seed).points.reshape(-1, 2)

# %% tags=["hide-input"]
grid = np.linspace(0, 0.36, 200)
shares = {name: stats.norm.cdf(points[:, 0]) for name, points in kept.items()}
show(
    plots.toy_posteriors(shares, grid, stats.beta.pdf(grid, 31, 171)),
    caption="A loose tolerance blurs the answer. A tight one recovers the exact posterior.",
    alt="""Histograms of ABC draws. The one with a wide tolerance is broad; the other two match the exact
    curve.""",
)

# %% [markdown]
# Rejection throws away nearly everything, and with 244 counts to match it would keep nothing. Sequential
# Monte Carlo (SMC) lowers the tolerance in rounds instead. Each round drops the worse half of a population of
# *particles*, copies the better half, and moves every particle by {term}`MCMC` so that the copies drift
# apart.
#
# ## ABC on the pathway
#
# The distance is the mean fractional error over the 244 counts. Here is the recipe that solved the toy, with
# random-walk moves, run twice.

# %%
plain_settings = abc.Settings(runs=2, particles=64, keep=0.2, moves=4, most_rounds=350, warmup=0, draws=10)
if run == "full":
    plain_settings = replace(plain_settings, particles=128, moves=10, most_rounds=800)
plain = pathway.fit_abc(data, priors, tolerance=tolerance, settings=plain_settings, guided=False, seed=seed)

# %% [markdown]
# The fit at the top of this page aims at the same posterior and differs in how it moves. A Gaussian
# approximation supplies the starting points and the shape of the steps. The steps follow the gradient of the
# distance, and turn back at the tolerance. Each is accepted or refused by the exact ABC rule, so the
# approximation affects the speed and not the answer.
#
# As a cross-check we also fit the expected counts with an explicit error of 6% on each, whose mean size is
# close to the paper's 5% tolerance.

# %%
likelihood = pathway.fit_likelihood(data, priors, seed=seed)

# %% tags=["hide-input"]
fits = {"Plain SMC-ABC": plain, "Guided ABC": fit, "Likelihood": likelihood}
runs = {
    name: [
        quantiles(part)
        for part in np.split(one.series("infections")[:, -1], one.draws.posterior.attrs.get("runs", 1))
    ]
    for name, one in fits.items()
}
show(
    plots.run_intervals(runs, "New infections in 2013, with 95% intervals", source),
    caption="""Each line is a separate run. Runs that have explored the posterior give the same interval. Runs
    that have collapsed each give their own, and it is narrow.""",
    alt="""Intervals for infections in 2013 from separate runs of plain ABC, guided ABC and the likelihood
    fit.""",
)

# %% tags=["remove-input", "nbval-ignore-output"]
checks = [
    (
        name,
        one.draws.posterior.attrs.get("tolerance"),
        one.r_hat,
        one.effective_draws,
        " ".join(one.concerns) or "None",
    )
    for name, one in fits.items()
]
table(
    pd.DataFrame(checks, columns=["Fit", "Mean error", "R-hat", "Effective draws", "Warnings"]),
    {"Mean error": ".1%", "R-hat": ".2f", "Effective draws": ",.0f"},
)

# %% tags=["remove-input", "monte-carlo"]
ours, theirs = (quantiles(one.series("infections")[:, -1]) for one in (fit, likelihood))
truth = (
    ""
    if folder
    else f" The simulation's true value is {simulated.truth.infections[-1, :, 1:].sum().round(-3):,.0f}."
)
say(f"For 2013, guided ABC gives {thousands(ours)} infections and the likelihood {thousands(theirs)}.{truth}")

# %% [markdown]
# In hundreds of dimensions a random step almost always leaves the tolerance, so the steps shrink and the
# copies never drift apart. The population ends as near-copies of one lucky ancestor. Its simulations creep
# closer to the data with every round, but its spread says nothing about what else would. Only separate runs,
# compared by {term}`R-hat`, reveal this.

# %% tags=["hide-input"]
pooled = {"15-19": "15-24", "20-24": "15-24", "25-29": "25-34", "30-34": "25-34"}
observed = rows.replace({"age_group": pooled}).query("age_group in @REPORTED_AGES")
observed = (
    observed.groupby(["year", "sex", "age_group"])[["diagnoses", "tests"]].sum(min_count=1).reset_index()
)
show(
    plots.calibration(fit.summary(["diagnoses", "tests"], REPORTED_AGES), observed, source),
    caption="""The guided fit against the counts, on a logarithmic scale (Figure 2a and b). It bridges the
    missing tests.""",
    alt="Fitted notifications and tests for each sex and three age groups, with the counts as points.",
)

# %% [markdown]
# ## Incidence by sex and age

# %% tags=["hide-input"]
show(
    plots.incidence_by_age(real[real["age_group"].isin(REPORTED_AGES)], real_source),
    caption="""Infection is concentrated in the young (Figure 3). Rates are per person, whether sexually
    active or not, and bands are 95% intervals.""",
    alt="New infections and incidence from 2001 to 2013, for men and women in three age groups.",
)

# %% [markdown]
# Here is the paper's Table 1 beside ours, in infections per 100 people a year. Two of its intervals for men
# aged 15-24 are misprinted, and are shown as they stand.


# %% tags=["remove-input", "monte-carlo"]
def per_hundred(values):
    return "{} ({}–{})".format(
        *(f"{100 * value:.{2 if value < 0.00995 else 1 if value < 1 else 0}f}" for value in values)
    )


for sex, people in PEOPLE.items():
    columns = {people.capitalize(): paper.YEARS}
    for ages in REPORTED_AGES:
        columns[f"{ages}, paper"] = [per_hundred(one) for one in paper.INCIDENCE[sex, ages].values()]
        columns[f"{ages}, ours"] = [
            per_hundred(estimate("incidence", sex, ages, year)) for year in paper.YEARS
        ]
    table(pd.DataFrame(columns))

# %% [markdown]
# ### Against two studies
#
# Neither was used in the fit. ACCEPt measured {term}`prevalence` in general practice in 2011; the paper
# scales it to all young women, and prints only that group's interval. CIRIS followed a cohort of women aged
# 16-25 in 2007-08. Its figures are not scaled, so they should lie above estimates that count the sexually
# inactive too.

# %% tags=["hide-input"]
comparisons = {
    "Prevalence, 2011\n(ACCEPt)": {
        "Ours": estimate("prevalence", "female", "15-24", 2011),
        "Ali et al.": (np.nan, *paper.MODEL_YOUNG_WOMEN_2011),
        "Study": (np.nan, *paper.ACCEPT_YOUNG_WOMEN_2011),
    },
    "Prevalence, 2008\n(CIRIS)": {
        "Ours": estimate("prevalence", "female", "15-24", 2008),
        "Study": paper.CIRIS_PREVALENCE,
    },
    "Incidence, 2008\n(CIRIS)": {
        "Ours": estimate("incidence", "female", "15-24", 2008),
        "Ali et al.": paper.INCIDENCE["female", "15-24"][2008],
        "Study": paper.CIRIS_INCIDENCE,
    },
}
show(
    plots.validation(comparisons, real_source),
    caption="Women aged 15-24 in the model against the two studies, with 95% intervals (after Figure 2c).",
    alt="Intervals for prevalence and incidence in young women from our fit, the paper, ACCEPt and CIRIS.",
)

# %% tags=["remove-input", "monte-carlo"]
_, low, high = estimate("prevalence", "female", "15-24", 2011)
overlap = low <= paper.ACCEPT_YOUNG_WOMEN_2011[1] and high >= paper.ACCEPT_YOUNG_WOMEN_2011[0]
say(f"""
    The paper was concerned that its interval for young women, 3.2% to 3.6%, lay below ACCEPt's. Ours runs
    from {low:.1%} to {high:.1%}, and {"overlaps" if overlap else "also misses"} it.
""")

# %% [markdown]
# ## What the counts cannot tell us
#
# A histogram that follows its curve below means that the counts taught us nothing about that constant.

# %% tags=["hide-input"]
grids = {name: np.linspace(*one.ppf([0.0005, 0.9995]), 200) for name, one in priors.betas.items()}
densities = {name: (x, np.exp(priors.betas[name].logpdf(x))) for name, x in grids.items()}
show(
    plots.priors_and_posteriors(densities, {name: fit.constant(name) for name in grids}, source),
    caption="""The nine constants before and after the fit (Figure S3). The counts rule out a false-positive
    rate near the lowest positivity in any group; most other changes can be offset by the chance of
    infection.""",
    alt="Nine panels, each with a constant's prior density and a histogram of its posterior draws.",
)

# %% [markdown]
# So the priors matter, and we should ask how much. There is no need to fit again: weight each draw by the
# ratio of a new prior to the old. We move each of the paper's five priors by one standard deviation, and add
# natural cure.

# %%
names = [*pathway.PRIOR_LED, "p_natural_cure"]
shifted = pathway.prior_sensitivity(
    likelihood, priors, names=names, sex="female", age_group="15-24", year=2011
)

# %% tags=["hide-input"]
show(
    plots.prior_shifts(shifted, "Prevalence in women aged 15-24 in 2011", source),
    caption="""Prevalence under shifted priors, from the likelihood fit's draws (Figure S4). A prior matters
    where its three intervals are out of line.""",
    alt="For six constants, the interval for prevalence with the prior lowered, unchanged and raised.",
)

# %% tags=["remove-input", "nbval-ignore-output"]
moved = shifted.groupby("constant")["estimate"].agg(np.ptp)
say(f"""
    The estimate moves most with `{moved.idxmax()}`, by {100 * moved.max():.1f} percentage points from end to
    end. Uneven weights waste draws: the {likelihood.effective_draws:,.0f} effective draws fall to as few as
    {shifted["effective_draws"].min():,.0f}. Below about 100, fit again with wider priors and reweight that.
""")

# %% [markdown]
# ## What it means for a screening programme
#
# While testing is expanding, notifications overstate the growth of an epidemic. Tests and diagnoses together
# give a far better trend. They do not fix the level, which rests on how many infections have symptoms and how
# long the rest last, and on how many positives are false. Studies of those would narrow it; more years of
# counts would do little.
#
# The model screens infected and uninfected people at the same rate, and tests nobody twice in a year. If
# those at higher risk test more often, it overstates infection. Medicare's count leaves out most sexual
# health clinics, whose diagnoses are nonetheless notified, and that pushes the same way.
#
# (australia_abc-differences)=
# ## Where we differ from the paper

# %% tags=["remove-input", "monte-carlo"]
printed = paper.INFECTIONS[2013]
say(f"""
    The paper gives {thousands(printed)} infections in 2013. Our median is {last[0] / printed.value:.2f} times
    that, and our interval is {(last[2] - last[1]) / (printed.high - printed.low):.0f} times as wide.
""")

# %% [markdown]
# - **The intervals.** The paper's priors leave the asymptomatic shares and natural cure uncertain, and the
#   counts hardly narrow them, so that uncertainty must reach the estimates. The paper reports those constants
#   as tightly constrained. Narrow intervals and tight constants are both what a collapsed SMC population
#   produces. That is our best explanation, though we cannot check the authors' run.
# - **The medians.** The more positives are false, the fewer infections are needed, above all in older women.
#   With the paper's priors and the real counts, our draws with a false-positive rate under 0.3% give about
#   the published figures. But most of the posterior lies at higher rates, where many more patterns of
#   infection fit, and a sampler has to travel a long way to find it.
# - **The noise.** For speed, the fitted simulator replaces the binomial draws by normal noise with the same
#   variances and covariances within a year. The library's tests compare the two.
# - **What the paper leaves out.** The six cohorts, their spacing in the Matérn distance, the ageing rule and
#   the definition of prevalence follow the authors' public model. Some counts have been revised since 2015.
#
# The [errata](#reproduction-errata) list the misprints, and [the manual](../docs/pathway.md) shows how to fit
# your own counts.
#
# ## Exercises
#
# ```{exercise} By hand
# :label: australia_abc-by-hand
# Among young men there are 6 tests and 1 diagnosis per 100 people a year. Supposing that no infection carries
# over, as in {eq}`australia_abc-closed-form`, what is the chance of infection in a year? Use the default
# constants and give a proportion.
# ```
#
# ```{hint}
# :class: dropdown
# `pathway.closed_form` takes rates per person, and returns two probabilities.
# ```

# %% [markdown]
# ```{solution-start} australia_abc-by-hand
# :class: dropdown
# ```

# %%
p_infection, p_screening = pathway.closed_form(0.06, 0.01, "male")
answer(p_infection)

# %% [markdown]
# This is well under the positivity of one in six, because men with symptoms are far more likely to be tested.
#
# **Common mistake.** Taking this for the full model's incidence. With carry-over, some of those found were
# infected in earlier years, so fewer new infections are needed.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} Twice the screening
# :label: australia_abc-doubled
# `simulated.parameters` holds the truth behind the simulated Australia, and `simulated.data` its population.
# Double the chance of screening in every year and change nothing else. By what factor do 2013's expected
# notifications rise?
# ```
#
# ```{hint}
# :class: dropdown
# Use `replace` on the parameters, and `pathway.expected_counts`. The first axis is the year.
# ```

# %% [markdown]
# ```{solution-start} australia_abc-doubled
# :class: dropdown
# ```

# %%
doubled = replace(simulated.parameters, p_screening=2 * simulated.parameters.p_screening)
before, after = (pathway.expected_counts(simulated.data, one) for one in (simulated.parameters, doubled))
answer(after.diagnoses[-1].sum() / before.diagnoses[-1].sum())

# %% [markdown]
# Notifications rise with no change in anyone's risk.
#
# **Common mistake.** Expecting a factor of 2. People with symptoms were being found already, and more
# screening leaves fewer infections to carry over.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} A better-known test
# :label: australia_abc-reweighted
# A study suggests the prior Beta(10, 1990) for the false-positive rate. Reweight the draws of `likelihood`.
# What is the median number of infections at ages 15 and over in 2013?
# ```
#
# ```{hint}
# :class: dropdown
# `pathway.reweight` returns weights with an `interval` method; `likelihood.series("infections")` has the
# draws.
# ```

# %% [markdown]
# ```{solution-start} australia_abc-reweighted
# :class: dropdown
# ```

# %% tags=["monte-carlo"]
weighted = pathway.reweight(likelihood, false_positive_rate=pathway.Beta(10, 1990))
answer(weighted.interval(likelihood.series("infections")[:, -1])[0], tolerance=0.05)

# %% [markdown]
# A lower false-positive rate turns more of the notifications into real infections.
#
# **Common mistake.** Not looking at `weighted.effective_draws`. A prior far from the one fitted puts all the
# weight on a few draws.
#
# ```{solution-end}
# ```

# %% [markdown]
# ## Key points
#
# - Notifications reflect testing as much as infection; a model of both can separate them.
# - ABC needs only a simulator, but matching the data does not show that the posterior has been explored.
# - Trust a sampler only when separate runs agree, and check it against a different method.
# - The counts give the trend. The priors give the level, and most of its uncertainty.

# %% tags=["remove-cell", "monte-carlo"]
record(
    counts=source,
    infections_2001=np.median(fit.series("infections")[:, 0]),
    infections_2013=ours[0],
    infections_2013_low=ours[1],
    infections_2013_high=ours[2],
    r_hat=fit.r_hat,
)
