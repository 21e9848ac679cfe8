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
# # What does a screening programme achieve?
#
# The number of chlamydia tests in 16–24-year-olds in England rose tenfold between 2000 and 2010: by how much
# should prevalence have fallen?
#
# ```{warning}
# This chapter follows the equations of {cite:t}`dorey2012`, an article that was **retracted** for a coding
# error. Some of its inputs were **never published** with its appendices, and we use
# [labelled substitutes](#dorey_model-inputs). This is an independent implementation of the equations. It
# does not confirm the article's results, and its own numbers are not estimates of what the programme did.
# ```
#
# ```{admonition} In this chapter
# :class: tip
# - Follow infection through a population divided by sex, age and sexual activity.
# - Fit the model to a prevalence survey, and see which parameters the survey cannot separate.
# - Compare a decade of rising testing with no rise, and project ahead.
# - Test a model against data that it was not fitted to.
#
# About 40 minutes.
# ```

# %% tags=["parameters", "hide-input"]
clearance_rate = 1.0  # clearance without treatment, per year
p_asymptomatic = 0.8  # share of new infections not treated at once, in the best fit; the sample varies it
treatment_efficacy = 0.95  # share of treatments that cure
notification = 0.2  # share of positives whose partners are all traced
reinfection = 0.4  # share of the other positives re-infected by a partner
assortativity = 0.5  # share of partnerships reserved for a person's own activity group
scheme = "lowest"  # Table A4: lowest, highest or alternative
equation_4 = "text"  # reading of equation 4: text or printed
partner_rates = "table_a1"  # substitute partner rates: table_a1 or smid
partner_rates_file = ""  # your own partner rates
age_mixing_file = ""  # your own partners' ages
mortality_file = ""  # your own death rates
population_file = ""  # your own population aged 16-24
prevalence_file = ""  # your own prevalence survey, by activity group if you have it
schedule_file = ""  # your own testing by year, starting in the year of the survey
projection_years = 3  # years to project
extra_coverage = 0.05  # tests per person added in each projected year of increased testing
sets = 100  # parameter sets to accept
seed = 1  # for the rejection sampling

# %% tags=["hide-input"]
import contextlib

import numpy as np
import pandas as pd
from scipy.stats import chi2

from chlamlib import transmission
from chlamlib.notebook import answer, check_range, check_whole, escape, record, say, show, spread, table
from chlamlib.plots import transmission as plots
from chlamlib.published import dorey_2012, dorey_substitutes, lewis_white_2017
from chlamlib.tables.transmission import as_input, read_input
from chlamlib.transmission import InfeasibleError, Model, Population, Schedule

check_range("p_asymptomatic", p_asymptomatic, 0, 1)
check_range("extra_coverage", extra_coverage, 0, 1)
check_whole("projection_years", projection_years, 1)
check_whole("sets", sets, 2)
check_whole("seed", seed)
files = {
    "partner_rates": partner_rates_file,
    "age_mixing": age_mixing_file,
    "mortality": mortality_file,
    "population": population_file,
}
inputs = {"partner_rates": dorey_substitutes.partner_rates(partner_rates)}
inputs |= {kind: read_input(kind, path) for kind, path in files.items() if path}
survey = read_input("prevalence", prevalence_file) if prevalence_file else dorey_substitutes.prevalence()
england = dorey_2012.testing_series()
testing = read_input("schedule", schedule_file) if schedule_file else as_input("schedule", england)
schedule = Schedule.from_table(testing)
first, last = schedule.years[0], schedule.years[-1]
model = Model(
    p_seek_treatment=1 - p_asymptomatic,
    clearance_rate=clearance_rate,
    treatment_efficacy=treatment_efficacy,
    notification=notification,
    reinfection=reinfection,
    assortativity=assortativity,
    scheme=scheme,
    equation_4=equation_4,
    population=Population(**inputs),
)

# %% [markdown]
# ## The model's answer
#
# We fit the model to a survey, draw parameter sets that the survey supports, and run each through the years
# of testing. The rest of the chapter explains each step.

