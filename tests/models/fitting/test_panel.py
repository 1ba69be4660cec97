from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipefail_core.models.fitting.neighbours import Neighbourhood, places_of
from pipefail_core.models.fitting.panel import Panel
from tests.support import (
    network_of,
)


def test_the_panel_on_paper():
    pipes = [("a", "1950-01-01", 1000), ("b", "2017-01-01", 2000), ("c", "1950-01-01", 1000)]
    network = network_of(
        pipes, [("a", "2015-06-01"), ("b", "2018-06-01")], "2015-01-01", street=["High", "High", "Low"]
    )
    network = replace(
        network, places=("street",), orphans=pd.DataFrame({"date": [pd.Timestamp("2018-03-01")], "street": ["Low"]})
    )
    years = list(Panel(network, network.length_m / 1000, ("street",)).years())
    assert [year.breaks.tolist() for year in years] == [[1, 0, 0], [0] * 3, [0] * 3, [0, 1, 0], [0] * 3]
    np.testing.assert_allclose(years[3].known(slice(None)).ever, [[1, 0, 0], [3, 2, 3]], atol=0.01)
    np.testing.assert_allclose(years[3].known(slice(None)).nearby[0], [[0, 1, 0], [2, 3, 0]], atol=0.01)
    np.testing.assert_allclose(years[4].known(slice(None)).nearby[0].breaks, [1, 1, 1])
    assert years[4].known(slice(None)).lately.breaks.tolist() == pytest.approx([0.5**0.75, 1, 0])


def test_a_years_features_are_those_of_the_network_as_it_then_stood(town):
    past = town.until("2021-01-01")
    then, seen = (Panel(network, network.length_m / 1000, places_of(town)) for network in (past, town))
    known, rows = list(seen.years())[-4].known(slice(None)), town.pipes["pipe_id"].isin(past.pipes["pipe_id"])
    assert places_of(town) == ("street", "geometry")
    for ours, theirs in zip(
        (known.ever, known.lately, *known.nearby),
        (then.at_end().ever, then.at_end().lately, *then.at_end().nearby),
        strict=True,
    ):
        np.testing.assert_allclose(np.array(ours)[:, rows], theirs, atol=0.01, rtol=0.002)


@pytest.mark.parametrize("rows", [slice(None), np.arange(0, 3000, 500)], ids=["all", "a few"])
def test_breaks_nearby_fade_with_the_distance_between_cells(town, rows):
    cells, breaks = np.floor(town.locations.pipes / 75), town.histories.count
    gone = np.floor(town.locations.orphans / 75)
    sources = np.concatenate([np.repeat(cells, breaks, axis=0), gone])
    apart = np.nan_to_num(np.abs(cells[rows, None] - sources), nan=99)
    by_hand = (np.exp(-(apart**2).sum(axis=2) / 8) * (apart.max(axis=2) <= 6)).sum(axis=1)
    near = Neighbourhood.of(town, "geometry")
    found = near.around(rows, np.concatenate([np.repeat(near.pipes, breaks), near.orphans]))
    assert by_hand.max() > 1
    np.testing.assert_allclose(found, by_hand, atol=1e-9)
