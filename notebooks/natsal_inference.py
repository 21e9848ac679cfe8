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
# # Prevalence from a survey of testing
#
# If we know who was tested last year, why, and with what result, can we tell how many people are infected?
#
# ```{admonition} In this chapter
# :class: tip
# - See why the share of tests that are positive overstates prevalence
# - Fit the Bayesian model of {cite:t}`lewis2020` to a survey, by sex and risk group
# - Read priors against posteriors, and check a fit against its data
# - Tell a real test of a reproduction from a circular one
#
# About 35 minutes.
# ```

# %% tags=["parameters", "hide-input"]
survey_file = ""  # your own records or counts (CSV, spreadsheet or Stata); empty for Natsal-3
mapping_file = ""  # a YAML file naming that file's columns and codes, if they are not the usual ones
p_asymptomatic = None  # prior mean of the asymptomatic share; None for the paper's priors
clearance_rate = None  # prior mean, per year; None for the paper's priors
treatment_seeking_rate = None  # prior mean, per year; None for the paper's prior
allocation = "diagnoses"  # share Natsal-3's symptomatic diagnoses among groups by diagnoses or tests
symptomatic_scale = 1.0  # Natsal-3's weighted share of symptomatic diagnoses over the unweighted one
draws = 1500  # kept in each of four chains
seed = 1  # for the sampler and the simulated surveys

# %% tags=["hide-input"]
import inspect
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
means = dict(
    p_asymptomatic=p_asymptomatic,
    clearance_rate=clearance_rate,
    treatment_seeking_rate=treatment_seeking_rate,
)
priors = {sex: model.Priors.for_sex(sex, **means) for sex in PEOPLE}
assumptions = model.Assumptions(allocation=allocation, symptomatic_scale=symptomatic_scale)

if survey_file:
    rows, excluded = read_survey(survey_file, mapping_file or None)
    source, measured = Path(survey_file).name, {}
    present = [sex for sex in PEOPLE if sex in set(rows["sex"])]
    surveys = {sex: model.SurveyCounts.from_frame(rows, sex, source=source) for sex in present}
else:
    surveys = {sex: model.reconstruct_natsal(sex, assumptions) for sex in PEOPLE}
    source, measured = surveys["male"].source, paper.PREVALENCE

fit = partial(model.fit_survey, draws=draws, seed=seed, progress=False)
fits = {sex: fit(survey, priors[sex]) for sex, survey in surveys.items()}
pooled = {sex: fit(survey.pooled(), priors[sex]) for sex, survey in surveys.items() if len(survey.strata) > 1}
by_sex = {sex: [pooled[sex], fits[sex]] if sex in pooled else [fits[sex]] for sex in fits}
every_fit = [each for group in by_sex.values() for each in group]

# %% tags=["remove-input"]
if survey_file:
    say(f"""**This run uses your file, {escape(source)}:** {len(rows):,} rows were read, and its mapping
        left out {excluded:,}. The priors were chosen for ages 16–24, so check that they suit yours.""")
else:
    say("""**This run uses reconstructed counts.** The records of Natsal-3, Britain's third National Survey
        of Sexual Attitudes and Lifestyles, are licensed by the UK Data Service, so we rebuild its counts
        for ages 16–24 from published totals. If you hold the records, or another survey, set
        `survey_file`.""")

# %% [markdown]
# ## The answer

# %% tags=["hide-input"]
show(
    plots.prevalence(by_sex, measured),
    caption="""Answers about testing are enough to estimate prevalence, which lies below positivity.
        Posterior medians and 95% intervals."""
    + (" The squares are from Natsal-3's urine samples, which the model never saw." if measured else ""),
    alt="Inferred prevalence and test positivity, with intervals, for each sex and group.",
)

