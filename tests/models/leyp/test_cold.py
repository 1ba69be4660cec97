"""The measure of cold that drove a simulated log is the one that is chosen."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipefail_core.models.auto.winters import fit_winters
from pipefail_core.models.leyp.cold import cold_effect, window_months
from pipefail_core.models.leyp.monthly import choose_terms
from pipefail_core.network.weather import INDEX_LABELS
from tests.support import coarsened


def driven_by(network, index, seed=0, a_month=15):
    """A log whose rate gains 0.5 for each standard deviation of the index. Returns it, and its gain for one unit."""
    rng, months = np.random.default_rng(seed), window_months(network)
    cold = network.monthly_cold[index].reindex(months).to_numpy()
    rate = np.exp(0.5 * cold / cold.std())
    days = np.repeat(months, rng.poisson(a_month * rate / rate.mean())).astype("datetime64[M]").astype("datetime64[s]")
    pipes = network.pipes[(network.pipes["installed"].dt.year < 1980) & network.in_service]
    breaks = pd.DataFrame({"pipe_id": rng.choice(pipes["pipe_id"], len(days)), "date": days})
    return replace(network, pipes=pipes, breaks=breaks, orphans=network.orphans[:0]), 0.5 / cold.std()


@pytest.mark.parametrize("index", INDEX_LABELS)
def test_the_true_index_is_chosen_named_and_measured(town_with_weather, index):
    network, gamma = driven_by(town_with_weather, index)
    terms = choose_terms(network, "auto", "none")
    assert terms.cold_index == index and f"measured by the {INDEX_LABELS[index]}" in terms.notes[0]
    assert fit_winters(network).notes == terms.notes
    cold = network.monthly_cold[index].reindex(window_months(network)).to_numpy()
    assert cold_effect(network, cold) == pytest.approx(gamma, rel=0.1)


@pytest.mark.parametrize("index", INDEX_LABELS)
def test_a_log_dated_by_year_is_judged_by_its_years(town_with_weather, index):
    network, _ = driven_by(town_with_weather, index, a_month=100)
    assert choose_terms(coarsened(network, "year"), "auto", "none").cold_index == index


def test_a_period_left_out_is_not_taken_for_months_without_breaks(town_with_weather):
    network, gamma = driven_by(town_with_weather, "frost")
    winters = tuple((date(year, 1, 1), date(year, 2, 28)) for year in range(2008, 2020))
    dates = network.breaks["date"]
    recorded = network.breaks[~(dates.dt.year.between(2008, 2019) & (dates.dt.month <= 2))]
    cold = network.monthly_cold["frost"].reindex(window_months(network)).to_numpy()
    assert cold_effect(replace(network, breaks=recorded, left_out=winters), cold) == pytest.approx(gamma, rel=0.1)


def test_an_index_that_is_asked_for_or_alone_varies_is_used(town_with_weather):
    network, _ = driven_by(town_with_weather, "degree-days")
    assert choose_terms(network, "frost", "none") == ("frost", (), [])
    mild = network.weather.assign(max_temperature=40.0)
    assert choose_terms(replace(network, weather=mild), "auto", "none") == ("frost", (), [])
