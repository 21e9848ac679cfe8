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
# # From counts to prevalence
#
# Can two numbers that every surveillance system reports, tests and diagnoses, tell us how many people are
# infected?
#
# ```{admonition} In this chapter
# :class: tip
# - Describe chlamydia with three states and four rates
# - Solve for the {term}`steady state`, and say why {term}`positivity` overstates {term}`prevalence`
# - Turn the model round, so that observed rates give exactly one prevalence
#
# About 25 minutes.
# ```

# %% tags=["parameters", "hide-input"]
sex = "male"  # "male" or "female": whose natural history to start from
test_rate = 0.196  # tests per sexually active person per year; about England's for young men in 2012
diagnosis_rate = 0.0167  # diagnoses per sexually active person per year
p_asymptomatic = None  # share of new infections with no symptoms; None keeps the paper's value
clearance_rate = None  # per year
treatment_seeking_rate = None  # per year
sensitivity = None  # chance that an infected person tests positive
false_positive_rate = None  # chance that an uninfected person tests positive

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
import sympy as sp

from chlamlib.notebook import answer, record, say, show, table
from chlamlib.plots import steady as plots
from chlamlib.surveillance import NaturalHistory, inverse_cubic, invert, steady_state

history = NaturalHistory.for_sex(
    sex,
    p_asymptomatic=p_asymptomatic,
    clearance_rate=clearance_rate,
    treatment_seeking_rate=treatment_seeking_rate,
    sensitivity=sensitivity,
    false_positive_rate=false_positive_rate,
)
observed = invert(history, test_rate, diagnosis_rate)

# %% tags=["remove-input"]
say(f"""
    They can, given a model of who gets tested and why. With {test_rate:.3g} tests and {diagnosis_rate:.3g}
    diagnoses per person in a year, **{observed.positivity:.1%} of tests are positive, and the model puts
    prevalence at {observed.prevalence:.1%}**. The two differ because people with symptoms come forward,
    so tests are no random sample of the population.
""")

# %% tags=["hide-input"]
screening_rates = np.linspace(0.02, 1, 200)
held = steady_state(history, observed.force_of_infection, screening_rates)
show(
    plots.curves(
        screening_rates,
        {
            "Positivity: share of tests positive": held.positivity,
            "Prevalence: share infected": held.prevalence,
        },
        x_label="Screening rate (per year)",
        y_label="Share",
    ),
    caption="""Positivity depends on how much screening there is, far more than prevalence does. The risk of
    infection is the same all along both curves.""",
    alt="Positivity and prevalence against the screening rate. The curves converge as screening increases.",
)

# %% [markdown]
# (derivation-model)=
# ## The model
#
# {cite:t}`lewis2017` place everyone in one of three states. Uninfected people are infected at a constant
# {term}`force of infection`. Most infections that cause no symptoms last for many months, until they clear or
# a screen finds them. Those that cause symptoms last weeks, because people seek care.

# %% tags=["hide-input"]
show(
    plots.diagram(),
    caption="There are two ways into infection and two ways out. Every rate is per person per year.",
    alt="""Three boxes: uninfected, infected without symptoms and infected with symptoms. Arrows lead from
    uninfected to each infected box and back.""",
)

# %% tags=["hide-input"]
meanings = {
    "p_asymptomatic": ("$a$", "Share of new infections with no symptoms", "Calibrated to Natsal-3"),
    "clearance_rate": (
        r"$\gamma$",
        "Clearance without treatment, per year",
        "Studies of untreated infection",
    ),
    "treatment_seeking_rate": (r"$\tau$", "Tests per person with symptoms, per year", "Delays at clinics"),
    "sensitivity": ("$e$", "Chance of a positive test if infected", "Test evaluations"),
    "false_positive_rate": ("$f$", "Chance of a positive test if not", "Test evaluations"),
}
rows = [(symbol, text, getattr(history, name), basis) for name, (symbol, text, basis) in meanings.items()]
table(pd.DataFrame(rows, columns=["Symbol", "Meaning", "Value", "Paper's basis"]), markdown=("Symbol",))

