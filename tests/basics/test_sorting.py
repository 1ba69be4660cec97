"""The quick sorts, against NumPy's and pandas' own."""

import numpy as np
import pandas as pd
import pytest

from pipefail_core.basics.frames import rows_of
from pipefail_core.basics.sorting import combined, distinct_points, first_rows, greatest_rows, stable_order


@pytest.mark.parametrize("rows", [0, 1, 2, 256, 3000])
@pytest.mark.parametrize("bits", [(3,), (1, 4, 2), (30, 30, 30), (62, 2), (2, 62), (0, 0)])
def test_rows_are_ordered_and_numbered_by_keys_of_any_width(rows, bits):
    rng = np.random.default_rng(rows)
    keys = [rng.choice(rng.integers(-(2**width), 2**width, 7), rows) for width in bits]
    assert stable_order(*keys).tolist() == np.lexsort(keys[::-1]).tolist()
    numbers = {}
    assert combined(*keys).tolist() == [numbers.setdefault(row, len(numbers)) for row in zip(*keys, strict=True)]
    assert first_rows(combined(*keys)).tolist() == np.unique(combined(*keys), return_index=True)[1].tolist()


def test_narrow_keys_do_not_overflow():
    assert stable_order(np.array([127, -128, 0, -128], np.int8)).tolist() == [1, 3, 2, 0]


@pytest.mark.parametrize("rows", [0, 1, 500])
def test_points_that_share_one_coordinate_stay_apart(rows):
    xy = np.random.default_rng(0).integers(-5, 5, (rows, 2)) / 3
    points, place = distinct_points(xy)
    assert points.tolist() == np.unique(xy, axis=0).tolist()
    assert points[place].tolist() == xy.tolist()


def test_an_id_that_is_missing_or_unknown_has_no_row():
    ids = pd.Series(["b", "7", "007", "é"], [9, 8, 7, 6])
    assert rows_of(pd.Series(["é", None, "007", "B", "é", np.nan]), ids).tolist() == [3, -1, 2, -1, 3, -1]
    assert rows_of(pd.Series([np.nan]), ids).tolist() == [-1]
    assert rows_of(ids, ids[:0]).tolist() == [-1] * 4


def test_the_greatest_row_is_the_first_among_equals_and_an_empty_group_has_none():
    assert greatest_rows(np.array([3, 0, 3, 0, 3]), np.array([-2.0, 5, -1, 5, -1])).tolist() == [1, 2]
