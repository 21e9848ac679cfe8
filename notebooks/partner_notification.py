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
# # Partner notification
#
# Some people test because a partner has been diagnosed. Does treating those tests as ordinary screens
# mislead us?
#
# ```{admonition} In this chapter
# :class: tip
# - Extend the [survey model](natsal_inference.ipynb) with two rates of notification
# - Check a likelihood by adding up its probabilities
# - See which results come from the data, and which from an assumption
# - Decide whether extra parameters earn their place
#
# About 25 minutes.
# ```

# %% tags=["parameters", "hide-input"]
survey_file = ""  # your own records or counts (CSV, spreadsheet or Stata); empty for Natsal-3
mapping_file = ""  # a YAML file naming that file's columns and codes, if they are not the usual ones
notified_positivity = 0.5  # share of Natsal-3's notified tests assumed positive; unused with your own file
p_asymptomatic = None  # prior mean of the asymptomatic share; None for the paper's priors
clearance_rate = None  # prior mean, per year; None for the paper's priors
treatment_seeking_rate = None  # prior mean, per year; None for the paper's prior
draws = 1500  # kept in each of four chains
seed = 1  # for the sampler

# %% tags=["hide-input"]
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from chlamlib import InputError
from chlamlib import survey as model
from chlamlib.notebook import PEOPLE, answer, check_whole, escape, record, say, show, table
from chlamlib.plots import survey as plots
from chlamlib.published import lewis_white_2020 as paper
from chlamlib.tables.survey import read_survey

check_whole("draws", draws, 10)
check_whole("seed", seed)
if mapping_file and not survey_file:
    raise InputError("mapping_file describes a survey file. Give survey_file too.")
assumptions = model.Assumptions(notified_positivity=notified_positivity)
means = dict(
    p_asymptomatic=p_asymptomatic,
    clearance_rate=clearance_rate,
    treatment_seeking_rate=treatment_seeking_rate,
)
priors = {sex: model.Priors.for_sex(sex, **means) for sex in PEOPLE}

if survey_file:
    rows, excluded = read_survey(survey_file, mapping_file or None)
    source, measured = Path(survey_file).name, {}
    present = [sex for sex in PEOPLE if sex in set(rows["sex"])]
    surveys = {sex: model.SurveyCounts.from_frame(rows, sex, source=source) for sex in present}
else:
    surveys = {sex: model.reconstruct_natsal(sex, assumptions) for sex in PEOPLE}
    source, measured = surveys["male"].source, paper.PREVALENCE

fit = partial(model.fit_survey, draws=draws, seed=seed, progress=False)
main = {sex: fit(survey, priors[sex]) for sex, survey in surveys.items()}
extended = {sex: fit(survey, priors[sex], notification=True) for sex, survey in surveys.items()}
pooled = {
    sex: fit(survey.pooled(), priors[sex], notification=True)
    for sex, survey in surveys.items()
    if len(survey.strata) > 1
}
comparisons = {sex: model.compare_models(main[sex], extended[sex]) for sex in surveys}

# %% tags=["remove-input"]
notified = {
    sex: survey.total("notified_positive", "notified_negative").sum() for sex, survey in surveys.items()
}
amounts = " and ".join(f"{count:,.1f} by {PEOPLE[sex]}" for sex, count in notified.items())
if survey_file:
    say(f"""**This run uses your file, {escape(source)}:** {len(rows):,} rows were read, and its mapping
        left out {excluded:,}. Its weighted numbers of notified tests are {amounts}.""")
else:
    say(f"""**This run uses counts reconstructed from Natsal-3's published totals.** The weighted numbers of
        notified tests are only {amounts}. We have no figure for how many were positive, and **assume
        {notified_positivity:.0%}**. If you hold the records, or another survey, set `survey_file`.""")

# %% [markdown]
# ## The answer

# %% tags=["hide-input"]
show(
    plots.model_comparison(main, extended),
    caption="""Setting notified tests apart changes prevalence as far as their positivity differs from that
        of screens. Posterior medians and 95% intervals from the two models.""",
    alt="Prevalence in each sex and group under the main model and under the partner-notification model.",
)

# %% tags=["remove-input", "monte-carlo"]
for sex, survey in surveys.items():
    sizes = survey.total()
    before, after = (
        np.median(model.posterior_draws(fits[sex], "prevalence") @ sizes / sizes.sum())
        for fits in (main, extended)
    )
    say(f"""Averaged over the groups, prevalence in {PEOPLE[sex]} is {before:.1%} in the main model and
        **{after:.1%}** with partner notification.""")

