import io
import json
from datetime import date

import pandas as pd
import pytest
import shapely

from pipefail_core import Choices, InputError, load
from pipefail_core.network import geometry
from tests.intake.gis import FIELDS, LINES, LOG, UTM, write_layer, zip_of

METRES = pytest.approx([100, 60, 250], rel=1e-4)
WINDOW = {"start": date(2010, 1, 1), "end": date(2019, 12, 31)}


def as_csv(**columns):
    return pd.DataFrame(FIELDS | columns).to_csv(index=False)


@pytest.mark.parametrize(
    ("name", "crs", "packed"),
    [
        ("a.shp", UTM, False),
        ("a.shp", "EPSG:3857", True),
        ("a.gpkg", UTM, False),
        ("a.geojson", "EPSG:4326", False),
        ("a.gdb", UTM, True),
    ],
)
def test_any_layer_gives_lengths_on_the_ground(tmp_path, name, crs, packed):
    (tmp_path / "in").mkdir()
    path = write_layer(tmp_path / "in" / name, crs=crs, driver="OpenFileGDB" if name.endswith("gdb") else None)
    if packed:
        (path := tmp_path / "a.zip").write_bytes(zip_of(tmp_path / "in"))
    (tmp_path / "log.csv").write_text(LOG)
    network = load(path, tmp_path / "log.csv").network
    assert network.length_m.tolist() == METRES
    assert (network.crs, network.histories.count.tolist(), network.pipes["installed"].dt.year.tolist()) == (
        crs,
        [1, 0, 1],
        FIELDS["LAID"],
    )


def test_wkt_and_coordinate_columns_ask_for_their_system(read):
    ends = dict(zip(("X1", "Y1", "X2", "Y2"), shapely.get_coordinates(LINES).reshape(3, 4).T, strict=True))
    for pipes in (as_csv(WKT=shapely.to_wkt(LINES)), as_csv(**ends)):
        with pytest.raises(InputError, match=r"names no coordinate system.*--crs"):
            read(pipes, LOG)
        assert read(pipes, LOG, crs="32631").network.length_m.tolist() == METRES
    with pytest.raises(InputError, match="not a known coordinate system"):
        read(pipes, LOG, crs="EPSG:0")


def test_the_geometry_settles_the_unit_of_a_length_column(read):
    pipes = as_csv(WKT=shapely.to_wkt(LINES), LENGTH=[328.08, 196.85, 820.21])
    intake = read(pipes, LOG, crs=UTM)
    assert (intake.units["length"], intake.network.length_m.tolist()) == ("ft", METRES)


def test_geoparquet(read):
    import pyarrow as pa
    import pyarrow.parquet

    table = pa.table(FIELDS | {"shape": shapely.to_wkb(geometry.convert(LINES, UTM, geometry.LON_LAT)).tolist()})
    about = {"geo": json.dumps({"primary_column": "shape", "columns": {"shape": {"encoding": "WKB"}}})}
    pyarrow.parquet.write_table(table.replace_schema_metadata(about), buffer := io.BytesIO())
    assert read(buffer.getvalue(), LOG).network.length_m.tolist() == METRES


def test_one_geopackage_holds_both_and_breaks_snap_to_the_pipe_that_existed(tmp_path):
    # The first two lie 2 m from b and 4 m from a; b was laid in 2015. The log is in another system.
    points = shapely.points([(500_030, 5e6 + 4), (500_030, 5e6 + 4), (500_030, 5e6 + 30), (500_030, 5e6 + 13)])
    dates = {"BREAK_DATE": ["2012-05-01", "2018-05-01", "2018-06-01", "2012-07-01"]}
    path = write_layer(write_layer(tmp_path / "both.gpkg", layer="mains"), dates, points, "EPSG:3857", layer="breaks")
    with pytest.raises(InputError, match="--snap"):
        load(path)
    intake = load(path, None, Choices(snap=10, **WINDOW))
    assert intake.network.breaks["pipe_id"].tolist() == ["a", "b"]
    assert intake.network.breaks["snap_m"].tolist() == pytest.approx([4, 2], abs=0.01)
    assert intake.set_aside["reason"].tolist() == ["no pipe within 10 m", "before the pipe was laid"]


def test_a_break_passes_over_a_nearer_pipe_that_had_been_removed(read):
    # Both lie 2 m from a and 4 m from b.
    pipes = as_csv(REMOVED=["2016-06-30", "", ""], WKT=shapely.to_wkt(LINES))
    log = "Break date,X,Y\n2016-06-30,500030,5000002\n2016-07-01,500030,5000002\n"
    assert read(pipes, log, crs=UTM, snap=5, **WINDOW).network.breaks["pipe_id"].tolist() == ["a", "b"]


def test_only_breaks_without_an_id_are_snapped_and_the_logs_system_is_asked(read):
    pipes = as_csv(WKT=shapely.to_wkt(LINES))
    log = "Pipe ID,Break date,X,Y\nc,2011-03-04,500030,5000001\n,2012-03-04,500030,5000001\n,2013-03-04,0,0\n"
    intake = read(pipes, log, crs=UTM, snap=5, **WINDOW)
    assert intake.network.breaks["pipe_id"].tolist() == ["a", "c"]
    assert intake.set_aside["reason"].tolist() == ["no pipe id and no usable position"]
    with pytest.raises(InputError, match="--breaks-crs"):
        read(pipes, log.replace("500030", "300030"), crs=UTM, snap=5)
