import io
import json
import sqlite3
from contextlib import closing

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
import shapely

from pipefail_core import InputError
from pipefail_core.intake.files import typed_files
from pipefail_core.intake.files.reading import read_files, read_path
from pipefail_core.network import geometry
from tests.intake.gis import FIELDS, LINES, UTM, write_layer, zipped


def only(name, content):
    [(table,)] = read_files([(name, content if isinstance(content, bytes) else content.encode())])
    return table


def lengths(table):
    return shapely.length(geometry.parse(table.cells["geometry"])).tolist()


def ods(rows):
    spaces = " ".join(f'xmlns:{key}="urn:oasis:names:tc:opendocument:xmlns:{key}:1.0"' for key in ("office", "table"))
    sheet = f'<office:spreadsheet><table:table table:name="a">{rows}</table:table></office:spreadsheet>'
    body = f"<office:body>{sheet}</office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
        }
    )


def ods_row(*cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{"".join(cells)}</table:table-row>'


def ods_cell(text, down=1):
    about = f'table:number-rows-spanned="{down}" office:value-type="string" office:string-value="{text}"'
    return f"<table:table-cell {about}/>"


def test_arcs_have_their_true_length():
    wkt = ["COMPOUNDCURVE Z((-20 0 1,-10 0 1),CIRCULARSTRING Z(-10 0 1,0 10 1,10 0 1))", "CIRCULARSTRING(0 0,1 1)"]
    shapes = geometry.parse(pd.Series(wkt))
    assert (shapes[0].length, shapes[1]) == (pytest.approx(10 + 10 * np.pi, rel=1e-4), None)
    steps = [{"c": [[0, 10], [6, 8]]}, {"a": [[0, 10], [0, 0], 0, 1]}, {"b": [[40, 0], [20, 0], [30, 0]]}]
    features = [{"attributes": {"id": 1}, "geometry": {"curvePaths": [[[10, 0], step]]}} for step in steps]
    assert lengths(only("a.json", json.dumps({"features": features}))) == pytest.approx(
        [5 * np.pi, 15 * np.pi, 30], rel=1e-4
    )


@pytest.mark.parametrize(
    "pack",
    [lambda rows: json.dumps({"result": {"records": rows, "total": 2}}), lambda rows: "\n".join(map(json.dumps, rows))],
)
def test_json_records(pack):
    table = only("a.json", pack([{"id": 1.0, "when": None}, {"id": 2, "when": "2015"}]))
    assert (table.cells.to_dict("list"), table.notes) == ({"id": ["1", "2"], "when": ["", "2015"]}, ())


def test_kml_gives_its_attributes_and_follows_no_link():
    line = "<LineString><coordinates>3,45,0 3,45.5,0</coordinates></LineString>"
    marks = (
        f'<Placemark><ExtendedData><Data name="ID"><value>a</value></Data></ExtendedData>{line}</Placemark>'
        f"<Placemark><description><![CDATA[<tr><td>ID</td><td>b</td></tr>]]></description>{line}</Placemark>"
    )
    link = "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"
    table = only("a.kmz", zipped({"doc.kml": f'<kml xmlns="http://www.opengis.net/kml/2.2">{marks}{link}</kml>'}))
    assert (table.cells["ID"].tolist(), lengths(table), table.crs) == (["a", "b"], [0.5, 0.5], geometry.LON_LAT)
    assert table.notes == ("a.kmz links to other KML files, which were not read.",)
    with pytest.raises(InputError, match="could read other files"):
        only("a.kml", '<!DOCTYPE kml [<!ENTITY a SYSTEM "other.csv">]><kml>&a;</kml>')


def test_a_mapinfo_table_cannot_name_another_file():
    with pytest.raises(InputError, match="points to other files"):
        only("a.tab", '!Table\n!Version 100\nOpen Table "other" Hide\nCreate View a As Select * From other\n')
    assert only("a.tab", "id\tlaid\na\t1960\n").headers == ["id", "laid"]


def test_geoparquet_in_its_native_encoding():
    line = [{"x": 3.0, "y": 45.0}, {"x": 3.0, "y": 45.5}]
    for encoding, shapes, expected in (
        ("linestring", [None, line], 0.5),
        ("multilinestring", [None, [line, line]], 1),
        ("point", [None, line[0]], 0),
    ):
        about = {"geo": json.dumps({"primary_column": "g", "columns": {"g": {"encoding": encoding}}})}
        pyarrow.parquet.write_table(pa.table({"g": shapes}).replace_schema_metadata(about), buffer := io.BytesIO())
        assert lengths(only("a.parquet", buffer.getvalue())) == pytest.approx([np.nan, expected], nan_ok=True)


def test_an_open_geopackage_with_a_standard_view_is_read_with_its_latest_edits(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("CREATE VIEW st_spatial_ref_sys AS SELECT srs_name FROM gpkg_spatial_ref_sys")
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("UPDATE a SET LAID = 1999")
        assert read_path(path)[0].cells["LAID"].tolist() == ["1999"] * 3
        with pytest.raises(InputError, match=r"a\.gpkg-wal"):
            only("a.gpkg", path.read_bytes())


def test_a_shapefile_in_an_unnamed_code_page(tmp_path):
    streets = {"УЛИЦА": ["Садовая", "Лесная", "Новая"]}
    path = write_layer(tmp_path / "a.shp", FIELDS | streets, encoding="cp1251")
    path.with_suffix(".cpg").unlink()
    assert read_path(path)[0].cells["УЛИЦА"].tolist() == streets["УЛИЦА"]


def test_a_stray_cell_in_the_last_row_keeps_its_row_number():
    book = openpyxl.Workbook()
    for row in (["id", "laid"], ["a", 1960], [None, 1970]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.active["Z1048576"] = "stray"
    book.save(buffer := io.BytesIO())
    assert only("a.xlsx", buffer.getvalue()).cells["id"].to_dict() == {2: "a", 3: "a", 1_048_576: ""}


def test_ods_merges_are_filled_and_its_repeats_are_counted_first():
    top = ods_row(ods_cell("id"), ods_cell("day")) + ods_row(ods_cell("a", down=2), ods_cell("1"))
    last = ods_row("<table:covered-table-cell/>", ods_cell("2")) + ods_row("<table:table-cell/>", repeats=1_048_000)
    assert only("a.ods", ods(top + last)).cells["id"].tolist() == ["a", "a"]
    for repeats, message in ((20_000_000, "rows, and the limit"), (9_000_000, "repeated many times")):
        with pytest.raises(InputError, match=message):
            only("a.ods", ods(top + ods_row(ods_cell("b"), ods_cell("3"), repeats=repeats)))


def test_lack_of_memory_is_not_called_damage(monkeypatch):
    def exhausted(*_):
        raise pa.ArrowMemoryError

    monkeypatch.setattr(typed_files.pyarrow.parquet, "ParquetFile", exhausted)
    with pytest.raises(InputError, match="not enough memory"):
        only("a.parquet", b"PAR1")


def test_pipes_drawn_on_one_line_are_refused_before_they_are_paired():
    with pytest.raises(InputError, match="on top of each other"):
        geometry.touching(np.repeat(LINES[:1], 5_000), UTM, 1)
