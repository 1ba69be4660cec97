"""The order of a forecast, worked out on paper."""

from dataclasses import replace

import numpy as np
import pytest

from pipefail_core import make_model
from pipefail_core.models.forecasting.forecast import block_score
from pipefail_core.network.blocks import blocks_of
from tests.support import network_of

PIPES = [("a", "1960-01-01", 2), ("b", "1960-01-01", 90), ("c", "1950-01-01", 1), ("d", "1970-01-01", 42)]
EXPECTED = np.array([0.1, 0.9, 0.1, 0.75])


def forecast_of(**columns):
    network = network_of(PIPES, [("a", "2012-01-01"), ("b", "2013-01-01")], **columns)
    blocks = blocks_of(network)
    return replace(
        make_model("past-breaks").fit(network).forecast(network, 1),
        blocks=blocks,
        by_year=EXPECTED[:, None],
        probability=np.array([0.1, 0.5, 0.1, 0.4]),
        score=block_score(blocks, network.length_m, EXPECTED),
    )


def test_blocks_rank_on_breaks_per_length_plus_set_up():
    forecast = forecast_of(road_segment=[1, 1, 2, 3])
    assert forecast.score == pytest.approx([1 / 100, 1 / 100, 0.1 / 28, 0.75 / 50])
    pipes, blocks = forecast.ranking, forecast.block_ranking
    assert pipes[["rank", "pipe_id", "block"]].to_numpy().tolist() == [
        [1, "d", "d"],
        [2, "b", "b"],
        [3, "a", "b"],
        [4, "c", "c"],
    ]
    second = blocks.iloc[1][["rank", "pipes", "length_m", "past_breaks", "probability", "breaks_per_100km_year"]]
    assert second.tolist() == pytest.approx([2, 2, 92, 2, 1 - 0.9 * 0.5, 1e5 / 92])


def test_the_top_takes_whole_blocks():
    forecast = forecast_of(road_segment=[1, 1, 2, 3])
    assert ["".join(forecast.top(metres / 135)["pipe_id"]) for metres in (41, 133, 134, 135)] == [
        "",
        "d",
        "dba",
        "dbac",
    ]


def test_without_blocks_a_scrap_does_not_lead():
    assert forecast_of().ranking["pipe_id"].tolist() == ["d", "b", "c", "a"]


@pytest.mark.parametrize(("name", "order"), [("age", "cabd"), ("past-breaks", "abcd")])
def test_the_yardsticks_stay_rules_by_pipe(name, order):
    network = network_of(PIPES, [("a", "2012-01-01"), ("b", "2013-01-01")], road_segment=[1, 1, 1, 1])
    assert "".join(make_model(name).fit(network).forecast(network, 1).ranking["block"]) == order


def test_the_rate_is_for_one_year_however_many_are_forecast():
    forecast = replace(forecast_of(), years=4)
    for table, name in ((forecast.ranking, "pipe_id"), (forecast.block_ranking, "block")):
        assert table.set_index(name).at["b", "breaks_per_100km_year"] == pytest.approx(0.9 / 4 / 0.09 * 100)