# %%
fitted = transmission.fit(model, survey, schedule[first])
accepted = transmission.sample(fitted, sets, seed=seed)
outcomes = accepted.run(schedule, anchored=True)
forced = accepted.run(schedule)

# %% tags=["hide-input"]
retracted = dorey_2012.RETRACTED_RESULTS


def projections(runs):
    return {
        "Sustained testing": runs.project(projection_years),
        "Increased testing": runs.project(projection_years, extra_coverage),
    }


def impact(sample, runs, ahead, marks):
    summaries = {name: each.summary() for name, each in ahead.items()}
    baseline = sample.table()["prevalence"].median()
    return plots.impact(runs.summary(), baseline, summaries, None if schedule_file else marks)


ahead, parameter_sets = projections(outcomes), accepted.table()
reduction = outcomes.reduction()[last]
retracted_2010 = retracted["prevalence_2000"] * (1 - retracted["reduction_2010"])
show(
    impact(accepted, outcomes, ahead, {2000: retracted["prevalence_2000"], 2010: retracted_2010}),
    caption=f"""In the model, prevalence in {last} is {abs(reduction.median()):.0%}
    {"lower" if reduction.median() > 0 else "higher"} than with no change in testing. Lines are medians of
    {len(outcomes.runs)} parameter sets; bands hold the middle 50% and, up to {last}, 95%. Financial years are
    named by the year in which they start.{"" if schedule_file else " Crosses are the retracted results."}""",
    alt="Modelled prevalence at ages 16 to 24 by year, against a level line for no increase in testing, "
    "followed by projections for sustained and increased testing.",
)

# %% tags=["remove-input"]
verdict = (
    f"""**The model fails a basic check, so do not quote that figure.** Made to find as many infections as
    the schedule says were diagnosed, {len(forced.failures)} of the {sets} parameter sets run out of infected
    people. The figure therefore uses a gentler rule, which we call *anchored*: diagnoses fall in step with
    prevalence."""
    if forced.failures
    else """The figure uses a rule that we call *anchored*: diagnoses fall in step with prevalence. Every
    parameter set can also supply the schedule's diagnoses in full."""
)
say(f"""Prevalence at 16–24 is {spread(parameter_sets["prevalence"])} at the start and
{spread(outcomes.prevalence()[last])} in {last}, a reduction of {spread(reduction, ".0%")}. These 95%
intervals carry the survey's uncertainty and nothing else.

{" ".join(verdict.split())}""")

# %% [markdown]
# ## The model
#
# A surveillance model takes the risk of infection as given. A transmission model works it out from how many
# partners people have and how many of those are infected, so curing one person also protects others.
#
# People enter at 14 and leave after 77, in monthly cohorts. Each sex has a low, a medium and a high activity
# group, holding 80%, 15% and 5% of it, and nobody changes group. All partnerships are between a man and a
# woman. As elsewhere in this book, $U$ is the uninfected; the article writes $S$, for susceptible.

# %% tags=["hide-input"]
show(
    plots.diagram(),
    caption="Only the infected transmit. Treatment takes one month, and nobody becomes immune.",
    alt="Three boxes. Uninfected people become infected or are treated at once. Infected people clear the "
    "infection or are screened or traced into treatment, which returns them to uninfected or to infected.",
)