# %% [markdown]
# (partner_notification-model)=
# ## The model
#
# Section 4 of the appendix to {cite:t}`lewis2020` adds two rates. Uninfected people test after being
# notified at rate $\nu_U$, and people with an asymptomatic infection at rate $\nu_A$. We expect $\nu_A$ to be
# the larger, since an infected person is likelier to have an infected partner. People with symptoms are
# taken to seek treatment before any notice arrives.

# %% tags=["hide-input"]
show(
    plots.model_diagram(notification=True),
    caption=r"""Notification adds one way out of asymptomatic infection. The rate $\nu_U$ moves nobody,
        and only adds negative tests.""",
    alt="The three-state model, with the notification rate added to recovery from asymptomatic infection.",
)

# %% [markdown]
# As before, $\lambda$ is the force of infection, $a$ the asymptomatic share, and $\gamma$, $\sigma$ and
# $\tau$ the rates of clearance, screening and treatment seeking. The steady state and the total rate of
# testing become
#
# $$
# \begin{aligned}
# \frac{A}{U} &= \frac{a\lambda}{\gamma+\sigma+\nu_A}, \\
# t &= \sigma + \tau S + \nu_U U + \nu_A A,
# \end{aligned}
# $$ (partner_notification-rates)
#
# with $S/U$ unchanged. There are now six outcomes:
#
# | Outcome | Probability |
# |:--|:--|
# | Not tested | $\exp(-t)$ |
# | Symptoms, positive | $(1-\exp(-t))\,\tau S/t$ |
# | Notified, positive | $(1-\exp(-t))\,\nu_A A/t$ |
# | Notified, negative | $(1-\exp(-t))\,\nu_U U/t$ |
# | Screen, positive | $(1-\exp(-t))\,\sigma(A+S)/t$ |
# | Screen, negative | $(1-\exp(-t))\,\sigma U/t$ |
#
# Both new rates are per year, and have the same flat prior as screening: an exponential with a mean of 1,000.
# With both at zero, this is the main model.
#
# (partner_notification-formulas)=
# ### Two corrected formulas
#
# The table differs from the appendix's section 4.2 in two places, both apparently slips of typing.
#
# | | As printed | Corrected |
# |:--|:--|:--|
# | Share of tests that are notified | $(\nu_U U+\nu_A A\,\tau S)/t$ | $(\nu_U U+\nu_A A)/t$ |
# | Chance of any test, for a screen | $1-\exp(-\sigma-\tau S)$ | $1-\exp(-t)$ |
#
# Every respondent has exactly one outcome, so the probabilities must add up to 1. That tells us which
# version is meant.

# %%
example = model.SurveyParameters(
    p_asymptomatic=0.78,
    clearance_rate=0.74,
    treatment_seeking_rate=14,
    force_of_infection=0.08,
    screening_rate=0.8,
    notification_rate_uninfected=0.01,
    notification_rate_asymptomatic=0.1,
)
U, A, S = example.shares
screens, symptoms = example.screening_rate, example.treatment_seeking_rate * S
well = example.notification_rate_uninfected * U
infected = example.notification_rate_asymptomatic * A
t = screens + symptoms + well + infected

as_printed = (
    np.exp(-t)
    + (1 - np.exp(-t)) * (symptoms + well + infected * symptoms) / t
    + (1 - np.exp(-screens - symptoms)) * screens / t
)
corrected = model.outcome_probabilities(example).sum()
print(f"As printed: {as_printed:.6f}. Corrected: {corrected:.6f}.")

# %% [markdown]
# (partner_notification-posteriors)=
# ## What the survey teaches
#
# All groups of one sex share the two notification rates, as they share the natural history.


# %% tags=["hide-input"]
def show_posteriors(sex, in_paper):
    if sex not in extended:
        return say(f"The survey has no {PEOPLE[sex]}.")
    show(
        plots.priors_and_posteriors(extended[sex], pooled.get(sex), measured.get(sex)),
        caption=f"""In {PEOPLE[sex]}, both notification rates rest on {notified[sex]:,.1f} weighted tests.
            Flat priors run along the axis. After eFigure {in_paper}.""",
        alt=f"Priors and posteriors of seven parameters, and inferred prevalence, in {PEOPLE[sex]}.",
    )


show_posteriors("male", 8)

# %% tags=["hide-input"]
show_posteriors("female", 9)

# %% [markdown]
# (partner_notification-ratio)=
# ## How much likelier are infected people to be notified?
#
# The table gives medians and 95% intervals. Rates are per year.

# %% tags=["hide-input", "nbval-ignore-output"]
overall = {sex: pooled.get(sex, extended[sex]) for sex in surveys}
rates = ["notification_rate_uninfected", "notification_rate_asymptomatic", "notification_ratio"]
table(plots.estimates_table(overall.values(), rates))

