"""Estimates with their uncertainty."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from chlamlib import InputError
from chlamlib._summary import summarise
from chlamlib.published import lewis_white_2017 as paper
from chlamlib.surveillance import (
    Beta,
    Gamma,
    NaturalHistory,
    Priors,
    Uniform,
    estimate,
    fit_treatment_seeking,
    steady_state,
    stratified_prevalence,
)

ENDS = ["prevalence_low", "prevalence_high"]
FIXED = Priors(**paper.MEANS["male"], active=1)


def men(tests, diagnoses, population=20_000, **keys):
    rows = {"sex": "male", "tests": tests, "diagnoses": diagnoses, "population": population}
    return pd.DataFrame({"area": [f"a{i}" for i in range(len(tests))], **rows, **keys})


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_published_2012_intervals(seed):
    result = estimate(paper.england_2012(), seed=seed)
    np.testing.assert_allclose(result.table[ENDS], list(paper.PREVALENCE_2012.values()), atol=0.001)
    for sex, published in paper.ASYMPTOMATIC_SHARE.items():
        share = result.parameters(sex).p_asymptomatic
        assert [share.mean(), *np.quantile(share, [0.025, 0.975])] == pytest.approx(published, abs=0.02)


def test_treatment_seeking_matches_the_paper_and_recovers_a_known_rate():
    fit = fit_treatment_seeking()
    assert [fit.mean(), *fit.ppf([0.025, 0.975])] == pytest.approx(paper.TREATMENT_SEEKING, rel=0.02)
    shares = {days: -np.diff(np.exp(-30 * np.array(days) / 365.25))[0] for days in paper.DELAY_TO_CARE}
    sharp = {days: (0.98 * share, 1.02 * share) for days, share in shares.items()}
    assert fit_treatment_seeking(sharp).mean() == pytest.approx(30, rel=0.002)


def test_calibration_returns_the_survey_prevalence():
    pooled = paper.england_2012().groupby("sex", as_index=False)[["tests", "diagnoses", "population"]].sum()
    for point in (True, False):
        table = estimate(pooled, priors=Priors(survey_prevalence=0.04), point=point).table
        assert table["prevalence"].tolist() == pytest.approx([0.04, 0.04], rel=0.002)


def test_intervals_cover_a_known_prevalence():
    truth = steady_state(NaturalHistory.for_sex("male"), 0.03, 0.2)
    random = np.random.default_rng(1)
    tests = random.poisson(5000 * truth.test_rate, 600)
    table = estimate(
        men(tests, random.binomial(tests, truth.positivity), 5000), priors=FIXED, draws=1000
    ).table
    assert (
        (table[ENDS[0]] < truth.prevalence) & (truth.prevalence < table[ENDS[1]])
    ).mean() == pytest.approx(0.95, abs=0.03)


def test_zero_diagnoses_give_an_upper_bound_that_tightens_with_tests():
    result = estimate(men([12, 200, 5000, 1_000_000], 0, [100, 1500, 40_000, 8_000_000]))
    table = result.table
    assert (table["prevalence_low"] == 0).all()
    assert table["prevalence_high"].is_monotonic_decreasing
    assert 0.02 < table["prevalence_high"][0] < 0.2
    assert table["prevalence_high"][3] > 0
    assert table["status"].str.contains("upper bound").all()
    assert f"{result.unsolved.to_numpy().sum():,} draws" in " ".join(result.notes)


def test_rows_with_no_estimate_keep_their_place_and_say_why():
    counts = men([0, 1000, 1000, 1000], [0, 1000, 50, 50], age_group=["15-24", "15-24", "45-64", "15-24"])
    table = estimate(counts).table
    assert table["prevalence"].isna().tolist() == [True, True, True, False]
    for status, word in zip(table["status"], ["no tests", "sensitivity", "--active", "ok"], strict=True):
        assert word in status
    assert estimate(counts, active=0.9).table["status"][2] == "ok"
    assert "false-positive" in estimate(men([1000], [0]), point=True).table["status"][0]


def test_a_masked_count_spans_the_counts_it_could_be():
    table = estimate(men([100] * 3, ["<5", "2", "4"], 800), priors=FIXED).table
    assert table["prevalence_high"][1] < table["prevalence_high"][0] < table["prevalence_high"][2]
    assert table["prevalence_low"][0] < table["prevalence_low"][1]
    point = estimate(men([100] * 2, ["<5", "2"], 800), point=True).table
    assert point["prevalence"][0] == point["prevalence"][1]
    assert "masked" in point["status"][0]


def test_a_row_depends_on_the_seed_but_not_on_other_rows():
    counts = men([3000, 4000, 5000], [200, 300, 350])
    whole = estimate(counts, draws=500).table["prevalence"].tolist()
    assert estimate(counts[::-2], draws=500).table["prevalence"].tolist() == pytest.approx(
        whole[::-2], rel=1e-12
    )
    assert estimate(counts, draws=500, seed=2).table["prevalence"].tolist() != whole


@given(
    arrays(float, st.integers(1, 12), elements=st.floats(-1e6, 1e6)), st.integers(2048, 5000), st.booleans()
)
def test_fast_quantiles_are_exact_with_ties_and_outliers(values, size, spread):
    draws = np.resize(values, size) + spread * np.random.default_rng(size).standard_cauchy(size)
    np.testing.assert_allclose(
        summarise(draws), np.quantile(draws, [0.5, 0.025, 0.975]), rtol=1e-9, atol=1e-6
    )


@pytest.mark.parametrize("draws", [333, 3333])
def test_summaries_are_the_quantiles_of_the_draws(draws):
    result = estimate(paper.england_2012(), draws=draws)
    expected = np.quantile(result.draws("duration", [3, 0, 3]), [0.5, 0.025, 0.975], axis=1).T
    np.testing.assert_allclose(
        result.table.loc[[3, 0, 3], ["duration", "duration_low", "duration_high"]], expected
    )


def test_a_band_across_surveyed_bands_weights_them_by_years():
    table = estimate(men([3000], [200], age_group="30-44"), point=True).table
    same = estimate(men([3000], [200]), point=True, active=(5 * 0.965 + 10 * 0.982) / 15).table
    assert table["prevalence"][0] == pytest.approx(same["prevalence"][0])


@pytest.mark.parametrize(
    ("family", "frozen"),
    [
        (Beta, lambda d: stats.beta(d.alpha, d.beta)),
        (Gamma, lambda d: stats.gamma(d.shape, scale=1 / d.rate)),
    ],
)
@pytest.mark.parametrize("interval", [(0.015, 0.034), (0.001, 0.9), (0.9, 0.999), (1e-7, 0.01), (0.5, 0.501)])
def test_distributions_match_their_intervals(family, frozen, interval):
    assert frozen(family.from_interval(*interval)).interval(0.95) == pytest.approx(interval, rel=1e-5)


def test_priors_can_be_replaced_by_sex_and_by_scipy():
    priors = Priors(
        clearance_rate=stats.uniform(0.3, 0.1), female=Priors(clearance_rate=0.9, p_asymptomatic=0.7)
    )
    result = estimate(paper.england_2012(), priors=priors, draws=500)
    assert (
        0.3
        <= result.parameters("male").clearance_rate.min()
        < result.parameters("male").clearance_rate.max()
        <= 0.4
    )
    assert set(result.parameters("female").clearance_rate) == {0.9}
    assert set(result.parameters("female").p_asymptomatic) == {0.7}


def test_draws_that_cannot_be_calibrated_are_counted_or_refused():
    notes = estimate(men([3000], [200]), priors=Priors(survey_prevalence=Uniform(0.02, 0.1))).notes
    assert any("were drawn again" in note for note in notes)
    with pytest.raises(InputError, match="survey_prevalence"):
        estimate(men([3000], [200]), priors=Priors(survey_prevalence=0.5), draws=100)
    with pytest.raises(InputError, match="prior for sensitivity"):
        estimate(men([3000], [200]), priors=Priors(sensitivity=stats.norm(0.95, 0.1)))


def test_a_parameter_file_equals_the_same_priors_in_python(tmp_path):
    path = tmp_path / "priors.yml"
    path.write_text(
        "false_positive_rate: 3e-3\nmale:\n  clearance_rate: {distribution: gamma, low: 0.2, high: 0.8}\n"
        "  active:\n    15-19: {distribution: beta, alpha: 70, beta: 30}\n",
        encoding="utf-8-sig",
    )
    male = Priors(clearance_rate=Gamma.from_interval(0.2, 0.8), active={"15-19": Beta(70, 30)})
    assert Priors.from_file(path) == Priors(false_positive_rate=0.003, male=male)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sensitivty: 0.9", "Did you mean 'sensitivity'"),
        ("sensitivity: 90", "at most 1"),
        ("sensitivity:", "no value"),
        ("sensitivity: [0.8, 0.9]", "not a list"),
        ("sensitivity: 0.9\nsensitivity: 0.8", "line 2.*twice"),
        (
            "male: {sensitivity: {distribution: beta, mean: 0.9}}",
            "under male: under sensitivity.*alpha and beta",
        ),
        ("sensitivity: {distribution: beta, low: 0.9, high: 0.8}", "high must be above 0.9"),
        ("male: 3", "that sex alone"),
        ("", "no 'name: value'"),
    ],
)
def test_bad_parameter_files(tmp_path, text, message):
    (tmp_path / "p.yml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"p.yml.*{message}"):
        Priors.from_file(tmp_path / "p.yml")


def test_uncertainty_is_traced_to_the_only_uncertain_input():
    priors = Priors(**paper.MEANS["male"] | {"clearance_rate": Uniform(0.2, 0.8)}, active=1)
    shares = estimate(paper.england_2012()[:1], priors=priors).uncertainty_shares(0)
    assert shares["clearance_rate"] > 0.98
    assert shares["sensitivity"] == 0


def test_stratifying_alike_groups_changes_nothing_and_unlike_groups_does():
    levels = pd.DataFrame(
        {
            "factor": list("aabb"),
            "share": 0.5,
            "tested": [0.3, 0.3, 0.1, 0.6],
            "diagnosed": [0.02, 0.02, 0.002, 0.05],
        }
    )
    _, factors = stratified_prevalence(NaturalHistory.for_sex("male"), levels)
    assert factors["stratified"][0] == pytest.approx(factors["pooled"][0])
    assert factors["stratified"][1] < 0.9 * factors["pooled"][1]
