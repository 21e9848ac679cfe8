"""Users' survey files: records and counts, CSV and Stata, and what is refused."""

import numpy as np
import pandas as pd
import pytest

from chlamlib import InputError
from chlamlib.survey import SurveyCounts, reconstruct_natsal
from chlamlib.tables.survey import read_survey

HEADER = "sex,stratum,reason,result,weight\n"
GOOD = "male,low,untested,,1.5\nmale,low,screen,negative,0.5\n"
CODED = pd.DataFrame(
    {
        "gender": [1, 1, 1, 1, 1, 1, 2],
        "partners": [3, 0, 0, 1, 99, 0, 0],
        "test": [1, 2, 1, 1, 1, 1, 1],
        "why": [1, -1, 2, 3, 3, 3, 3],
        "diagnosed": [1, -1, 2, 2, 2, 2, 2],
        "wt": [1.25, 0.5, 0.75, 1.125, 1, 1, 1],
        "age": [16, 20, 24, 18, 19, 40, 40],
    }
)
MAPPING = """
columns: {sex: gender, stratum: partners, tested: test, reason: why, result: diagnosed, weight: wt}
codes:
  sex: {1: men, 2: women}
  stratum: {0: none, 1: some, 3: some, 99: exclude}
  tested: {1: yes, 2: no}
  reason: {1: symptoms, 2: notified, 3: screen, -1: exclude}
  result: {1: positive, 2: negative}
keep: {age: [16, 18, 19, 20, 24]}
"""


@pytest.fixture
def write(tmp_path):
    def write(text, name="survey.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def test_a_table_of_counts_gives_those_counts(write):
    survey = reconstruct_natsal("female")
    path = write(survey.to_frame().rename(columns={"weight": "Count"}).to_csv(index=False))
    read = SurveyCounts.from_frame(read_survey(path).rows, "female")
    assert read.strata == survey.strata
    assert read.counts == pytest.approx(survey.counts)


@pytest.mark.parametrize("suffix", [".csv", ".dta", ".xlsx"])
def test_coded_records_are_mapped_filtered_and_added_up(write, tmp_path, suffix):
    path = tmp_path / f"simulated{suffix}"
    if suffix == ".dta":
        repeated_label = {1: "a", 2: "a"}
        CODED.to_stata(path, write_index=False, value_labels={"why": {1: "Ill"}, "test": repeated_label})
    else:
        getattr(CODED, {".csv": "to_csv", ".xlsx": "to_excel"}[suffix])(path, index=False)
    rows, excluded = read_survey(path, write(MAPPING, "mapping.yml"))
    survey = SurveyCounts.from_frame(rows, "male")
    assert excluded == 3
    assert survey.strata == ("none", "some")
    assert survey.outcomes(True).tolist() == [[0.5, 0, 0, 0.75, 0, 0], [0, 1.25, 0, 0, 0, 1.125]]


def test_stata_labels_need_no_codes(tmp_path):
    answers = {
        "sex": ["Male", "Male"],
        "stratum": ["10 or more", "2 to 9"],
        "reason": ["I was offered a routine test", "My partner had symptoms"],
        "result": ["No", "Yes"],
    }
    frame = pd.DataFrame(answers).astype("category").assign(weight=np.float32([0.5, 1.5]))
    frame.to_stata(tmp_path / "simulated.dta", write_index=False)
    survey = SurveyCounts.from_frame(read_survey(tmp_path / "simulated.dta").rows, "male")
    assert survey.strata == ("2 to 9", "10 or more")
    assert survey.total("other_positive").tolist() == [1.5, 0]
    assert survey.total("screen_negative").tolist() == [0, 0.5]


@pytest.mark.parametrize(
    ("choice", "weights"),
    [("given", [3000, 1000]), ("equal", [1, 1]), ("respondents", [1.5, 0.5]), ("effective", [1.2, 0.4])],
)
def test_weights_are_rescaled_within_each_sex(write, choice, weights):
    path = write("sex,reason,result,weight\nm,untested,,3000\nm,screen,no,1000\nf,screen,no,7\n")
    rows = read_survey(path, {"weights": choice}).rows
    assert rows["weight"].tolist()[:2] == pytest.approx(weights)
    assert set(rows["stratum"]) == {"All"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + GOOD + "male,low,screen,negative,-1", "row 4: The weight -1 is negative"),
        (HEADER + GOOD + "male,low,screen,negative,", "row 4: Bad weight. The cell is empty"),
        (HEADER + GOOD + "male,low,screen,negative,nan", "row 4: Bad weight"),
        (HEADER + GOOD + "male,low,whim,negative,1", "row 4: Unknown reason 'whim'"),
        (HEADER + GOOD + "male,low,screen,,1", "row 4: The result is empty"),
        (HEADER + GOOD + "male,,screen,negative,1", "row 4: The stratum is empty"),
        (HEADER + GOOD + "1,low,screen,negative,1", "row 4: Unknown sex '1'"),
        (HEADER + GOOD + "male,low,untested,positive,1", "row 4: The answers say both"),
        (HEADER + GOOD + "male,high,screen,negative,0", "stratum 'high' is empty"),
        (HEADER + GOOD + "male,Total,screen,negative,1", "looks like a total"),
        (HEADER + GOOD + "male,low,screen,negative,9000", "far too narrow"),
        (HEADER.replace("weight", "count") + GOOD + GOOD, "row 4 counts the same people"),
        (HEADER.replace("weight", "wt") + GOOD, "no weight or count column"),
        (HEADER.replace("stratum", "strata") + GOOD, "no stratum column"),
        (HEADER.replace("stratum", "count") + GOOD, "both a weight and a count"),
        (HEADER.replace("reason", "why") + GOOD, "no reason column"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(write, text, message):
    with pytest.raises(InputError, match=rf"survey\.csv.*{message}"):
        read_survey(write(text))


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ({"colums": {}}, "Did you mean 'columns'"),
        ({"columns": ["sex"]}, "must hold 'name: value'"),
        ({"columns": {"weight": "wieght"}}, "Did you mean 'weight'"),
        ({"codes": {"reason": {1: "screening"}}}, "Did you mean 'screen'"),
        ({"codes": {"stratum": {"low": "low", "high": "high"}}}, "stratum 'high' is empty"),
        ({"codes": {"stratum": {"high": "high"}}}, "Unknown stratum 'low'"),
        ({"codes": {"tested": {1: "yes"}}}, "no tested column"),
        ({"keep": {"sex": "female"}}, "no rows left"),
        ({"weights": "kish"}, "weights cannot be"),
    ],
)
def test_a_bad_mapping_is_refused(write, mapping, message):
    with pytest.raises(InputError, match=message):
        read_survey(write(HEADER + GOOD), mapping)


@pytest.mark.parametrize("text", ["", HEADER + GOOD, "<stata_dta><header><release>118</release>"])
def test_a_file_that_is_not_stata_is_refused(write, text):
    with pytest.raises(InputError, match="not a readable Stata file"):
        read_survey(write(text, "survey.dta"))