# %% [markdown]
# The paper reports a ratio of about ten. What decides it? If a share $q$ of notified tests are positive, then
# $q/(1-q)=\nu_A A/(\nu_U U)$, and so
#
# $$
# \frac{\nu_A}{\nu_U} = \frac{q}{1-q}\,\frac{U}{A}.
# $$ (partner_notification-odds)
#
# The ratio is the odds of infection among the notified over the odds in everyone else. Natsal-3's published
# totals do not give $q$, so **reconstructed counts cannot test the paper's tenfold**. They can show what it
# implies, if we refit them with several values of $q$.

# %% tags=["hide-input"]
refits = {
    (sex, share): fit(
        model.reconstruct_natsal(sex, model.Assumptions(notified_positivity=share)).pooled(),
        priors[sex],
        notification=True,
    )
    for sex in PEOPLE
    for share in (0.1, 0.25, 0.5, 0.75)
}
ratios = pd.DataFrame(
    {"sex": sex, "notified_positivity": share, **model.summarise(each).loc["notification_ratio", ""]}
    for (sex, share), each in refits.items()
)
show(
    plots.notification_ratios(ratios, model.reconstruct_natsal("male").source, paper.NOTIFICATION_RATIO),
    caption="""The ratio follows the positivity that we assume. Medians and 95% intervals from
        unstratified fits to the reconstructed Natsal-3 counts, on a logarithmic scale.""",
    alt="The ratio of notification rates rises with the assumed positivity of notified tests, in both sexes.",
)

# %% tags=["remove-input", "monte-carlo"]
implied = {}
for sex in PEOPLE:
    uninfected, asymptomatic, _ = model.posterior_parameters(refits[sex, 0.25]).shares
    odds = paper.NOTIFICATION_RATIO * np.median(asymptomatic / uninfected)
    implied[sex] = odds / (1 + odds)
say(f"""By the equation, a tenfold ratio means that $q$ is about {implied["male"]:.0%} in men and
    {implied["female"]:.0%} in women. The fits reach it sooner, because the flat priors act like one more
    positive and one more negative notified test. With so few real ones, that pulls $q$ towards a half.""")

# %% [markdown]
# (partner_notification-worth)=
# ## Do the extra parameters earn their place?
#
# They might in two ways: by predicting the survey better, or by changing an answer that we care about.
#
# The two likelihoods cannot be compared directly, since one divides the tests more finely. So we score both
# models on the main model's four outcomes, predicting each respondent from all the others. A gain in log
# predictive density of less than about 4 is too small to choose between models.

# %% tags=["remove-input", "monte-carlo"]
for sex, comparison in comparisons.items():
    clear = abs(comparison.gain) > max(4, 2 * comparison.gain_error)
    better = "the notification model" if comparison.gain > 0 else "the main model"
    verdict = f"{better} predicts better" if clear else "neither model predicts clearly better"
    size = "less than 1" if abs(comparison.gain) < 1 else f"{abs(comparison.gain):.1f}"
    say(f"For {PEOPLE[sex]}, the scores differ by {size}: **{verdict}**.")

# %% [markdown]
# Next, how far does each answer move? The table gives the largest shift of any group's median, in posterior
# standard deviations of the main model. A shift under 1 is smaller than the uncertainty that we already had.

# %% tags=["hide-input", "nbval-ignore-output"]
shifts = pd.DataFrame(
    {
        PEOPLE[sex].title(): comparison.shifts["shift"].abs().groupby("variable", sort=False).max()
        for sex, comparison in comparisons.items()
    }
)
table(shifts.rename(index=plots.LABELS).reset_index(names="Quantity"), dict.fromkeys(shifts, ".1f"))
largest = shifts.max(axis=1)
moved = f"{plots.LABELS[largest.idxmax()].lower()}, by {largest.max():.1f} standard deviations"
if largest.max() < 1:
    say(f"The largest move is in {moved}. **With this survey, the simpler model serves.**")
else:
    say(f"The largest move is in {moved}. **With this survey, the choice of model matters: report both.**")

# %% tags=["remove-input", "monte-carlo"]
low, high = (
    model.summarise(refits["female", share]).loc["prevalence", "All"]["median"] for share in (0.1, 0.75)
)
say(f"""With reconstructed counts, that verdict leans on $q$. Prevalence among all women is {low:.1%} if 10%
    of notified tests were positive, and {high:.1%} if 75% were. Each diagnosis credited to notification is
    one fewer among the screens, and it is the screens that measure prevalence.""")