# %% tags=["remove-input", "monte-carlo"]
overall = {sex: model.summarise(group[0]).droplevel("stratum") for sex, group in by_sex.items()}
for sex, summary in overall.items():
    median, low, high = summary.loc["prevalence"]
    observed = model.positivity_by_reason(surveys[sex].pooled())["positivity"].iloc[0]
    text = f"""Among all {PEOPLE[sex]}, {observed:.1%} of tests were positive, and
        the model puts prevalence at **{median:.1%}** (95% interval {low:.1%} to {high:.1%})."""
    if measured:
        text += " The survey measured {:.1%} ({:.1%} to {:.1%}).".format(*measured[sex]["All"])
    say(text)

# %% [markdown]
# ## Why people test
#
# Natsal-3 asked everyone who had been tested in the last year why they had their latest test. A test that
# symptoms prompted is no random sample: it finds infections because the infection caused it. The paper
# therefore compares four ever narrower classes of test (its eTable 1; the numbers are unweighted).

# %% tags=["hide-input"]
narrowest = {
    "symptoms_positive": "1. All tests",
    "notified": "2. Without symptomatic diagnoses",
    "symptoms_negative": "3. Without those or notified tests",
    "other": "3. Without those or notified tests",
    "screen": "4. Known screens",
}
reasons = pd.DataFrame(paper.REASONS).replace({"kind": narrowest})
table(reasons.set_axis(["Reason", "Men", "Women", "Narrowest class that includes it"], axis=1))

# %% [markdown]
# (natsal_inference-counts)=
# ### From published totals to counts
#
# The model needs only the weighted number of people in each group who gave each answer. For Natsal-3,
# {cite:t}`woodhall2016` give most of that. The rest takes six assumptions, and we vary each below.
#
# 1. Symptomatic diagnoses and notified tests fall among the groups in proportion to their diagnoses.
# 2. The unweighted share of tests that were symptomatic diagnoses holds after weighting.
# 3. A weight of 1 counts as one respondent, as in the paper, with no allowance for clustering.
# 4. The women's groups have the sizes that give the published totals tested and diagnosed. We lack most of
#    their figures, so their testing and positivity are **worked back from the paper's results**.
# 5. Half of notified tests were positive.
# 6. Tests for other reasons were positive as often as known screens.
#
# This is the library's code that applies them. You can skip to the table below it.

# %% tags=["remove-input"]
code = inspect.getsource(inspect.getmodule(model.reconstruct_natsal))
say(f"```python\n{code[code.index('def reconstruct_natsal') :]}```")

# %% [markdown]
# These are the weighted counts that this run fits. The model treats every test but a symptomatic diagnosis
# as a screen.

# %% tags=["hide-input"]
counts = pd.concat(
    pd.DataFrame(
        survey.outcomes(), [f"{PEOPLE[sex].title()}: {name}" for name in survey.strata], model.OUTCOMES
    )
    for sex, survey in surveys.items()
)
counts = counts.drop(columns=["notified_positive", "notified_negative"]).rename(columns=plots.LABELS)
table(counts.reset_index(names="Group"), dict.fromkeys(counts, ",.1f"))

# %% [markdown]
# (natsal_inference-positivity)=
# ### Positivity by reason for testing

# %% tags=["hide-input"]
positivity = {sex: model.positivity_by_reason(survey) for sex, survey in surveys.items()}
show(
    plots.positivity(positivity, source, measured),
    caption="""Positivity depends on which tests are counted. Lines are 95% intervals that ignore the
        survey's design."""
    + (
        """ After eFigure 1, as far as published totals allow: only the circles are data (approximate for the
        women's groups). Squares also rest on assumptions 1 and 2, triangles on 5, and diamonds on 6."""
        if measured
        else ""
    ),
    alt="Positivity of four classes of test, with intervals, for each sex and group.",
)

# %% tags=["remove-input"]
if measured:
    screens = [
        model.positivity_by_reason(model.reconstruct_natsal("male", varied).pooled())["positivity"].iloc[-1]
        for varied in (
            model.Assumptions(notified_positivity=0.75, other_positivity_ratio=3),
            model.Assumptions(notified_positivity=0.1, other_positivity_ratio=0.5),
        )
    ]
    say(f"""Assumptions 5 and 6 matter here, though not to the fit. Let 10% to 75% of notified tests be
        positive, and other tests be positive from half to three times as often as screens. The positivity
        of men's known screens then runs from {screens[0]:.1%} to {screens[1]:.1%}.""")

