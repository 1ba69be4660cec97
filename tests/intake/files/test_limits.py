import io
import json
import sqlite3
from contextlib import closing

import openpyxl
import pytest

from pipefail_core import InputError
from pipefail_core.intake.files import binary_files, limits
from pipefail_core.intake.files.reading import read_files, read_path
from tests.intake.gis import LOG, write_layer, zipped


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("FILE_BYTES", LOG.encode(), "MB, and the limit"),
        ("UNPACKED_BYTES", zipped({"a.csv": LOG}), "MB unpacked"),
        ("ARCHIVE_MEMBERS", zipped({"a.csv": LOG, "b.csv": LOG}), "holds over"),
        ("ROWS", LOG.encode(), "rows, and the limit"),
        ("COLUMNS", LOG.encode(), "columns, and the limit"),
    ],
)
def test_past_a_limit_a_file_is_refused(monkeypatch, limit, content, message):
    assert limits.ROWS >= 3_000_000
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=message):
        read_files([("file", content)])


def test_a_stray_far_cell_is_refused_before_the_sheet_is_built():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "id", "stray"
    book.save(buffer := io.BytesIO())
    with pytest.raises(InputError, match="16,384 columns"):
        read_files([("book.xlsx", buffer.getvalue())])


def test_names_in_an_archive_are_never_used_as_paths(tmp_path):
    (tmp_path / "in").mkdir()
    write_layer(tmp_path / "in" / "a.shp")
    members = {f"{'../' * 9}{tmp_path}/escaped{path.suffix}": path.read_bytes() for path in (tmp_path / "in").iterdir()}
    assert len(read_files([("a.zip", zipped(members))])[0][0].cells) == 3
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_a_gis_file_cannot_name_another_file(tmp_path):
    (tmp_path / "other.csv").write_text(LOG)
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{tmp_path}/other.csv</SrcDataSource></OGRVRTLayer>'
    pointer = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()
    with pytest.raises(InputError, match="is XML"):
        read_files([("a.geojson", pointer)])
    with pytest.raises(InputError, match="cannot be opened"):
        binary_files.read_layers("a.vrt", "a.vrt", {"a.vrt": pointer})
    with closing(sqlite3.connect(write_layer(tmp_path / "a.gpkg"))) as database:
        database.execute("CREATE VIEW more AS SELECT 1")
    with pytest.raises(InputError, match="could read other files"):
        read_path(tmp_path / "a.gpkg")
    (tmp_path / "system.prj").write_text("EPSG:32631")
    feature = {"type": "Feature", "properties": {"id": 1}, "geometry": {"type": "Point", "coordinates": [5e5, 5e6]}}
    linked = {"features": [feature], "crs": {"type": "link", "properties": {"href": str(tmp_path / "system.prj")}}}
    assert read_files([("a.geojson", json.dumps(linked).encode())])[0][0].crs is None


def test_a_shapefile_needs_its_companions(tmp_path):
    write_layer(tmp_path / "a.shp").with_suffix(".dbf").unlink()
    with pytest.raises(InputError, match=r"lacks its \.dbf"):
        read_path(tmp_path / "a.shp")
