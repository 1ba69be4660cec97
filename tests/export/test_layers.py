import pyogrio
import pytest
import shapely

from pipefail_core import make_model, plan
from pipefail_core.export.layers import pipes_file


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
