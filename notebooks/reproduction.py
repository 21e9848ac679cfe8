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
# # The ledger: what we reproduced
#
# Of everything that the four sources report, what comes out the same when it is rebuilt from their equations?
#
# ```{admonition} In this chapter
# :class: tip
# - Look up any published figure, table or headline number, and find ours beside it
# - Tell a result that differs from one that cannot be checked
# - Find the misprints and ambiguities in the sources, with the evidence
#
# About 15 minutes.
# ```

# %% tags=["parameters", "hide-input"]
seed = 1  # another seed gives other draws, and should give the same verdicts

# %% tags=["hide-input"]
import pandas as pd

from chlamlib.ledger import SOURCES, account
from chlamlib.notebook import answer, data_path, escape, record, say, show, table
from chlamlib.plots.comparison import verdict_bars

TITLES = ["Lewis and White 2017", "Lewis and White 2020", "Dorey et al. 2012", "Ali et al. 2015"]
results, errata = {}, {}
for source in SOURCES:
    results[source], errata[source] = account(source, seed=seed)
ledger = pd.concat(results, names=["source"]).reset_index(level=0)
tally = ledger["verdict"].value_counts()


def show_results(source):
    rows = []
    for row in results[source].itertuples():
        chapter, _, section = row.where.partition("#")
        verdict = f"**{row.verdict.capitalize()}**"
        verdict += f" (tolerance: {escape(row.tolerance)})." if row.tolerance else "."
        verdict += f" {escape(row.why)}" if row.verdict == row.stated else f" Expected: {row.stated}."
        link = f"#{section}" if section else f"{chapter}.ipynb"
        rows.append((f"[{escape(row.item)}]({link})", row.published, row.ours, verdict))
    table(
        pd.DataFrame(rows, columns=["Result", "Published", "Ours", "Verdict"]), markdown=("Result", "Verdict")
    )


def show_errata(source):
    say(
        "\n".join(
            f"1. **{row.place}.** {row.finding} {row.evidence} *{row.resolution}*"
            + ("" if row.holds else " **This run did not confirm it.**")
            for row in errata[source].itertuples()
        )
    )


# %% tags=["remove-input"]
absent = [name for name in ("england-2000-2015", "australia") if not data_path(name)]
say(f"""
    The ledger has {len(ledger)} rows. **{tally.get("reproduced", 0)} are reproduced within a stated
    tolerance, and {tally.get("differs", 0)} differ.** Another {tally.get("redrawn", 0)} are pictures that
    we drew again, and {tally.get("needs data", 0)} need data that we do not have.
""")
if absent:
    say("This build lacks some of [the data folder](../docs/data.md), which would settle more of the rows.")

# %% tags=["hide-input"]
show(
    verdict_bars(pd.crosstab(ledger["source"], ledger["verdict"]).loc[list(results)].set_axis(TITLES)),
    caption="The verdicts for each source. Rows differ in importance, so the counts are a guide and not a "
    "score.",
    alt="For each source, a bar split into results that are reproduced, redrawn, differ or need data.",
)

# %% [markdown]
# ## How to read it
#
# The values under "Ours" are computed when this page is built, and the test suite fails if a verdict changes.
# No model, prior or seed was adjusted to bring a row closer. Each result links to where it is rebuilt.
#
# | Verdict | Meaning |
# |---|---|
# | Reproduced | Ours is within the stated tolerance of the published value |
# | Differs | It is not, and the row says what we know of why |
# | Redrawn | A picture with no printed numbers to compare, drawn again from our computation |
# | Needs data | Its inputs are licensed, unpublished, or in a data folder that this build lacks |
#
# For three of the sources we worked from the appendices, so the ledger covers those and the headline numbers
# quoted from the main texts. It does not cover the main texts' own figures.
#
# ## Lewis and White 2017
#
# The steady-state model of {cite:t}`lewis2017`, and its use over time in {cite:t}`lewis2018`.

# %% tags=["remove-input"]
show_results("lewis_white_2017")

# %% [markdown]
# ## Lewis and White 2020
#
# The survey model of {cite:t}`lewis2020`. Natsal-3's records are licensed, so we fit counts rebuilt from
# its published totals. Rows that those counts cannot test are marked as needing data, however well they
# agree.

# %% tags=["remove-input", "monte-carlo"]
show_results("lewis_white_2020")

