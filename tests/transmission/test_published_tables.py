"""The transcription of Tables B1-B3, checked by their own redundancy."""

import numpy as np

from chlamlib.published import dorey_2012


def test_every_settings_tests_and_coverage_imply_the_same_population():
    both = dorey_2012.testing_by_setting().merge(
        dorey_2012.testing_series()[["year", "sex", "population"]], on=["year", "sex"]
    )
    # Half a printed digit for this setting, and as much again for the one that gave the population.
    np.testing.assert_allclose(both["tests"] / both["population"], both["coverage"], atol=0.001)


def test_the_series_sums_the_settings():
    series = dorey_2012.testing_series().set_index(["year", "sex"])
    assert len(series) == 22
    assert series.loc[(2010, "female"), "tests"] == 302_550 + 781_975 + 299_327
    assert series.loc[(2000, "male"), "diagnoses"] == round(0.197 * 64_187 + 0.127 * 23_761)
    assert set(series[~series["imputed"]].index.get_level_values("year")) == {2008, 2009, 2010}