# %% [markdown]
# Each month every cohort grows a month older (the article's equation 1). With $\mu$ the death rate, and with
# $\lambda$, $\gamma$ and $\mu$ per month,
#
# $$
# \begin{aligned}
# U' &= (1-\mu)(U + \rho T) - \lambda U + \gamma I \\
# I' &= (1-\mu)\big(I + (1-\rho)T\big) + (1-\phi)\lambda U - \gamma I - X - Y \\
# T' &= \phi\lambda U + X + Y.
# \end{aligned}
# $$ (dorey_model-step)
#
# The force of infection on group $i$ adds up the groups $j$ of the other sex (its equation 2). Here
# $c_{ij}$ is the yearly number of new partners from $j$, balanced so that men and women count the same
# partnerships.
#
# $$
# \lambda_i = \sum_j \frac{c_{ij}}{12}\,\zeta_{ij}\,\frac{I_j}{N_j}
# $$ (dorey_model-force)
#
# The chance of transmission, $\zeta$, is $\beta$, $\alpha\beta$ or $\alpha^2\beta$ for low, medium or high
# activity, because brief partnerships involve less sex. Table A4 has three schemes for a mixed couple: the
# `lowest` activity decides; the `highest` decides; or, in the `alternative`, the lowest decides and high
# counts as medium.
#
# Testing at 16–24 finds $F$ infections a month: tests times positivity. Some of those people are re-infected
# at once by an untreated partner, which leaves $X$ treated (the article's equation 3). Others name a year's
# partners, and
# $Y$ infected partners are treated (its equations 4 and 5).
#
# $$
# \begin{aligned}
# X_i &= \big(\chi + (1-\omega)(1-\chi)\big)F_i \\
# Y_i &= I_i \sum_j c_{ij}\,\frac{\chi F_j}{N_j}
# \end{aligned}
# $$ (dorey_model-testing)
#
# (dorey_model-inputs)=
# ### Inputs and substitutes

# %% tags=["hide-input"]
sources = model.population.sources() | {"prevalence": survey.attrs["source"]}
sources["testing"] = testing.attrs["source"] if schedule_file else "Tables B1–B3"
rows = [
    (r"Clearance, $\gamma$", f"{clearance_rate:g} a year", "Table A3 has 1, and 2 for six months"),
    (r"Treatment efficacy, $\rho$", f"{treatment_efficacy:.0%}", "Table A3 has 95%"),
    (r"Partners all traced, $\chi$", f"{notification:.0%}", "Table A3 has 20%"),
    (r"Re-infection, $\omega$", f"{reinfection:.0%}", "Table A3 has 40%"),
    (r"$\beta$, $\alpha$ and $\phi$", "fitted", "The article's values are not in its appendices"),
    ("Assortativity", f"{assortativity:.0%}", "Substitute: assumed"),
    ("Increased testing", f"{100 * extra_coverage:+g} points a year", "Substitute: assumed"),
    *((kind.replace("_", " ").capitalize(), "table", source) for kind, source in sources.items()),
]
table(pd.DataFrame(rows, columns=["Input", "Value", "Source"]), markdown=("Input",))

# %% [markdown]
# The article took its partner rates and mixing from {cite:t}`choi2010` without printing them. Our first set
# of rates comes from the ranges in its Table A1; the second, with partners' ages and the survey, comes from
# {cite:t}`smid2018`. A file of your own can replace any of these tables, through the parameters whose names
# end in `_file`.
#
# ## Fitting the survey
#
# The model starts at equilibrium under the first year's testing. We choose $\beta$ and $\alpha$ to minimise
# the deviance (the article's equation 6), which is 0 for a perfect fit. With $P$ of $n$ people positive and
# a predicted prevalence $y$,
#
# $$
# \text{deviance} = 2\sum \left[P\log\frac{P}{ny} + (n-P)\log\frac{n-P}{n(1-y)}\right].
# $$ (dorey_model-deviance)

# %% tags=["hide-input"]
points = fitted.points()
split = points["activity"].ne("all").any()
untested = "" if split else "No data test the lower row: the survey has no split by activity."
show(
    plots.fit_by_age(fitted.state.by_age(), points),
    caption=f"""After Figure A1. The best fit (lines) has a deviance of {fitted.deviance:.1f} on {len(points)}
    survey points (dots, with 95% intervals). {untested}""",
    alt="Modelled prevalence by age in men and women with survey points, overall and by activity group.",
)

# %% tags=["remove-input"]
r0 = transmission.reproduction_number(fitted.model)
poor = fitted.deviance > chi2.ppf(0.95, max(1, len(points) - 2))
quality = "**The fit is poor**: chance alone seldom gives so high a deviance. " if poor else ""
say(f"""{quality}At 16–24 the best fit has {fitted.state.prevalence("male"):.1%} of men and
{fitted.state.prevalence("female"):.1%} of women infected, and {fitted.state.prevalence(activity="high"):.0%}
of the high activity group. Without testing, a rare infection would multiply by $R_0$ = {r0:.2f} in each
generation, so cutting transmission by {1 - 1 / r0:.0%} would be enough to end it.""")

