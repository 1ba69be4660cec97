import numpy as np
import pandas as pd
import pytest
import shapely

from pipefail_core import make_model, plan
from pipefail_core.exhibits.mains import Mains, mains_in_service
from pipefail_core.exhibits.maps import plan_map, risk_map


def test_the_maps_hold_every_pipe(town):
    result = plan(make_model("frailty").fit(town), town)
    for drawn in (plan_map(result), risk_map(town, result.renewal.forecast)):
        assert sum(np.isnan(layer.path[:, 0]).sum() + 1 for layer in drawn.layers) == town.in_service.sum()


def test_each_pipe_in_service_has_its_own_line_and_street(town):
    mains, pipes = mains_in_service(town), town.pipes[town.in_service]
    assert mains.ids.tolist() == pipes["pipe_id"].tolist()
    for pipe in pipes.sample(20, random_state=1).itertuples():
        own = mains.take(mains.rows([pipe.pipe_id]))
        assert own.path.tolist() == [list(point) for point in shapely.from_wkt(pipe.geometry).coords]
        assert own.streets.tolist() == [pipe.street]


def test_pipes_in_parts_as_points_or_without_geometry_keep_their_rows():
    drawn = [
        "MULTILINESTRING ((0 0, 1 1), (2 2, 3 3))",
        None,
        "POINT (4 4)",
        "LINESTRING EMPTY",
        "LINESTRING (5 5, 6 6)",
    ]
    mains, gap = Mains.of(shapely.from_wkt(drawn), pd.Index(list("abcde"))), np.nan
    assert mains.undrawn == 2
    taken = mains.take(mains.rows(["e", "b", "unknown", "c", "a"]))
    np.testing.assert_array_equal(taken.path[:, 0], [5, 6, gap, 4, gap, 0, 1, gap, 2, 3])
    assert mains.take(mains.rows(["b", "d"])).path.shape == (0, 2)


@pytest.mark.parametrize(
    ("odd_line", "east"),
    [("LINESTRING (0 0, 0.01 0)", 7.1), ("LINESTRING (90 46, 91 46)", 7.1), ("LINESTRING (7.1 46, 7.15 46)", 7.15)],
)
def test_a_stray_line_is_left_out_of_the_first_view_but_an_outlying_street_is_not(odd_line, east):
    streets = [f"LINESTRING ({x} 46, {x} 46.1)" for x in np.linspace(7, 7.1, 100)]
    mains = Mains.of(shapely.from_wkt([*streets, odd_line]), pd.RangeIndex(101))
    np.testing.assert_allclose(mains.bounds, [7, 46, east, 46.1])