# %% [markdown]
# ## Dorey et al. 2012
#
# The transmission model of {cite:t}`dorey2012`. The article was retracted and some of our inputs are
# substitutes, so its results are no target. They are listed so that the record is complete.

# %% tags=["remove-input", "monte-carlo"]
show_results("dorey_2012")

# %% [markdown]
# ## Ali et al. 2015
#
# The pathway model of {cite:t}`ali2015`. Our fit to the national counts takes minutes, so these rows read
# its stored summary. A test checks that summary against a fresh fit.

# %% tags=["remove-input"]
show_results("ali_2015")

# %% [markdown]
# (reproduction-errata)=
# ## Errata
#
# These are the places where a source is misprinted or can be read two ways. Slips like these are ordinary in
# long appendices, and they can be found only because the authors published so much. What we do about each
# is in italics.
#
# ### In Lewis and White 2017

# %% tags=["remove-input"]
show_errata("lewis_white_2017")

# %% [markdown]
# ### In Lewis and White 2020

# %% tags=["remove-input"]
show_errata("lewis_white_2020")

# %% [markdown]
# ### In Dorey et al. 2012

# %% tags=["remove-input"]
show_errata("dorey_2012")

# %% [markdown]
# ### In Ali et al. 2015

# %% tags=["remove-input"]
show_errata("ali_2015")

# %% [markdown]
# ## What it means for a screening programme
#
# A reproduced number shows that the method was described well enough to rebuild, and that two implementations
# agree. It does not show that the model is true. For that, see [Comparing the
# methods](method_comparison.ipynb).
#
# ## Where we differ from the papers
#
# Three differences bear on decisions. Prevalence takes years, not months, to reach a new steady state. The
# retracted transmission model's numbers cannot be confirmed. And our intervals for Australia's incidence
# are much wider than the published ones.
#
# ## Exercises

# %% [markdown]
# ```{exercise} Check an erratum yourself
# :label: reproduction-same-sex
# With the shares exactly as the 2017 appendix prints them, what proportion of all men does the factor for
# same-sex experience imply were tested? Compare it with the survey's 0.346.
# ```
#
# ```{hint}
# :class: dropdown
# `risk_factors(as_printed=True)`, in `chlamlib.published.lewis_white_2017`, has the columns `share` and
# `tested`.
# ```

# %% [markdown]
# ```{solution-start} reproduction-same-sex
# :class: dropdown
# ```

# %%
from chlamlib.published.lewis_white_2017 import risk_factors

levels = risk_factors(as_printed=True).query("factor.str.startswith('Same-sex')")
answer((levels["share"] * levels["tested"]).sum(), tolerance=0.005)

# %% [markdown]
# Parts must add up to their whole. That simple check finds many misprints.
#
# **Common mistake.** Taking the plain mean of the two levels, which ignores their sizes.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} How much is Monte Carlo error?
# :label: reproduction-noise
# Estimate England's 2012 prevalence with 1,000 draws, for each seed from 1 to 50. What is the standard
# deviation of the upper limit for men aged 20-24, in percentage points?
# ```
#
# ```{hint}
# :class: dropdown
# Collect `prevalence_high` from row 1 of each result's `table`.
# ```

# %% [markdown]
# ```{solution-start} reproduction-noise
# :class: dropdown
# ```

# %%
from chlamlib.published.lewis_white_2017 import england_2012
from chlamlib.surveillance import estimate

limits = pd.Series(
    estimate(england_2012(), draws=1000, seed=n).table["prevalence_high"][1] for n in range(1, 51)
)
answer(100 * limits.std(), tolerance=0.1)

# %% [markdown]
# With so few draws, chance alone could miss a tolerance of 0.1 points. The ledger uses forty times as many.
#
# **Common mistake.** Reading any gap from a published limit as a fault. The published limit has Monte Carlo
# error too.
#
# ```{solution-end}
# ```

# %% [markdown]
# ## Key points
#
# - A verdict is computed, against a tolerance that the row states.
# - A result that differs, with its reason, is as much a finding as one that agrees.
# - Agreement with a paper tests the arithmetic, not the assumptions.

# %% tags=["remove-cell"]
record(
    **{
        name.replace(" ", "_"): tally.get(name, 0)
        for name in ("reproduced", "differs", "redrawn", "needs data")
    }
)