# %% [markdown]
# (natsal_inference-model)=
# ## The model

# %% tags=["hide-input"]
show(
    plots.model_diagram(),
    caption="""Symptoms open a fast way out of infection. Each arrow is a rate per person per year. After
        eFigure 2.""",
    alt="Three boxes, asymptomatic, uninfected and symptomatic, with arrows of infection and of recovery.",
)

# %% [markdown]
# Uninfected people are infected at rate $\lambda$, and a share $a$ of them get no symptoms. Any infection
# can clear at rate $\gamma$ or be found by screening at rate $\sigma$. People with symptoms also seek
# treatment at rate $\tau$. Tests are taken to be perfect. When the flows balance,
#
# $$
# \frac{A}{U} = \frac{a\lambda}{\gamma+\sigma}, \qquad \frac{S}{U} = \frac{(1-a)\lambda}{\gamma+\sigma+\tau},
# $$ (natsal_inference-steady)
#
# with $U+A+S=1$. Tests arrive at random at the rate $t=\sigma+\tau S$, so a year passes without one with
# probability $\exp(-t)$. Otherwise the latest test is of each kind in proportion to that kind's rate:
#
# | Outcome | Probability |
# |:--|:--|
# | Not tested | $\exp(-t)$ |
# | Symptoms, positive | $(1-\exp(-t))\,\tau S/t$ |
# | Screen, positive | $(1-\exp(-t))\,\sigma(A+S)/t$ |
# | Screen, negative | $(1-\exp(-t))\,\sigma U/t$ |
#
# The paper adds up each person's log-probability times their survey weight $w_i$. People in the same group
# $g$ with the same outcome $k$ share a probability $p_{gk}$, so the sum collapses to one over the weighted
# counts $n_{gk}$:
#
# $$
# \sum_i w_i \log p_{g(i)k(i)} = \sum_{g,k} n_{gk}\log p_{gk}.
# $$ (natsal_inference-likelihood)
#
# Nothing is lost in equation {eq}`natsal_inference-likelihood`, which is why totals can stand in for
# records. Each group has its own $\lambda$ and $\sigma$, and all groups of one sex share $a$, $\gamma$ and
# $\tau$. The priors for those three come from clinical studies. The paper writes the first for the
# symptomatic share, $1-a$.

# %% tags=["hide-input"]
symbols = {
    "p_asymptomatic": "$a$",
    "clearance_rate": r"$\gamma$, per year",
    "treatment_seeking_rate": r"$\tau$, per year",
    "force_of_infection": r"$\lambda$, per year",
    "screening_rate": r"$\sigma$, per year",
}
prior_table = {"Parameter": [f"{plots.LABELS[name]} {symbol}" for name, symbol in symbols.items()]}
for sex in surveys:
    prior_table[f"Prior, {PEOPLE[sex]}"] = [str(getattr(priors[sex], name)) for name in symbols]
table(pd.DataFrame(prior_table), markdown=("Parameter",))

# %% [markdown]
# One set of parameters gives one chance for each outcome:

# %%
example = model.SurveyParameters(
    p_asymptomatic=0.6,
    clearance_rate=0.42,
    treatment_seeking_rate=14,
    force_of_infection=0.04,
    screening_rate=0.4,
)
chances = dict(zip(model.OUTCOMES, model.outcome_probabilities(example), strict=True))
{outcome: round(float(chance), 4) for outcome, chance in chances.items() if chance}

# %% [markdown]
# `fit_survey` runs this backwards, sampling the parameters that make the counts likely with the No-U-Turn
# sampler. We fit each sex twice: by group, and with the groups pooled.
#
# (natsal_inference-posteriors)=
# ## What the survey teaches
#
# Where a posterior sits on its dashed prior, the survey has added nothing and the answer rests on other
# studies. The priors for infection and screening are so flat that they run along the axis.


