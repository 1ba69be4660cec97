"""Name the formats that are not read, each with the way to one that is."""

import re
from pathlib import PurePosixPath

from pipefail_core.basics.errors import InputError

_GIS = "Export the layer from a GIS as a GeoPackage or a shapefile."
_CAD = "Export the mains with their attributes from a GIS, as a GeoPackage or a shapefile."
_TABLE = "Export the table as CSV or Excel (.xlsx)."
_UNPACK = "Unpack it, and give the file itself."
_BY_CONTENT = (
    (rb"(?s)(\s*999\s.*?)?\s*0\s+SECTION\s|AutoCAD Binary DXF", "an AutoCAD drawing (DXF)", _CAD),
    (rb"AC10\d\d\x00", "an AutoCAD drawing (DWG)", _CAD),
    (rb"(?s).{4}Standard (Jet|ACE) DB", "an Access database or a personal geodatabase", f"{_TABLE} {_GIS}"),
    (rb"%PDF-", "a PDF document", _TABLE),
    (rb"\{\\rtf", "a text document (RTF)", _TABLE),
    (rb"fgb\x03", "a FlatGeobuf file", _GIS),
    (rb"ARROW1|FEA1", "an Arrow or Feather file", "Save it as Parquet or CSV."),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"\x1f\x8b\x08", "a gzip archive", _UNPACK),
    (rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|(?s:.{257})ustar", "an archive other than zip", _UNPACK),
    (rb"\x89PNG|\xff\xd8\xff|II\*\x00|MM\x00\*|GIF8[79]a", "a picture", _TABLE),
    (rb"\x89HDF|CDF[\x01\x02]", "a NetCDF or HDF file", _TABLE),
    (rb"(?i)\s*!table\s", "a MapInfo table under another name", "Give its .tab, .dat, .map and .id files together."),
    (rb"ISO-10303-21", "an IFC or STEP model", _CAD),
    (rb"EXP +[01] ", "an ArcInfo export (E00)", _GIS),
    (rb"PGDMP|--\s+(PostgreSQL database|MySQL) dump", "a database dump", _TABLE),
    (rb"(?s)\s*<.*<(\w+:)?FeatureCollection\b", "XML (GML)", _GIS),
    (rb"(?s)\s*<.*<gpx\b", "XML (GPX)", _GIS),
    (rb"(?s)\s*<.*interlis\.ch", "XML (INTERLIS)", _GIS),
    (rb'\s*\{\s*"type"\s*:\s*"Topology"', "TopoJSON", _GIS),
)
_BY_SUFFIX = {
    ".dgn": ("a MicroStation drawing (DGN)", _CAD),
    ".doc": ("a Word document", _TABLE),
    ".docx": ("a Word document", _TABLE),
    ".odt": ("a text document", _TABLE),
    ".pptx": ("a slide deck", _TABLE),
    ".numbers": ("a Numbers spreadsheet", _TABLE),
    ".itf": ("an INTERLIS transfer file", _GIS),
    **dict.fromkeys((".qgz", ".qgs", ".qlr"), ("a QGIS project", _GIS)),
    **dict.fromkeys((".aprx", ".mxd", ".lyr", ".lyrx", ".lpkx", ".mpkx"), ("an ArcGIS map or layer file", _GIS)),
    ".geodatabase": ("a mobile geodatabase", _GIS),
}


def refuse_by_name(name: str, data: bytes) -> None:
    start = data[:4000].removeprefix(b"\xef\xbb\xbf")
    named = next((what for pattern, *what in _BY_CONTENT if re.match(pattern, start)), None)
    if re.search(rb"(?im)^\s*\[(TITLE|JUNCTIONS|PIPES)\]\s*$", start):
        raise InputError(
            f"{name} is an EPANET model, which has no laying dates or breaks. Give the inventory and the log as "
            "tables. The model can be added as the network's layout, to find who loses water."
        )
    if what := named or _BY_SUFFIX.get(PurePosixPath(name).suffix.lower()):
        raise InputError(f"{name} is {what[0]}, which Pipefail does not read. {what[1]}")
