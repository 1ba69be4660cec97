import io

import pandas as pd
import pytest
import shapely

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


@pytest.mark.parametrize("size", [20, 300])
def test_the_layers_leave_the_other_files_as_they_are(size):
    files = demo_files(size, 5, layers=True)
    assert list(files)[3:] == ["valves.csv", "customers.csv", "sources.csv"]
    assert demo_files(size, 5).items() <= files.items()


def test_the_mains_connect_and_the_layers_stand_on_them():
    tables = {name: pd.read_csv(io.BytesIO(content)) for name, content in demo_files(4000, 3, layers=True).items()}
    pipes, valves, customers = tables["pipes.csv"], tables["valves.csv"], tables["customers.csv"]
    pipes = pipes[pipes["Removed"].isna() & (pipes["Length (m)"] > 0)]

    def in_metres(table):
        return shapely.transform(shapely.from_wkt(table["WKT"]), lambda xy: (xy - (-35, 45)) * (78_847, 111_132))

    lines = in_metres(pipes)
    assert shapely.length(lines) == pytest.approx(pipes["Length (m)"].to_numpy(), abs=0.5)
    joined = shapely.get_parts(shapely.union_all(shapely.buffer(lines, 0.01, quad_segs=1)))
    largest = joined[shapely.area(joined).argmax()]
    assert largest.area > 0.98 * shapely.area(joined).sum()
    assert len(largest.interiors) > 300, "loops"
    for name, farthest_m in (("valves.csv", 0.005), ("sources.csv", 0.005), ("customers.csv", 16.1)):
        distances = shapely.STRtree(lines).query_nearest(in_metres(tables[name]), return_distance=True)[1]
        assert (distances < farthest_m).mean() > 0.995
    assert 0 < (valves["Position"] == "Closed").sum() < (valves["Function"] == "Service").sum() < len(valves) / 5
    assert (customers["Type"] == "Hospital").sum() == 1