# %% tags=["remove-input", "nbval-ignore-output"]
found = [model.diagnostics(each) for fits in (main, extended, pooled, refits) for each in fits.values()]
converged = "converged" if all(each.reliable for each in found) else "**did not all converge**"
say(f"""This chapter's {len(found)} fits {converged}: the largest R-hat is
    {max(each.rhat for each in found):.3f}, the fewest effective draws are
    {min(each.effective_draws for each in found):,.0f}, and
    {sum(each.divergences for each in found)} transitions diverged.""")

# %% [markdown]
# ## What it means for a screening programme
#
# - **Count notified tests separately,** with their results. If they are often positive, mixing them with
#   screens overstates prevalence, and the more so the better notification works.
# - **A general survey is a poor way to measure notification.** Thousands of interviews find a handful of
#   notified tests. Clinic records find far more.
# - **This model cannot value notification.** It counts the infections that are cured, but holds the force of
#   infection fixed, so it misses those that are prevented.
#
# ## Where we differ from the paper
#
# - We use the two corrected formulas, which the [errata](#reproduction-errata) also record.
# - The appendix speaks of two additional parameters, so we share them among the groups. For a large survey,
#   `fit_survey(..., notification=True, notification_by_stratum=True)` gives each group its own.
# - Our default of a half for $q$ is the middle of its range, and was not chosen to match the paper. With the
#   default priors it gives a larger ratio than the paper's. It also moves prevalence, where the paper
#   found the two models' posteriors almost identical.
# - The leave-one-out comparison is our addition.
#
# ## Exercises
#
# ```{exercise} From a clinic audit to a ratio
# :label: partner_notification-audit
# An audit finds that 40% of notified people test positive. In the population, 3% have an asymptomatic
# infection and 97% are uninfected. What is $\nu_A/\nu_U$?
# ```
#
# ```{hint}
# :class: dropdown
# Use equation {eq}`partner_notification-odds`.
# ```

# %% [markdown]
# ```{solution-start} partner_notification-audit
# :class: dropdown
# ```

# %%
answer((0.4 / 0.6) * (0.97 / 0.03), tolerance=0.02)

# %% [markdown]
# Most notified people are uninfected, although each infected person is far likelier to be notified.
#
# **Common mistake.** Dividing 40% by 3%. That is a ratio of risks, and the rates are in the ratio of odds.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} Better notification
# :label: partner_notification-tripled
# Triple both notification rates in `example`. By what percentage does prevalence fall?
# ```
#
# ```{hint}
# :class: dropdown
# `replace(example, ...)` makes a changed copy, which has a `prevalence`.
# ```

# %% [markdown]
# ```{solution-start} partner_notification-tripled
# :class: dropdown
# ```

# %%
tripled = replace(example, notification_rate_uninfected=0.03, notification_rate_asymptomatic=0.3)
answer(100 * (1 - tripled.prevalence / example.prevalence), tolerance=0.02)

# %% [markdown]
# The fall is modest, because clearance and screening together still end five times as many asymptomatic
# infections as notification does.
#
# **Common mistake.** Giving the fall in percentage points, or expecting $\nu_U$ to contribute to it.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} The cost of mixing the tests
# :label: partner_notification-mixed
# In `example`, pool the notified tests with the screens, as the main model does. How many times larger than
# the true prevalence is their positivity?
# ```
#
# ```{hint}
# :class: dropdown
# `model.outcome_probabilities(example)` gives the six chances, in the order of `model.OUTCOMES`.
# ```

# %% [markdown]
# ```{solution-start} partner_notification-mixed
# :class: dropdown
# ```

# %%
chance = dict(zip(model.OUTCOMES, model.outcome_probabilities(example), strict=True))
positive = chance["notified_positive"] + chance["screen_positive"]
negative = chance["notified_negative"] + chance["screen_negative"]
answer(positive / (positive + negative) / example.prevalence, tolerance=0.01)

# %% [markdown]
# Notified tests are under 2% of these tests, yet they raise positivity by about a tenth. A larger survey
# would not shrink this bias.
#
# **Common mistake.** Including the symptomatic diagnoses, which both models already keep apart.
#
# ```{solution-end}
# ```

# %% [markdown]
# ## Key points
#
# - Partner notification adds two rates, and with both at zero the main model returns.
# - Probabilities that fail to add up to 1 reveal a misprint.
# - The ratio of the two rates is an odds ratio, set by the positivity of notified tests.
# - A parameter can leave predictions unchanged and still move the answer, so check both.

# %% tags=["remove-cell", "monte-carlo"]
record(
    **{
        f"{name}_{sex}": np.median(model.posterior_draws(each, name))
        for sex, each in overall.items()
        for name in ("prevalence", "notification_ratio")
    }
)