# %% tags=["hide-input"]
def show_posteriors(sex, in_paper):
    if sex not in fits:
        return say(f"The survey has no {PEOPLE[sex]}.")
    show(
        plots.priors_and_posteriors(fits[sex], pooled.get(sex), measured.get(sex)),
        caption=f"""In {PEOPLE[sex]}, the survey informs infection and screening, and leaves treatment
            seeking to its prior. After eFigures {in_paper}.""",
        alt=f"Priors and posteriors of five parameters, and inferred prevalence, in {PEOPLE[sex]}.",
    )


show_posteriors("male", "3 (by group) and 6 (unstratified)")

# %% tags=["hide-input"]
show_posteriors("female", "4 (by group) and 7 (unstratified)")

# %% tags=["hide-input", "monte-carlo"]
table(plots.estimates_table(every_fit, ["screening_rate", "force_of_infection", "prevalence"]))

# %% tags=["remove-input", "monte-carlo"]
say("The table gives medians and 95% intervals, with rates per year.")
for sex, each in fits.items():
    before = priors[sex].p_asymptomatic.distribution.median()
    after = np.median(model.posterior_draws(each, "p_asymptomatic"))
    text = (
        f"For {PEOPLE[sex]}, the asymptomatic share is {before:.0%} before the survey and {after:.0%} after."
    )
    low, high = priors[sex].p_asymptomatic.distribution.interval(0.95)
    if not low < after < high:
        text += """ That is outside the prior's 95% interval: **the prior and the survey disagree**, and the
            posterior is a compromise. Prevalence depends on it, so try another `p_asymptomatic`."""
    if sex in pooled:
        screening = model.posterior_draws(each, "screening_rate")
        ratio = np.quantile(screening[:, -1] / screening[:, 0], [0.5, 0.025, 0.975])
        first, *_, last = map(escape, surveys[sex].strata)
        text += f""" The group “{last}” is screened {ratio[0]:.1f} times as often as the group “{first}”
            ({ratio[1]:.1f} to {ratio[2]:.1f})."""
    say(text)

# %% [markdown]
# (natsal_inference-contours)=
# ## Infection and screening pull in opposite directions
#
# More infection raises both positivity and prevalence, and more screening lowers both. Groups on the same
# contour look alike in a clinic's figures, however different their risk.

# %% tags=["hide-input"]
show(
    plots.contours([model.surfaces(each) for each in fits.values()]),
    caption="""The same positivity can come from little infection and little screening, or much of both.
        Grey contours use the posterior median natural history. Each coloured outline encloses 95% of a
        group's draws. Each column has its own scales. After eFigure 5.""",
    alt="Contours of positivity and prevalence by infection and screening rates, with each group's region.",
)

# %% [markdown]
# ## Can we trust the fit?
#
# ### Did the chains converge?

# %% tags=["remove-input", "nbval-ignore-output"]
found = pd.DataFrame(map(model.diagnostics, every_fit))
reliable = all(model.diagnostics(each).reliable for each in every_fit)
say(f"""{"Yes" if reliable else "**No, so do not rely on this run**"}. We ask for an R-hat of at most 1.01,
    over 1,000 effective draws and no divergent transition. Across these fits the largest R-hat is
    {found["rhat"].max():.3f}, the fewest effective draws are {found["effective_draws"].min():,.0f}, and
    {found["divergences"].sum()} transitions diverged.""")

# %% [markdown]
# ### Could the model have produced these counts?
#
# For each posterior draw we simulate a new survey of the same size. A count far outside the simulated ones
# would show that the model is wrong. Passing shows less: each group has two free rates to match three
# independent counts, so only the symptomatic diagnoses are really on trial.

