# %% [markdown]
# # Chlamydia from surveillance counts

# %% tags=["remove-input"]
from chlamlib.notebook import say, show
from chlamlib.plots.estimates import against_survey
from chlamlib.published import lewis_white_2017 as paper
from chlamlib.surveillance import estimate

counts = paper.england_2012()
results = estimate(counts).table
tested, young = (rows.query("sex == 'female' and age_group == '15-19'").iloc[0] for rows in (counts, results))
say(f"""
    In 2012, {tested.diagnoses / tested.tests:.1%} of the chlamydia tests done on women aged 15-19 in England
    were positive. The share of sexually active women of that age who were infected was nearer
    **{young.prevalence:.1%}** (95% interval {young.prevalence_low:.1%} to {young.prevalence_high:.1%}).
    This book shows how to get from the first number to the second, and how far to trust it.
""")

# %% tags=["remove-input"]
show(
    against_survey(results, paper.NATSAL_PREVALENCE),
    caption="""Prevalence in England in 2012, from counts of tests and diagnoses, with 95% intervals. A
    national survey, Natsal-3, sets the overall level.""",
    alt="Estimated prevalence at ages 15-19 and 20-24 for men and women, beside the survey's estimate.",
)

# %% [markdown]
# Most chlamydia infections are never diagnosed, and those who get tested are not a random sample.
# Surveillance therefore counts neither {term}`prevalence` nor {term}`incidence`. Four published analyses
# bridge the gap with models. Each is rebuilt here from its equations, and every result is computed when the
# book is built.
#
# ## Where to start
#
# | You want to | Go to |
# |---|---|
# | Try your own three numbers now | [The explorer](explorer.md) |
# | Turn a spreadsheet into a briefing | [Estimating from your counts](../docs/estimating.md) |
# | Understand the method | [From counts to prevalence](../notebooks/derivation.ipynb) |
# | Choose a method | [Comparing the methods](../notebooks/method_comparison.ipynb) |
# | See what we could and could not reproduce | [The ledger](../notebooks/reproduction.ipynb) |
# | Teach a course | [Running a workshop](workshop.md) |
#
# You can skip every code cell and still follow a chapter. The [glossary](glossary.md) has the terms and
# symbols.
#
# ## The four analyses
#
# | Source | Question | Starts at |
# |---|---|---|
# | {cite:t}`lewis2017` | What prevalence do tests and diagnoses imply? | [From counts to prevalence](../notebooks/derivation.ipynb) |
# | {cite:t}`lewis2020` | What do people's reasons for testing reveal? | [The Natsal-3 model](../notebooks/natsal_inference.ipynb) |
# | {cite:t}`dorey2012` | What does a screening programme achieve? | [The transmission model](../notebooks/dorey_model.ipynb) |
# | {cite:t}`ali2015` | How many infections lie behind Australia's notifications? | [The pathway model](../notebooks/australia_abc.ipynb) |
#
# The third was retracted for a coding error, so its chapter implements the equations and confirms none of the
# results. This book is independent of all four papers' authors.