# %% [markdown]
# Two rates are left unknown, because they differ from place to place: the force of infection $\lambda$ and
# the {term}`screening rate` $\sigma$. The shares of the population in each state change as
#
# $$
# \begin{aligned}
# \frac{dA}{d\,\text{time}} &= a\lambda U - (\gamma + e\sigma)A \\
# \frac{dS}{d\,\text{time}} &= (1-a)\lambda U - e(\tau + \sigma)S
# \end{aligned}
# $$ (derivation-flows)
#
# with $U + A + S = 1$. Surveillance sees none of these. It sees tests $t$ and diagnoses $d$ per person:
#
# $$
# \begin{aligned}
# t &= \sigma + \tau S \\
# d &= e\,\bigl(\sigma(A + S) + \tau S\bigr) + f\sigma U
# \end{aligned}
# $$ (derivation-counts)
#
# (derivation-steady)=
# ## The steady state
#
# If the rates stay the same for long enough, the flows in {eq}`derivation-flows` balance. SymPy solves for
# that balance here, without using the library. Prevalence, $A + S$, is:

# %%
U, A, S, lam, sigma = sp.symbols("U A S lambda sigma")
a, gamma, tau, e, f, t, d = sp.symbols("a gamma tau e f t d")

flows = [
    a * lam * U - (gamma + e * sigma) * A,
    (1 - a) * lam * U - e * (tau + sigma) * S,
]
balance = sp.solve([*flows, U + A + S - 1], [U, A, S])
sp.factor(balance[A] + balance[S])

# %% [markdown]
# That is easier to read as the familiar rule that the odds of being infected equal the rate of infection
# times its mean duration $D$:
#
# $$
# \frac{A + S}{U} = \lambda D, \qquad D = \frac{a}{\gamma + e\sigma} + \frac{1-a}{e(\tau + \sigma)}
# $$ (derivation-duration)
#
# The library's functions accept symbols as readily as numbers, so we can subtract its answer from SymPy's.
# Every difference is zero, for all values of the parameters:

# %%
symbols = NaturalHistory(a, gamma, tau, e, f)
library = steady_state(symbols, lam, sigma)

gaps = [
    sp.cancel(balance[A] - library.asymptomatic),
    sp.cancel(balance[S] - library.symptomatic),
    sp.cancel(1 / balance[U] - 1 - lam * library.duration),
]
assert gaps == [0, 0, 0]
gaps

# %% [markdown]
# (derivation-inverse)=
# ## Turning the model round
#
# We observe $t$ and $d$ and want $\lambda$ and $\sigma$. Suppose for a moment that we knew $\sigma$. Then
# {eq}`derivation-counts` and $U + A + S = 1$ are three linear equations for the three shares. Those shares
# are a steady state only if both lines of {eq}`derivation-flows` call for the same $\lambda$. That leaves
# one equation, in $\sigma$ alone.

# %%
counts = [
    sigma + tau * S - t,
    e * (sigma * (A + S) + tau * S) + f * sigma * U - d,
]
shares = sp.solve([*counts, U + A + S - 1], [U, A, S])
same_force = ((1 - a) * flows[0] - a * flows[1]).subs(shares)
cubic = sp.Poly(sp.numer(sp.cancel(same_force)), sigma).monic()
cubic.degree()

# %% [markdown]
# It is a cubic. Write $u = (et - d)/(e - f)$ for the tests done on uninfected people, and $g = \gamma/e$:
#
# $$
# (1-a)\,\tau\,(\sigma - u)(\sigma + g) = \sigma\,(t - \sigma)\bigl(\sigma + (1-a)g + a\tau\bigr)
# $$ (derivation-cubic)
#
# SymPy's cubic, the equation above and the coefficients that the library uses are the same:

# %%
u, g = (e * t - d) / (e - f), gamma / e
left = (1 - a) * tau * (sigma - u) * (sigma + g)
right = sigma * (t - sigma) * (sigma + (1 - a) * g + a * tau)
in_library = sp.Poly([1, *inverse_cubic(symbols, t, d)], sigma).as_expr()

ours = cubic.as_expr()
gaps = [sp.cancel(ours - (left - right)), sp.cancel(ours - in_library)]
assert gaps == [0, 0]
gaps

# %% [markdown]
# ### Why there is exactly one answer
#
# Take the left side of {eq}`derivation-cubic` minus the right, and follow its sign as $\sigma$ rises.
#
# | At | The difference is | Provided that |
# |---|---|---|
# | $\sigma \to -\infty$ | negative | |
# | $\sigma = -g$ | positive | $e\tau > \gamma$: care is quicker than clearance |
# | $\sigma = 0$ | negative | $d/t < e$: positivity is below the sensitivity |
# | $\sigma = t$ | positive or zero | $d/t \ge f$: positivity is no lower than the false-positive rate |
#
# Three changes of sign use up all three roots. Two are negative, so one screening rate fits, and it lies
# between 0 and $t$. The library takes it from the closed form for a cubic's largest root, so there is no
# starting guess to get wrong. If a proviso fails, it says which.