# %% tags=["hide-input", "monte-carlo"]
checks = {sex: model.predictive_check(each, seed=seed) for sex, each in fits.items()}
inside = pd.concat(checks.values())["inside"]
show(
    plots.predictive(checks, source),
    caption=f"""{inside.sum()} of the {len(inside)} counts lie within the bars, which hold 95% of simulated
        surveys. The scale is a square root."""
    + (" How symptomatic diagnoses divide among the groups is our assumption." if measured else ""),
    alt="Each weighted count in the survey as a dot, on a bar for the range that the model predicts.",
)

# %% [markdown]
# ### Do our assumptions matter?

# %% tags=["hide-input", "monte-carlo"]
variations = {
    "Our defaults": model.Assumptions(),
    "1. Shared by tests": model.Assumptions(allocation="tests"),
    "2. Half the symptomatic diagnoses": model.Assumptions(symptomatic_scale=0.5),
    "2. Half as many again": model.Assumptions(symptomatic_scale=1.5),
    "3. Unweighted sample size": model.Assumptions(sample_size="unweighted"),
    "4. Groups sized as men's": model.Assumptions(women_shares="men"),
}
if measured:
    cases = [(sex, name) for sex in PEOPLE for name in variations if sex == "female" or name[0] != "4"]
    refits = [fit(model.reconstruct_natsal(sex, variations[name]), priors[sex]) for sex, name in cases]
    varied = plots.estimates_table(refits, ["screening_rate", "p_asymptomatic", "prevalence"])
    varied = varied[varied["Group"].str.endswith(paper.STRATA[-1])]
    table(varied.assign(Group=[f"{PEOPLE[sex].title()}: {name}" for sex, name in cases]))
    men = pd.concat(
        model.summarise(each) for (sex, _), each in zip(cases, refits, strict=True) if sex == "male"
    )
    spans = men["median"].xs(paper.STRATA[-1], level="stratum").groupby("variable").agg(["min", "max"])
    say(
        """Each row changes one assumption, for people with two or more new partners. Among such men the
        screening rate runs from {:.2f} to {:.2f} a year, and prevalence from {:.1%} to {:.1%}. Assumption 2
        matters to prevalence because each diagnosis put down to symptoms is one fewer among the screens.
        Assumptions 5 and 6 do not enter this model.""".format(
            *spans.loc["screening_rate"], *spans.loc["prevalence"]
        )
    )
else:
    say("Your file gives the counts directly, so this run rests on none of the assumptions but the third.")

# %% [markdown]
# ## What it means for a screening programme
#
# - **Record why each test was done.** Only tests that the infection did not prompt can stand for the
#   population. Even they do so only if, within a group, the infected are no likelier to be screened.
# - **Falling positivity does not prove falling transmission.** More screening lowers positivity at a fixed
#   force of infection, partly by curing people and partly by diluting the symptomatic tests.
# - **Judge coverage against risk.** A group can be screened the most and still have the most infection.
#
# (natsal_inference-paper)=
# ## Where we differ from the paper
#
# The model and default priors are the paper's. We sum the likelihood over counts instead of people, which
# changes only the speed. Without the licensed records, the counts themselves are approximate.

# %% tags=["hide-input", "monte-carlo"]
if measured:
    against = pd.concat(
        model.compare_with_paper(fits[sex], pooled[sex]).assign(sex=PEOPLE[sex].title()) for sex in PEOPLE
    )
    shown = {
        "Quantity": against["variable"].map(plots.LABELS),
        "Group": (against["sex"] + ": " + against["stratum"]).str.rstrip(": "),
        "Paper": against["published"],
        "Ours": against["median"],
        "A real test?": against["real_test"].map({True: "Yes", False: "No"}),
    }
    table(
        pd.DataFrame({name: column.to_numpy() for name, column in shown.items()}),
        {"Paper": "#.2g", "Ours": "#.2g"},
    )
else:
    say("This run fits your file, so it is not compared with the paper's results.")

