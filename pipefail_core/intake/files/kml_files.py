"""Read the placemarks of a KML file. A link to another file or address is never followed."""

import html
import re
from xml.etree import ElementTree

import numpy as np
import shapely

from pipefail_core.basics.errors import InputError
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.files.typed_files import from_records
from pipefail_core.network.geometry import LON_LAT

_PAIR = re.compile(r"(?i)<t[dh]\b[^>]*>([^<]+)</t[dh]>\s*<td\b[^>]*>([^<]*)</td>")


def read_kml(name: str, text: str) -> list[Table]:
    """A table for the lines, and one for the points of each schema."""
    if "<!ENTITY" in text:
        raise InputError(f"{name} is KML that defines entities, which could read other files. Export it again.")
    groups: dict[str, list[tuple[dict[str, str], shapely.Geometry | None]]] = {}
    try:
        root = ElementTree.fromstring(text.lstrip())
        for mark in root.iterfind(".//{*}Placemark"):
            shape, schema = _shape(mark), mark.find(".//{*}SchemaData")
            kind = "other" if shape is None else "points" if shape.geom_type == "Point" else "lines"
            part = kind if schema is None else schema.get("schemaUrl", "").lstrip("#") or kind
            groups.setdefault(part, []).append((_record(mark), shape))
    except (ElementTree.ParseError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{name} is a damaged KML file. Export it again.") from error
    if "other" in groups and len(groups) > 1:
        # A placemark that lacks its shape is still a row of the layer.
        shapeless = groups.pop("other")
        max(groups.values(), key=len).extend(shapeless)
    linked = root.find(".//{*}NetworkLink") is not None
    if not groups:
        raise InputError(
            f"{name} is KML with no placemarks{', only links, which are not followed' * linked}. "
            "Export the layer itself, as a GeoPackage or a shapefile."
        )
    notes = (f"{name} links to other KML files, which were not read.",) * linked
    return [
        from_records(
            name if len(groups) == 1 else f"{name} [{part}]",
            [record for record, _ in marks],
            np.array([shape for _, shape in marks], object),
            LON_LAT,
            notes,
            part,
        )
        for part, marks in groups.items()
    ]


def _record(mark: ElementTree.Element) -> dict[str, str]:
    """ArcGIS writes the attributes as a table in the description."""
    record = {data.get("name", ""): data.text or "" for data in mark.iterfind(".//{*}SimpleData")}
    record |= {data.get("name", ""): data.findtext("{*}value", "") for data in mark.iterfind(".//{*}Data")}
    description = mark.findtext("{*}description", "")
    if not record:
        pairs = [(html.unescape(key).strip(), html.unescape(value)) for key, value in _PAIR.findall(description)]
        record = {key: "" if value == "<Null>" else value for key, value in pairs}
    if description and not record:
        record["Description"] = description
    for header, path in (("Name", "{*}name"), ("Date", "{*}TimeStamp/{*}when")):
        if (value := mark.findtext(path)) and value not in record.values():
            record.setdefault(header, value)
    return record


def _shape(mark: ElementTree.Element) -> shapely.Geometry | None:
    def points(kind: str) -> list[list[tuple[float, float]]]:
        texts = [re.sub(r"\s*,\s*", ",", run.text or "") for run in mark.iterfind(f".//{{*}}{kind}/{{*}}coordinates")]
        return [[(float(x), float(y)) for x, y, *_ in (point.split(",") for point in run.split())] for run in texts]

    if lines := [line for line in points("LineString") if len(line) > 1]:
        return shapely.LineString(lines[0]) if len(lines) == 1 else shapely.MultiLineString(lines)
    return next((shapely.Point(run[0]) for run in points("Point") if run), None)