# %% [markdown]
# ### The ridge
#
# A best fit is one point among many that fit almost as well. An infection treated at once hardly spreads, so
# high transmission with much prompt treatment looks just like low transmission with little. Only the product
# $\beta(1-\rho\phi)$ matters, and unless the survey is split by activity, that trades off against $\alpha$.
#
# Rejection sampling maps this ridge. We propose $\alpha$, $\phi$ and the logarithm of prevalence uniformly,
# solve for $\beta$, and keep a proposal with a chance in proportion to its likelihood, provided
# $\beta \le 1$.

# %% tags=["hide-input"]
show(
    plots.ridge(
        parameter_sets,
        transmission.profile(fitted, "p_seek_treatment", np.linspace(0, 0.9, 7)),
        transmission.profile(fitted, "activity_scaling", np.linspace(0.2, 1, 9)),
    ),
    caption=f"""The accepted sets scatter widely in β and φ (top left), but lie on one curve once the two are
    multiplied (top right). Below, a survey rules out a value at the 5% level only if its deviance is above
    the dotted line. Crosses mark values that need β above 1; at the right, φ is held at
    {model.p_seek_treatment:g}.""",
    alt="Scatter plots of the accepted parameter sets, above profiles of the deviance against prompt "
    "treatment and against activity scaling.",
)

# %% tags=["remove-input"]
at_limit = ", at its limit," if fitted.model.transmission > 0.999 else ""
say(f"""The best fit has β = {fitted.model.transmission:.2f}{at_limit} and α =
{fitted.model.activity_scaling:.2f}. The accepted sets give β =
{spread(parameter_sets["transmission"], ".2f")}, α = {spread(parameter_sets["activity_scaling"], ".2f")}
and φ = {spread(parameter_sets["p_seek_treatment"], ".2f")}. What we learn about φ comes almost wholly from
the limit on β.""")

# %% [markdown]
# ## The years of testing

# %% tags=["hide-input"]
yearly = testing.sort_values("year").assign(imputed=False if schedule_file else england["imputed"])
show(
    plots.schedule(yearly),
    caption="Your schedule of testing at 16–24. Positivity is drawn where the file gives it."
    if schedule_file
    else """As England tested more 16–24-year-olds, a smaller share tested positive (Tables B1–B3, all
    settings). Hollow points include imputed counts.""",
    alt="Tests per person and positivity by year, for men and women.",
)

# %% [markdown]
# In England, genitourinary medicine (GUM) clinics did not record their tests before 2003/4, and other
# settings outside the screening programme recorded nothing before 2008/9. Appendix B fills the gaps with
# straight lines, which we can work out again from the recorded years.

# %% tags=["remove-input"]
gap = abs(transmission.impute_testing()["tests"] - dorey_2012.testing_by_setting()["tests"]).max()
say(f"""Our imputed tests are within {np.ceil(gap):.0f} of every count in Table B3. The authors also tried two
other ways to impute GUM tests, and saw little change. In this model there can be none: those alter the tests
but not the diagnoses, and only diagnoses remove infection.""")

# %% [markdown]
# ### Are there enough infections to find?
#
# The article sets the number found to whatever gives the recorded positivity. We call such a run *forced*. If
# prevalence falls while diagnoses rise, testing takes an ever larger share of those who are left, and the
# model can run out. From a low start, even a steady number of diagnoses is enough to tip it. The library
# then stops and says so.

# %%
try:
    fitted.run(schedule)
    print("The best fit supplies every diagnosis.")
except InfeasibleError as error:
    print(f"The best fit runs out of infections in {error.year}.")

# %% [markdown]
# An *anchored* run is our way round this. Each year's positivity is taken to be what those tests would find
# at the starting prevalence. If prevalence halves, so do diagnoses. The price is that the model no longer
# matches the diagnoses that were recorded.

