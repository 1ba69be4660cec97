import json
from dataclasses import replace

import pandas as pd
import pyogrio.raw
import pytest
import shapely

from pipefail_core import InputError, make_model, plan
from pipefail_core.export.layers import pipes_file
from tests.support import network_of

LINES = ["LINESTRING (0 0, 3 0)", "LINESTRING (0 0, 3 0)", "MULTILINESTRING ((3 0, 3 1), (4 0, 4 1))", None]


@pytest.fixture
def network():
    return replace(network_of([(pipe, "1960-01-01", 5) for pipe in "abcd"], geometry=LINES), crs="EPSG:4326")


@pytest.fixture
def read(tmp_path):
    def run(content):
        path = tmp_path / ("layer.geojson" if content.startswith(b"{") else "layer.gpkg")
        path.write_bytes(content)
        meta, _, lines, fields = pyogrio.raw.read(path)
        return meta, [line and shapely.from_wkb(line).length for line in lines], fields

    return run


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson"])
def test_a_group_has_its_pipes_lines_once_each(network, read, suffix):
    table = pd.DataFrame({"project": [9, 4, 6], "year": pd.array([None, 2030, 2031], "Int64")})
    members = pd.Series({"a": 4, "b": 4, "c": 4, "d": 9, "gone": 6}, name="project")
    meta, lengths, fields = read(pipes_file(suffix, "Projects", table, network, members))
    assert lengths == [None, 5, None]
    assert meta["dtypes"][1].startswith("int") and fields[1] == pytest.approx([float("nan"), 2030, 2031], nan_ok=True)
    assert pipes_file(".csv", "Projects", table, network, members) == b"project,year\n9,\n4,2030\n6,2031\n"
    assert pipes_file(".xlsx", "Projects", table, network, members)
    assert read(pipes_file(".gpkg", "Projects", table.head(0), network, members))[1] == []


def test_an_unknown_pipe_gets_no_other_pipes_line(network, read):
    network = replace(network, pipes=network.pipes.head(3))
    assert read(pipes_file(".gpkg", "Pipes", pd.DataFrame({"pipe_id": ["gone", "a"]}), network))[1] == [None, 3]


@pytest.fixture(scope="module")
def planned(town):
    return plan(make_model("frailty").fit(town), town)


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg"])
def test_a_layer_keeps_the_ids_and_the_coordinates(planned, town, suffix, tmp_path):
    programme = planned.programme
    content = pipes_file(suffix, "Programme", programme, town)
    assert content == pipes_file(suffix, "Programme", programme, town)
    (tmp_path / f"a{suffix}").write_bytes(content)
    about, _, shapes, fields = pyogrio.raw.read(tmp_path / f"a{suffix}")
    assert about["crs"] == town.crs and fields[2].tolist() == programme["pipe_id"].tolist()
    assert shapely.equals_exact(
        shapely.from_wkb(shapes), shapely.from_wkt(planned.renewal.pipes["geometry"][programme.index]), 1e-9
    ).all()


def test_geojson_is_in_longitude_and_latitude():
    """A UTM zone's central meridian, 81 degrees west in zone 17, meets the equator at (500000, 0)."""
    drawn = network_of([("a", "1960-01-01", 5)], geometry=["LINESTRING (500000 0, 500000 110530)"])
    table = pd.DataFrame({"pipe_id": ["a"]})
    layer = json.loads(pipes_file(".geojson", "Pipes", table, replace(drawn, crs="EPSG:32617")))
    start, end = layer["features"][0]["geometry"]["coordinates"]
    assert "crs" not in layer and [*start, *end] == pytest.approx([-81, 0, -81, 1], abs=1e-5)
    for crs, message in ((None, "is not known"), ("EPSG:4326", "do not fit")):
        with pytest.raises(InputError, match=f"{message}.*GeoPackage.*--crs"):
            pipes_file(".geojson", "Pipes", table, replace(drawn, crs=crs))
        assert pipes_file(".gpkg", "Pipes", table, replace(drawn, crs=crs))
