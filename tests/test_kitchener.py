"""The City of Kitchener's open data, with counts and scores that were worked out independently."""

import pytest

EXCLUDE = ["--exclude", "BREAK_TYPE=SERVICE", "--exclude", "STATUS=CANCELLED"]


def test_the_raw_files_give_the_known_counts(command, kitchener_files):
    facts = command("check", *kitchener_files, *EXCLUDE, "--json")[1]
    assert (facts["pipes"], facts["breaks"], facts["start"], facts["end"]) == (15_422, 1966, "1997-01-01", "2021-12-31")
    assert list(facts["set_aside"].values()) == [130, 24, 19, 276, 16, 331, 16, 22]


def test_leyp_beats_the_yardsticks(command, kitchener_files):
    words = ["backtest", *kitchener_files, *EXCLUDE, "--model", "leyp", "--cutoff", "2017-01-01", "--json"]
    models = command(*words)[1]["models"]
    assert models["leyp"]["area"] >= 0.825
    assert models["leyp"]["captured"]["5"] >= 0.25
    assert models["leyp"]["observed"] == 365
    assert (models["age"]["area"], models["past-breaks"]["area"]) == pytest.approx((0.795, 0.719), abs=0.001)