# %% tags=["hide-input"]
typical = model.replace(activity_scaling=parameter_sets["activity_scaling"].median(), p_seek_treatment=0)
paths = []
for start in (0.03, 0.04, 0.045, 0.05, 0.06):
    try:
        run = transmission.calibrate(typical, start, schedule[first]).run(schedule)
        paths.append((run.monthly_prevalence(), False))
    except InfeasibleError as error:
        if error.completed:
            paths.append((error.completed.monthly_prevalence(), True))

counts = pd.concat([run.yearly() for run in outcomes.runs]).groupby(["year", "sex"]).median(numeric_only=True)
people = counts["population"].groupby("year").sum()
supplied = counts["diagnoses"].groupby("year").sum() / people
wanted = counts["tests"] * testing.set_index(["year", "sex"])["positivity"]
demanded = wanted.groupby("year").sum(min_count=2) / people
show(
    plots.exhaustion(paths, first, demanded, supplied),
    caption=f"""Left: forced runs from {len(paths)} starting prevalences, of which
    {sum(failed for _, failed in paths)} run out of infections in the year after the cross. Right: diagnoses
    in the median anchored run, beside those that the schedule records.""",
    alt="Left, prevalence over time in forced runs from several starting values. Right, yearly diagnoses per "
    "person in the schedule and in the anchored model.",
)

# %% tags=["remove-input"]
findings = []
if forced.failures:
    years = [error.year for error in forced.failures]
    findings.append(
        f"Of the {sets} accepted sets, {len(years)} run out, between {min(years)} and {max(years)}."
    )
if demanded[last] > 0:
    findings.append(f"Anchored runs supply {supplied[last] / demanded[last]:.0%} of the diagnoses in {last}.")
if not schedule_file:
    men, women = (lewis_white_2017.NATSAL_PREVALENCE[sex].value for sex in ("male", "female"))
    findings.append(
        f"""A later survey is a second check. In 2010–12 Natsal-3 found {men:.1%} of sexually experienced men
        and {women:.1%} of such women infected at 16–24. About four in five people of that age are sexually
        experienced, so that is roughly {0.8 * men:.1%} and {0.8 * women:.1%} of everyone. The anchored model
        has {spread(outcomes.prevalence("male")[last])} and {spread(outcomes.prevalence("female")[last])}."""
    )
say("\n\n".join(" ".join(finding.split()) for finding in findings))

# %% [markdown]
# When a model cannot match both the surveys and the diagnoses, one of them is wrong or the model is. There
# are several suspects, and these data cannot choose among them.
#
# - Every diagnosis counts as a different person found by screening. Repeat tests, traced partners and people
#   with symptoms are among them, and the model treats the last two groups a second time.
# - The survey is small, and may have missed the people at most risk.
# - With no immunity, fixed activity groups and no lasting couples, the model holds a low prevalence only by
#   sitting close to $R_0 = 1$, where a small push has a large effect.
# - Behaviour and the tests themselves are taken to stay the same throughout.
#
# ## Projections
#
# Sustained testing keeps the last year's coverage, and increased testing adds to it each year. Both keep the
# last year's ratio of positivity to prevalence, which flatters the added tests. The appendices do not define
# the article's own projections A and B.


# %% tags=["hide-input"]
def yearly_fall(before, after):
    return (
        1 - after.prevalence().iloc[:, -1].median() / before.prevalence()[last].median()
    ) / projection_years


horizon = last + projection_years
rows = [
    (name, spread(runs.prevalence()[horizon], ".2%"), yearly_fall(outcomes, runs))
    for name, runs in ahead.items()
]
columns = ["Projection", f"Prevalence in {horizon}", f"Fall a year, as a share of {last}"]
table(pd.DataFrame(rows, columns=columns), {columns[2]: ".0%"})

# %% [markdown]
# Any other plan is a `Schedule`, from a file or written out. Here testing stops for a year, then resumes with
# positivity at twice the prevalence.