# %%
state = invert(history, test_rate, diagnosis_rate)

# %% tags=["remove-input"]
table(
    pd.DataFrame(
        [
            ("Screening rate", f"{state.screening_rate:.3f} a year"),
            ("Force of infection", f"{state.force_of_infection:.4f} a year"),
            ("Prevalence", f"{state.prevalence:.2%}"),
            ("Incidence", f"{1000 * state.incidence:.1f} per 1,000 people a year"),
            ("Mean duration of infection", f"{12 * state.duration:.1f} months"),
        ],
        columns=["Quantity", "Estimate"],
    )
)

# %% [markdown]
# ## What it means for a screening programme

# %% tags=["remove-input"]
prompted = state.test_rate - state.screening_rate
say(f"""
    Symptoms prompt {prompted / test_rate:.0%} of the tests here, and those tests give
    {history.sensitivity * prompted / diagnosis_rate:.0%} of the diagnoses. They arrive however little
    screening is done. A programme that screens more dilutes them, so its positivity falls even if the risk of
    infection has not changed. Judge a programme on tests and diagnoses together, never on positivity alone.
""")

# %% [markdown]
# The model has no transmission: treating one person does not lower anyone else's force of infection. It reads
# that force from the data, and cannot forecast it.
#
# ## Where we differ from the paper
#
# - The paper finds $\lambda$ and $\sigma$ by numerical search. The cubic gives the same answer directly.
# - What the paper calls incidence is $\lambda$, a rate among the uninfected. We call it the force of
#   infection, and keep {term}`incidence` for $\lambda U$.
# - We follow the paper's equations where its text departs from them. The
#   [errata](#reproduction-errata) give the cases and their size.
#
# ## Exercises

# %% [markdown]
# ```{exercise} The same rates in women
# :label: derivation-women
# A service reports 0.45 tests and 0.033 diagnoses per sexually active woman per year. What prevalence does
# the model give, as a proportion?
# ```
#
# ```{hint}
# :class: dropdown
# Start from `NaturalHistory.for_sex("female")`, and pass it to `invert`.
# ```

# %% [markdown]
# ```{solution-start} derivation-women
# :class: dropdown
# ```

# %%
women = invert(NaturalHistory.for_sex("female"), test_rate=0.45, diagnosis_rate=0.033)
answer(women.prevalence)

# %% [markdown]
# That is less than half of the positivity, $0.033 / 0.45$.
#
# **Common mistake.** Reusing `history`, which by default holds men's parameters. Women's infections clear
# faster and are more often silent.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} When is positivity prevalence?
# :label: derivation-silent
# Make every infection asymptomatic and the test perfect. What prevalence do 0.2 tests and 0.014 diagnoses per
# person give, as a proportion? Predict it before you run it.
# ```
#
# ```{hint}
# :class: dropdown
# `NaturalHistory.for_sex` takes replacements, such as `p_asymptomatic=1`.
# ```

# %% [markdown]
# ```{solution-start} derivation-silent
# :class: dropdown
# ```

# %%
ideal = NaturalHistory.for_sex("male", p_asymptomatic=1, sensitivity=1, false_positive_rate=0)
answer(invert(ideal, 0.2, 0.014).prevalence, tolerance=0.005)

# %% [markdown]
# With no symptoms every test is a screen, screens sample people at random, and positivity is prevalence.
#
# **Common mistake.** Leaving the false-positive rate in place. It is small, but it applies to nearly every
# test.
#
# ```{solution-end}
# ```

# %% [markdown]
# ## Key points
#
# - Tests come from screening and from symptoms, so positivity is not prevalence.
# - At the steady state, two observed rates fix two unknown ones, and with them prevalence and incidence.
# - The answer is the one positive root of a cubic. There is none if positivity is below the false-positive
#   rate, or reaches the sensitivity.

# %% tags=["remove-cell"]
record(
    prevalence=state.prevalence,
    incidence=state.incidence,
    force_of_infection=state.force_of_infection,
    screening_rate=state.screening_rate,
)
