from dataclasses import replace

import numpy as np
import pytest

from pipefail_core.explore.rates import rate_table
from pipefail_core.explore.survival import life_table, repeat_hazard
from pipefail_core.models.leaks import leak_warning
from pipefail_core.simulate.processes import random_pipes, run_process, weibull_then_exponential
from tests.reference import PIPES, assert_close, expected
from tests.support import network_of


def test_kaplan_meier_and_nelson_aalen_match_survfit():
    wanted = expected("km_na")
    table = life_table(PIPES["entry"].to_numpy(), PIPES["exit"].to_numpy(), PIPES["event"].to_numpy() > 0)
    assert table.index.tolist() == wanted["age"]
    names = {
        "at_risk": "at_risk",
        "breaks": "events",
        "survival": "survival",
        "low": "lower95",
        "high": "upper95",
        "hazard": "cumhaz",
    }
    for ours, theirs in names.items():
        assert_close(table[ours], wanted[theirs], 0, 1e-10)


def test_rates_on_paper():
    # One km laid in 1955 is aged 55 to 65 in the window, and breaks after 2 and after 6 years.
    network = network_of(
        [("a", "1955-01-01", 1000), ("b", "1990-01-01", 1000)], [("a", "2012-01-01"), ("a", "2016-01-01")]
    )
    by_age = rate_table(network, "age")
    assert by_age["breaks"].to_dict() == {"20 to 30": 0, "50 to 60": 1, "60 to 70": 1}
    assert_close(by_age["km_years"], [10, 5, 5], atol=0.01)
    assert_close(rate_table(network, "earlier_breaks")[["breaks", "km_years"]], [[1, 12], [1, 4], [0, 4]], atol=0.01)
    assert_close(rate_table(network, "earlier_rate")[["breaks", "km_years"]], [[0, 5], [1, 5]], atol=0.01)
    # R: poisson.test(2, 0.1)$conf.int
    assert_close(
        rate_table(network, "decade").loc["1950s", ["rate", "low", "high"]], [20, 2.422093, 72.24688], rtol=1e-3
    )


def test_the_hazard_between_breaks_is_level_for_exponential_gaps():
    rng = np.random.default_rng(0)
    network = run_process(
        random_pipes(rng, 6000), weibull_then_exponential(rng, 2, np.full(6000, 30), np.full(6000, 8))
    )
    assert_close(repeat_hazard(network).hazard, np.full(120, 1 / 8), rtol=0.15)


@pytest.mark.parametrize("form", ["number", "words", "missing"])
def test_a_column_made_from_the_breaks_is_caught_and_a_real_cause_is_not(town, form):
    breaks = town.histories.count
    made = {
        "number": 9 - breaks + np.random.default_rng(0).normal(0, 0.4, len(breaks)),
        "words": np.where(breaks > 0, "poor", "good").astype(object),
        "missing": np.where(breaks > 0, 5, np.nan),
    }
    assert "gives the answer away" in leak_warning(replace(town, pipes=town.pipes.assign(score=made[form])), "score")
    assert not any(leak_warning(town, name) for name in town.other_columns)