# %%
pause = transmission.Screening(coverage=0, positivity_ratio=0)
# A pair of values is men, then women.
resume = transmission.Screening(coverage=(0.2, 0.4), positivity_ratio=2)
plan = fitted.run(Schedule(first, [pause, resume])).yearly()
table(plan[["year", "sex", "prevalence"]], {"prevalence": ".1%"})

# %% [markdown]
# ## Partners and re-infection
#
# What if partner notification or re-infection had changed in the first year, along with the testing?

# %% tags=["hide-input"]
levels = (0.2, 0.4, 0.6)
varied = {
    name: {
        level: outcomes
        if level == getattr(model, name)
        else accepted.run(schedule, anchored=True, **{name: level})
        for level in levels
    }
    for name in ("notification", "reinfection")
}
titles = {"notification": "Partners all traced", "reinfection": "Re-infected"}
swing = {
    name: 100 * (runs[0.6].prevalence()[last].median() - runs[0.2].prevalence()[last].median())
    for name, runs in varied.items()
}
show(
    plots.scenarios(
        {
            titles[name]: {f"{level:.0%}": runs[level].summary() for level in levels}
            for name, runs in varied.items()
        }
    ),
    caption=f"""After Figure A2. Going from 20% to 60% changes median prevalence in {last} by
    {swing["notification"]:+.1f} points for notification and {swing["reinfection"]:+.1f} points for
    re-infection.""",
    alt="Median prevalence by year at three levels of partner notification and three of re-infection.",
)

# %% [markdown]
# Clinics measure notification as partners reached per positive person. The article's equation 7 converts to
# that scale: it is $\chi$ times the mean partner rate of infected 16–24-year-olds. Table A5 is thus our one
# check on the substitute partner rates, though the article used each group's median and we use its mean.

# %% tags=["hide-input"]
rates = {
    name: Population(**inputs | {"partner_rates": dorey_substitutes.partner_rates(name)})
    for name in ("table_a1", "smid")
}
conversion = pd.DataFrame(dorey_2012.PARTNERS_PER_INDEX_CASE.items(), columns=["All traced", "Table A5"])
conversion["Our fit"] = conversion["All traced"].map(fitted.partners_per_index_case)
with contextlib.suppress(InfeasibleError):  # the other rates may have no fit at these parameters
    other = "smid" if partner_rates == "table_a1" else "table_a1"
    refitted = fitted.refit(population=rates[other])
    conversion["With the other rates"] = conversion["All traced"].map(refitted.partners_per_index_case)
table(conversion, dict.fromkeys(conversion, ".2f") | {"All traced": ".0%"})

# %% tags=["remove-input"]
ours, theirs = fitted.partners_per_index_case(1), dorey_2012.PARTNERS_PER_INDEX_CASE[0.6] / 0.6
say(f"""An infected young person has {ours:.1f} new partners a year in our fit, against {theirs:.1f} behind
Table A5. Tracing therefore reaches {"more" if ours > theirs else "fewer"} people than in the article.""")

# %% [markdown]
# ## If infection lasts six months
#
# A shorter infection needs more transmission to reach the same prevalence, and testing has less time to find
# it. We fit and sample again.

# %% tags=["hide-input"]
brief = transmission.sample(fitted.refit(clearance_rate=2, p_seek_treatment=0), sets, seed=seed)
brief_outcomes = brief.run(schedule, anchored=True)
brief_ahead, brief_reduction = projections(brief_outcomes), brief_outcomes.reduction()[last]
marks = {year: retracted[f"six_months_prevalence_{year}"] for year in (2000, 2010)}
show(
    impact(brief, brief_outcomes, brief_ahead, marks),
    caption=f"""After Figure A3. With infections of six months, the reduction by {last} is
    {spread(brief_reduction, ".0%")}, against {reduction.median():.0%} with infections of
    {12 / clearance_rate:.0f} months.""",
    alt="Modelled prevalence by year and its projections when an untreated infection lasts six months.",
)

# %% [markdown]
# ## Which assumptions matter?
#
# Each row changes one assumption, finds the best fit again, and makes an anchored run from it.

