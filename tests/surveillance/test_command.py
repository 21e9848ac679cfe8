"""``chlamlib estimate``."""

import io
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from chlamlib.cli import main
from chlamlib.published import lewis_white_2017 as paper

EXAMPLES = Path(__file__).parents[2] / "examples"
EXAMPLE = EXAMPLES / "england_2012.csv"


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def table(*arguments):
    result = run("estimate", *arguments)
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def test_the_example_file_holds_the_published_figures():
    assert run("example").stdout == EXAMPLE.read_text(encoding="utf-8")
    pd.testing.assert_frame_equal(pd.read_csv(EXAMPLE), paper.england_2012())


def test_columns():
    names = ["prevalence", "incidence", "force_of_infection", "screening_rate", "duration"]
    numbers = [name + suffix for name in names for suffix in ("", "_low", "_high")]
    found = table(EXAMPLE)
    assert list(found) == ["area", "year", "sex", "age_group", *numbers, "status"]
    assert found[numbers].notna().all(axis=None)


def test_options_change_the_result():
    usual = table(EXAMPLE, "--draws", 200)["prevalence"]
    assert usual.equals(table(EXAMPLE, "--draws", 200)["prevalence"])
    for option in (["--seed", 2], ["--point"], ["--active", 0.5], ["--parameters", EXAMPLES / "priors.yml"]):
        assert (table(EXAMPLE, "--draws", 200, *option)["prevalence"] != usual).all()


def test_comparisons(tmp_path):
    counts = paper.england_men_2012_2015()
    areas = [
        counts,
        counts.assign(area="Low", diagnoses=60_000),
        counts.assign(area="High", diagnoses=90_000),
    ]
    pd.concat(areas).to_csv(tmp_path / "c.csv", index=False)
    options = (tmp_path / "c.csv", "--draws", 200, "--method", "dynamic")
    assert len(table(*options, "--changes")) == 9
    assert (table(*options, "--differences", "England")["difference_low"] > 0).all()
    assert table(*options, "--ranks")["rank"].tolist() == [2] * 4 + [1] * 4


def test_a_workbook_holds_the_same_results(tmp_path):
    assert run("estimate", EXAMPLE, "--out", tmp_path / "out.xlsx").stdout == ""
    pd.testing.assert_frame_equal(pd.read_excel(tmp_path / "out.xlsx", engine="calamine"), table(EXAMPLE))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--active", 82], "at most 1"),
        (["--draws", 5], "draws must be"),
        (["--seed", -1], "seed must be"),
        (["--parameters", "absent.yml"], "absent.yml"),
        (["--point", "--ranks"], "needs draws"),
        (["--ranks", "--changes"], "Choose one"),
        (["--differences", "Englnd"], "Did you mean 'England'"),
    ],
)
def test_bad_input_exits_2_and_keeps_the_old_output(tmp_path, options, message):
    out = tmp_path / "out.csv"
    out.write_text("earlier", encoding="utf-8")
    result = run("estimate", EXAMPLE, "--out", out, *options)
    assert (result.exit_code, out.read_text(encoding="utf-8")) == (2, "earlier")
    assert message in result.stderr


def test_the_counts_are_never_overwritten(tmp_path):
    path = tmp_path / "counts.csv"
    path.write_bytes(EXAMPLE.read_bytes())
    assert run("estimate", path, "--out", path).exit_code == 2
    assert path.read_bytes() == EXAMPLE.read_bytes()
