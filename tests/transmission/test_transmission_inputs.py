"""Substitutes, users' files, the imputation and bad input."""

import numpy as np
import pytest

from chlamlib import InputError
from chlamlib.published import dorey_2012, dorey_substitutes
from chlamlib.tables import write_table
from chlamlib.tables.transmission import read_input, read_parameters
from chlamlib.transmission import (
    Model,
    Population,
    Schedule,
    Screening,
    equilibrium,
    fit,
    impute_testing,
    simulate,
)

KINDS = ("partner_rates", "age_mixing", "mortality", "population")


@pytest.fixture
def read(tmp_path):
    def from_text(kind, text):
        (tmp_path / "mine.csv").write_text(text, encoding="utf-8")
        return read_input(kind, tmp_path / "mine.csv")

    return from_text


def test_the_default_partner_rates_lie_in_table_a1s_ranges():
    rates = (
        dorey_substitutes.partner_rates().set_index(["sex", "age_group"]).sort_index()["partners_per_year"]
    )
    for sex, ages in dorey_2012.PARTNER_RANGES.items():
        for age, ranges in ages.items():
            for rate, (least, most) in zip(rates[sex, age], ranges, strict=True):
                assert least <= rate <= (most or np.inf)
        np.testing.assert_allclose(rates[sex, "65-77"], rates[sex, "35-44"] / 8)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_every_substitute_is_labelled_and_can_be_replaced_from_a_file(tmp_path, suffix):
    tables = {}
    for kind in (*KINDS, "prevalence"):
        write_table(getattr(dorey_substitutes, kind)().iloc[::-1], tmp_path / f"{kind}{suffix}")
        tables[kind] = read_input(kind, tmp_path / f"{kind}{suffix}")
    survey = tables.pop("prevalence")
    mine = Population(**tables)
    assert all(source.startswith("Substitute") for source in Population().sources().values())
    assert mine.sources() == {kind: kind + suffix for kind in KINDS}
    assert fit(Model(population=mine), survey).deviance == pytest.approx(fit().deviance, rel=1e-5)


def test_parameters_come_from_yaml(tmp_path):
    (tmp_path / "mine.yml").write_text("assortativity: 0.1\nscheme: highest\n", encoding="utf-8")
    assert Model().replace(**read_parameters(tmp_path / "mine.yml")) == Model(
        assortativity=0.1, scheme="highest"
    )


def test_a_schedule_can_mix_positivity_and_ratios(read):
    text = "Year,Sex,Coverage,Positivity,Positivity ratio\n2019/20,Women,0.4,0.08,\n2019/20,Men,0.2,0.1,\n"
    schedule = Schedule.from_table(read("schedule", text + "2020/21,M,0.1,,2\n2020/21,F,0.3,,3\n"))
    assert schedule[2019] == Screening((0.2, 0.4), (0.1, 0.08))
    assert schedule[2020] == Screening((0.1, 0.3), positivity_ratio=(2, 3))


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("population", "sex,people\nmale,1\n", "no column 'population'"),
        ("population", "sex,population\nmale,5\nmen,6\n", "row 3: an earlier row"),
        ("population", "sex,population\nmale,\nfemale,5\n", "row 2, column population: The cell is empty"),
        ("mortality", "sex,age,deaths_per_year\nmale,14-19,0.1\n", "single year"),
        ("partner_rates", "sex,age_group,activity,partners_per_year\nmale,15-19,low,1\n", "Did you mean"),
        ("prevalence", "sex,age_group,tested,positive\nmale,16-19,5,6\n", "row 2: more are positive"),
        ("prevalence", "sex,age_group,tested,positive\nmale,45+,5,1\n", "beyond the model's ages"),
        ("schedule", "year,sex,coverage\n2000,male,0.1\n", "either positivity or"),
        ("schedule", "year,sex,coverage,positivity\n2000,male,0.1,8\n", "at most 1"),
        ("schedule", "year,sex,tests,diagnoses,population\n2000,male,1,2,9\n", "more diagnoses than tests"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(read, kind, text, message):
    with pytest.raises(InputError, match=f"mine.csv.*{message}"):
        read(kind, text)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: Model(transmission=1.2), "transmission must be"),
        (lambda: Model(assortativity=1), "below 1"),
        (lambda: Model(clearance_rate=0), "clearance_rate"),
        (lambda: Model().replace(notifcation=0.3), "Did you mean 'notification'"),
        (lambda: Screening(0.1), "either positivity"),
        (lambda: Screening((0.1, 0.1, 0.1), 0.1), "two for men and women"),
        (lambda: Schedule.england()[2011], "year must be"),
        (lambda: Schedule.from_table(dorey_2012.testing_series().query("year != 2004")), "no row for 2004"),
        (lambda: Population(dorey_substitutes.partner_rates()[1:]), "no row for male, low, 14-15"),
        (lambda: Population(age_mixing=dorey_substitutes.age_mixing().assign(share=0.2)), "add up to 1.8"),
        (lambda: fit(prevalence=dorey_substitutes.prevalence().assign(positive=0)), "no positives"),
        (lambda: fit(prevalence=dorey_substitutes.prevalence().replace("18-19", "18-20")), "covers some"),
        (lambda: equilibrium(Model()).prevalence(ages="10-20"), "beyond the model's ages"),
        (
            lambda: simulate(
                Model(population=Population(population=dorey_substitutes.population().assign(population=9))),
                Schedule.england(),
                equilibrium(Model()),
            ),
            "another population",
        ),
    ],
)
def test_an_impossible_request_is_refused(action, message):
    with pytest.raises(InputError, match=message):
        action()


def test_the_imputation_gives_the_grey_cells_of_tables_b2_and_b3():
    ours, printed = impute_testing(), dorey_2012.testing_by_setting()
    np.testing.assert_allclose(ours["tests"], printed["tests"], atol=1)
    # The recorded diagnoses are themselves known only through a positivity rounded to 0.1%.
    np.testing.assert_allclose(ours["diagnoses"] / ours["tests"], printed["positivity"], atol=0.001)


def test_the_other_imputations_change_tests_but_not_diagnoses():
    regression, constant, half = map(impute_testing, ("regression", "constant_positivity", "half_trend"))
    early = regression.eval("setting == 'GUM' and year < 2003 and sex == 'female'")
    np.testing.assert_allclose(constant.eval("diagnoses / tests")[early], 0.193)
    assert (half["tests"] < constant["tests"])[early].all()
    for method in ("constant_positivity", "half_trend"):
        ours, theirs = Schedule.england(method)[2000], Schedule.england("regression")[2000]
        assert ours.coverage != theirs.coverage
        np.testing.assert_allclose(
            np.multiply(ours.coverage, ours.positivity), np.multiply(theirs.coverage, theirs.positivity)
        )