# %% tags=["hide-input"]
scenarios = {
    "As above": {},
    "Six-month infection": {"clearance_rate": 2},
    **{f"Partners traced {value:.0%}": {"notification": value} for value in (0.4, 0.6)},
    **{f"Re-infection {value:.0%}": {"reinfection": value} for value in (0.2, 0.6)},
    **{f"Efficacy {value:.0%}": {"treatment_efficacy": value} for value in (0.9, 1)},
    **{f"Assortativity {value:.0%}": {"assortativity": value} for value in (0, 0.9)},
    **{f"Scheme {name}": {"scheme": name} for name in ("lowest", "highest", "alternative") if name != scheme},
    **{
        f"Partner rates {name}": {"population": population}
        for name, population in rates.items()
        if partner_rates_file or name != partner_rates
    },
    **{f"Equation 4, {name}": {"equation_4": name} for name in ("text", "printed") if name != equation_4},
}
results = transmission.sensitivity(fitted, schedule, scenarios, anchored=True)
names = {"scenario": "Scenario", "deviance": "Deviance", "prevalence": f"Prevalence, {first}"}
names["reduction"] = f"Reduction, {last}"
table(
    results[list(names)].rename(columns=names),
    dict(zip(names.values(), ("", ".1f", ".1%", ".0%"), strict=True)),
)

# %% tags=["remove-input"]
ranked = results.dropna().sort_values("reduction")
least, most = ranked.iloc[0], ranked.iloc[-1]
dashes = " A dash marks a scenario with no fit, or one that runs out of infections." * (
    len(ranked) < len(results)
)
say(f"""The reduction runs from {least["reduction"]:.0%} ({escape(least["scenario"].lower())}) to
{most["reduction"]:.0%} ({escape(most["scenario"].lower())}). The deviances span
{np.ptp(ranked["deviance"]):.1f}, and it takes a gap of about 4 for the survey to prefer one scenario to
another.{dashes}""")

# %% [markdown]
# ## What it means for a screening programme
#
# - Testing lowers prevalence in this model by more than the infections it cures, because each cure also
#   prevents later ones. The size of that gain rests on assumptions that a prevalence survey hardly tests.
# - A diagnosis is worth most when the partner is treated too. Notification acts twice here: it finds infected
#   partners, and it stops them re-infecting the person just treated.
# - Falling positivity does not show that prevalence fell. It also falls when testing reaches people at lower
#   risk.
# - Before trusting a projection, ask whether the model can produce the diagnoses that were really made.
#
# ## Where we differ from the paper
#
# The retracted figures are here for the record. They came from faulty code and from inputs that we lack, so
# neither agreement nor disagreement tests our implementation. Its tests compare it with a cell-by-cell
# transcription of the equations instead.


# %% tags=["hide-input"]
def percent(value):
    return f"{value:.0%}" if abs(value) > 0.1 else f"{value:.1%}"


ours = {
    "prevalence_2000": (f"Prevalence, {first}", parameter_sets["prevalence"].median()),
    "reduction_2010": (f"Reduction, {last}", reduction.median()),
    "six_months_prevalence_2000": (f"Six months: prevalence, {first}", brief.table()["prevalence"].median()),
    "six_months_prevalence_2010": (
        f"Six months: prevalence, {last}",
        brief_outcomes.prevalence()[last].median(),
    ),
    "six_months_reduction_2010": (f"Six months: reduction, {last}", brief_reduction.median()),
}
for name, runs in brief_ahead.items():
    key = f"six_months_yearly_fall_{name.split()[0].lower()}"
    ours[key] = (f"Six months: fall a year, {name.lower()}", yearly_fall(brief_outcomes, runs))
rows = [(label, percent(retracted[key]), percent(value)) for key, (label, value) in ours.items()]
table(pd.DataFrame(rows, columns=["At 16–24", "Retracted (England, 2000–10)", "Ours (median)"]))

