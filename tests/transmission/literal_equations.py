"""Equations 1 to 5 of Dorey et al. (2012), one cell at a time, sharing no arithmetic with the library.

Indices are the paper's: k sex, m month of age, r and s activity, g and h age group.
"""

from itertools import product
from math import sqrt

SEXES, ACTIVITIES = ("male", "female"), ("low", "medium", "high")
BANDS = [(14, 15), (16, 19), (20, 24), (25, 29), (30, 34), (35, 44), (45, 54), (55, 64), (65, 77)]
NAMES = [f"{first}-{last}" for first, last in BANDS]
MONTHS = [range(12 * (first - 14), 12 * (last - 13)) for first, last in BANDS]
GROUPS = list(product(range(2), range(9), range(3)))
PARTNERS = list(product(range(9), range(3)))
TESTED = (1, 2)


def zeta(model, r, s):
    a, b = model.activity_scaling, model.transmission
    high_medium_low = {
        "lowest": [[a * a * b, a * b, b], [a * b, a * b, b], [b, b, b]],
        "highest": [[a * a * b] * 3, [a * a * b, a * b, a * b], [a * a * b, a * b, b]],
        "alternative": [[a * b, a * b, b], [a * b, a * b, b], [b, b, b]],
    }
    return high_medium_low[model.scheme][2 - r][2 - s]


def _lookup(table):
    return {tuple(row[:-1]): row[-1] for row in table.to_numpy().tolist()}


def contacts(model, N):
    """C M: yearly partners in (h, s) for each person in (k, g, r)."""
    rate, share = _lookup(model.population.partner_rates), _lookup(model.population.age_mixing)
    offered = {(k, g, r): N[k, g, r] * rate[SEXES[k], NAMES[g], ACTIVITIES[r]] for k, g, r in GROUPS}

    def wanted(k, g, r, h, s):
        at_random = offered[1 - k, h, s] / sum(offered[1 - k, h, other] for other in range(3))
        activity = model.assortativity * (r == s) + (1 - model.assortativity) * at_random
        return offered[k, g, r] * share[SEXES[k], NAMES[g], NAMES[h]] * activity

    return {
        (k, g, r, h, s): sqrt(wanted(k, g, r, h, s) * wanted(1 - k, h, s, g, r)) / N[k, g, r]
        for k, g, r in GROUPS
        for h, s in PARTNERS
    }


def step(model, screening, S, I, T):  # noqa: E741
    """The next month's S, I and T, as nested lists [k][r][m], and this month's flows by sex at 16-24."""
    D, rho, phi = 12 / model.clearance_rate, model.treatment_efficacy, model.p_seek_treatment
    chi, omega, deaths = model.notification, model.reinfection, _lookup(model.population.mortality)
    N = {(k, g, r): sum(S[k][r][m] + I[k][r][m] + T[k][r][m] for m in MONTHS[g]) for k, g, r in GROUPS}
    infected = {(k, g, r): sum(I[k][r][m] for m in MONTHS[g]) for k, g, r in GROUPS}
    CM = contacts(model, N)

    found = dict.fromkeys(GROUPS, 0.0)
    for k in range(2):
        young = [(k, g, r) for g in TESTED for r in range(3)]
        prevalence = sum(infected[group] for group in young) / sum(N[group] for group in young)
        ratio = (
            screening.positivity[k] / prevalence if screening.positivity else screening.positivity_ratio[k]
        )
        for group in young:
            found[group] = screening.coverage[k] / 12 * ratio * infected[group]

    S2, I2, T2 = ([[[0.0] * 769 for _ in range(3)] for _ in range(2)] for _ in range(3))
    flows = [
        dict.fromkeys(("infections", "treated_at_once", "diagnoses", "reinfections", "traced"), 0)
        for _ in SEXES
    ]
    for k, g, r in GROUPS:
        lam = sum(
            CM[k, g, r, h, s] / 12 * zeta(model, r, s) * infected[1 - k, h, s] / N[1 - k, h, s]
            for h, s in PARTNERS
        )
        theta = sum(CM[k, g, r, h, s] * chi * found[1 - k, h, s] / N[1 - k, h, s] for h, s in PARTNERS)
        for m in MONTHS[g]:
            s_, i_, t_, mu = S[k][r][m], I[k][r][m], T[k][r][m], deaths[SEXES[k], 14 + m // 12] / 12
            portion = 1 / len(MONTHS[g]) if model.age_spread == "even" else i_ / infected[k, g, r]
            x = found[k, g, r] * portion
            tau_s = chi * x + (1 - omega) * (1 - chi) * x
            tau_t = theta * (x if model.equation_4 == "printed" else i_)
            S2[k][r][m + 1] = s_ - lam * s_ + i_ / D + rho * t_ - mu * (s_ + rho * t_)
            T2[k][r][m + 1] = phi * lam * s_ + tau_s + tau_t
            I2[k][r][m + 1] = (
                i_
                + (1 - phi) * lam * s_
                + (1 - rho) * t_
                - i_ / D
                - tau_s
                - tau_t
                - mu * (i_ + (1 - rho) * t_)
            )
            if g in TESTED:
                for name, flow in zip(flows[k], (lam * s_, phi * lam * s_, x, x - tau_s, tau_t), strict=True):
                    flows[k][name] += flow
        S2[k][r][0] = S[k][r][0] + I[k][r][0] + T[k][r][0]
    return [[[ages[:-1] for ages in sex] for sex in compartment] for compartment in (S2, I2, T2)], flows
