import io

import pandas as pd
import pytest

from pipefail_core import load
from pipefail_core.simulate.demo import demo_files


def test_the_seed_decides_the_town():
    assert demo_files(300, 5) == demo_files(300, 5) != demo_files(300, 6)


@pytest.mark.parametrize("size", [20, 77, 1001, 50_000])
def test_any_size_is_written_exactly(size):
    assert len(pd.read_csv(io.BytesIO(demo_files(size)["pipes.csv"]))) == size


def test_the_town_has_eras_winters_repeats_and_dirt(town, town_files):
    eras = town.pipes["installed"].dt.year.groupby(town.pipes["material"]).median()
    assert eras["Cast iron"] < eras["Asbestos cement"] < eras["Ductile iron"] < eras["PVC"] < eras["Polyethylene"]
    months = town.breaks["date"].dt.month.value_counts()
    assert months[1] > 1.5 * months[7]
    assert town.histories.count.max() >= 4
    assert {"no such pipe", "repeated pipe id", "same pipe, same day"} <= set(load(*town_files).account["reason"])