# %% [markdown]
# - The article fitted prevalence by activity group, which it shows only in a figure. Our substitute survey
#   has no such split.
# - As we read it, its runs are forced. Ours are anchored, except where we say otherwise.
# - Its equation 4 as printed multiplies the share notified by those just *found*, while its text describes a
#   share of all the *infected*. We follow the text, and the table of assumptions tries the other reading.
# - Partner rates are yearly and the step is monthly. We divide by 12 in {eq}`dorey_model-force`, but not in
#   {eq}`dorey_model-testing`, where each person names a year's partners.
# - The article fits $\phi$ too. We hold it in the best fit, and let it vary in the sample.
# - The appendices do not describe the rejection sampling, so the scheme is ours. Our population stays the
#   same size.
#
# The [errata](#reproduction-errata) have the evidence on each ambiguity.
#
# ## Exercises
#
# ```{exercise} The transmission at which infection dies out
# :label: dorey_model-threshold
# $R_0$ is proportional to $\beta$. With no testing, and the rest of `fitted.model` unchanged, below what
# value of $\beta$ does infection die out?
# ```
#
# ```{hint}
# :class: dropdown
# `transmission.reproduction_number(fitted.model)` gives $R_0$.
# ```

# %% [markdown]
# ```{solution-start} dorey_model-threshold
# :class: dropdown
# ```

# %%
answer(fitted.model.transmission / transmission.reproduction_number(fitted.model), tolerance=0.02)

# %% [markdown]
# At this value each generation of infections just replaces itself.
#
# **Common mistake.** Taking $R_0$ to be $1/(1 - \text{prevalence})$. That holds only if everyone is alike;
# here infection is concentrated in a small group.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} A world without screening
# :label: dorey_model-unscreened
# The best fit includes the first year's testing. At what prevalence would 16–24-year-olds settle if there
# were no screening at all? Give a proportion, for both sexes together.
# ```
#
# ```{hint}
# :class: dropdown
# `transmission.equilibrium(model)` assumes no screening, and its result has a `prevalence` method.
# ```

# %% [markdown]
# ```{solution-start} dorey_model-unscreened
# :class: dropdown
# ```

# %%
answer(transmission.equilibrium(fitted.model).prevalence(), tolerance=0.02)

# %% [markdown]
# Compare this with the fitted prevalence: the model gives the testing that was already in place this much
# credit.
#
# **Common mistake.** Reading "no increase in testing" as "no testing". The comparison in the first figure
# keeps the first year's tests.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} Testing only women
# :label: dorey_model-women
# From the best fit, run five years in which no men and 30% of women are tested each year, with positivity at
# twice the prevalence. What is men's prevalence at 16–24 in the fifth year? Give a proportion.
# ```
#
# ```{hint}
# :class: dropdown
# Make one `transmission.Screening` and repeat it five times in a `Schedule`. Look at `yearly()`.
# ```

# %% [markdown]
# ```{solution-start} dorey_model-women
# :class: dropdown
# ```

# %%
women_only = transmission.Screening(coverage=(0, 0.3), positivity_ratio=2)
years = fitted.run(Schedule(1, [women_only] * 5)).yearly()
answer(years.query("year == 5 and sex == 'male'")["prevalence"].item(), tolerance=0.02)

# %% [markdown]
# No man is screened, yet testing women changes men's risk: fewer of their partners are infected, and some men
# are traced.
#
# **Common mistake.** Giving the coverage as women, then men. Pairs in this library put men first.
#
# ```{solution-end}
# ```

# %% [markdown]
# ## Key points
#
# - A transmission model counts the infections that treatment prevents, as well as those that it cures.
# - A prevalence survey fixes the product of transmission and the share left untreated, and neither alone.
# - A good fit is a weak test. The recorded diagnoses are a stronger one, and a model that runs out of
#   infections must say so.
# - The article was retracted and our inputs are partly substitutes: learn from the mechanism, not the
#   numbers.

# %% tags=["remove-cell"]
record(
    deviance=fitted.deviance,
    reproduction_number=r0,
    prevalence_first_year=parameter_sets["prevalence"].median(),
    prevalence_last_year=outcomes.prevalence()[last].median(),
    reduction=reduction.median(),
    forced_failures=len(forced.failures),
)