# %% [markdown]
# The paper prints the screening rates by group. Its other values are read from its histograms, and so are
# approximate. Not every agreement with it counts for the same:
#
# - **Men's groups and both pooled fits are real tests.** Their counts come from the survey's published
#   totals, and owe nothing to the paper's results.
# - **Screening rates are the easiest of those tests,** since they follow almost directly from the share
#   tested. Force of infection and prevalence exercise the whole model.
# - **Women's asymptomatic share is a weak test,** since it stays close to its prior.
# - **Women's groups are no test at all.** We built those counts from the paper's results, so agreement shows
#   only that the arithmetic runs both ways.
#
# Whether the model is *true* is another question. The urine samples in the first figure of a Natsal-3 run
# are the only outside evidence here, and their intervals are wide.
#
# ## Exercises
#
# ```{exercise} How far does positivity mislead?
# :label: natsal_inference-overstated
# For the parameters in `example`, how many times larger than prevalence is the positivity of all tests?
# ```
#
# ```{hint}
# :class: dropdown
# `example` has the attributes `positivity` and `prevalence`.
# ```

# %% [markdown]
# ```{solution-start} natsal_inference-overstated
# :class: dropdown
# ```

# %%
answer(example.positivity / example.prevalence, tolerance=0.02)

# %% [markdown]
# Few people have symptoms at any moment, but nearly all of them test, and every such test is positive.
#
# **Common mistake.** Using only the screens, whose positivity equals prevalence in this model.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} Twice the screening
# :label: natsal_inference-doubled
# Double the screening rate in `example`, and leave the force of infection alone. What is the new
# prevalence, as a proportion?
# ```
#
# ```{hint}
# :class: dropdown
# `replace(example, screening_rate=...)` makes a changed copy. Or use equation {eq}`natsal_inference-steady`.
# ```

# %% [markdown]
# ```{solution-start} natsal_inference-doubled
# :class: dropdown
# ```

# %%
answer(replace(example, screening_rate=2 * example.screening_rate).prevalence, tolerance=0.02)

# %% [markdown]
# Prevalence falls by about a third. In life it would fall further, since fewer infected partners would lower
# the force of infection too.
#
# **Common mistake.** Halving prevalence. Infections also end by clearing, and that rate has not doubled.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} A larger survey
# :label: natsal_inference-larger
# Suppose Natsal-3 had reached four times as many men, with the same answers. Pool the groups and use the
# paper's priors. How wide is the 95% interval for prevalence, in percentage points?
# ```
#
# ```{hint}
# :class: dropdown
# Start from `model.reconstruct_natsal("male").pooled()`, and `replace` its `counts`.
# ```

# %% [markdown]
# ```{solution-start} natsal_inference-larger
# :class: dropdown
# ```

# %% tags=["monte-carlo"]
all_men = model.reconstruct_natsal("male").pooled()
larger = model.fit_survey(replace(all_men, counts=4 * all_men.counts), progress=False)
estimate = model.summarise(larger).loc["prevalence", "All"]
answer(100 * (estimate["high"] - estimate["low"]), tolerance=0.1)

# %% [markdown]
# The interval narrows by about two-fifths. It does not quite halve, because the prior adds no more than it
# did, and because the estimate itself rises as the survey outweighs that prior.
#
# **Common mistake.** Expecting a quarter of the width. The same arithmetic is why weights that add up to a
# whole population must be rescaled before fitting.
#
# ```{solution-end}
# ```

# %% [markdown]
# ## Key points
#
# - Positivity exceeds prevalence because symptoms bring infected people to be tested.
# - Weighted counts by group, reason and result hold everything that the likelihood needs.
# - A survey of testing measures screening well and prevalence roughly. It says little of how fast people
#   seek treatment, which comes from the prior.
# - Agreement with a paper is evidence only when the inputs did not come from its results.
#
# The [next chapter](partner_notification.ipynb) separates out the tests that a partner's diagnosis prompted.

# %% tags=["remove-cell", "monte-carlo"]
record(
    **{
        f"{name}_{sex}": summary.loc[name, "median"]
        for sex, summary in overall.items()
        for name in ("prevalence", "force_of_infection", "screening_rate", "p_asymptomatic")
    }
)
