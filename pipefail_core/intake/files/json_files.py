"""Read GeoJSON, Esri JSON and lists of JSON records. An address in them is never followed."""

import json
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import shapely

from pipefail_core.basics.errors import InputError
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.files.typed_files import from_records
from pipefail_core.network import curves, geometry

_WRAPPERS = ("result", "results", "records", "data", "value", "items", "rows", "member", "d")
_TOTALS = ("numberMatched", "totalFeatures", "total_count", "totalCount", "total", "@odata.count")


def read_json(name: str, text: str, notes: tuple[str, ...]) -> Table:
    try:
        whole = _parsed(text)
        if isinstance(whole, dict) and "error" in whole and "features" not in whole:
            raise InputError(f"{name} holds a server's error message and no data. Download it again.")
        about, items = _items(whole)
        notes += _incomplete(name, about, len(items))
        if any("attributes" in item for item in items[:10]) and "features" in about:
            records, shapes, crs = _esri(about, items)
        elif "features" in about or (items and items[0].get("type") == "Feature"):
            records, shapes, crs = _geojson(about, items)
        else:
            records, shapes, crs = _plain(items)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise InputError(
            f"{name} is not a complete GeoJSON feature collection, Esri JSON feature set or JSON list of records. "
            "Export it again."
        ) from error
    if not crs and shapes is not None and len(shapes) and geometry.looks_like_degrees(shapes):
        crs = geometry.LON_LAT
    return from_records(name, records, shapes, crs, notes)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        return [json.loads(line) for line in text.split("\n") if line.strip()]


def _items(whole: Any) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The list of features or records, and what stands around it."""
    if isinstance(whole, list):
        return {}, whole
    lists = [key for key, held in whole.items() if isinstance(held, list) and held and isinstance(held[0], dict)]
    key = next((key for key in ("features", *_WRAPPERS) if key in whole), None)
    if key is None:
        [key] = lists
    about, items = _items(whole[key])
    return whole | about, items


def _incomplete(name: str, about: dict[str, Any], rows: int) -> tuple[str, ...]:
    total = next((about[key] for key in _TOTALS if isinstance(about.get(key), int)), 0)
    cut = any(
        isinstance(place, dict) and place.get("exceededTransferLimit") for place in (about, about.get("properties"))
    )
    paged = "@odata.nextLink" in about or any(
        isinstance(link, dict) and link.get("rel") == "next" for link in about.get("links") or ()
    )
    if not (cut or total > rows or (paged and not total)):
        return ()
    return (
        f"{name} is an incomplete download: the server stopped after {rows:,} rows"
        f"{f' of {total:,}' if total > rows else ''}, so rates and rankings will be wrong. Download the whole layer.",
    )


def _shapes(geometries: list[Any]) -> np.ndarray:
    texts = np.array([json.dumps(shape) if shape else None for shape in geometries], object)
    return np.asarray(shapely.from_geojson(texts, on_invalid="ignore"))


def _geojson(about: dict[str, Any], features: list[dict[str, Any]]) -> tuple[list[dict[str, Any]], np.ndarray, Any]:
    """A coordinate system is taken only by its name; the old form that links to one is never followed."""
    records = [feature.get("properties") or {} for feature in features]
    if any("id" in feature for feature in features) and not any("id" in record for record in records):
        records = [{"id": feature.get("id"), **record} for feature, record in zip(features, records, strict=True)]
    named = (about.get("crs") or {}).get("properties", {}).get("name")
    return records, _shapes([feature.get("geometry") for feature in features]), named


def _plain(items: list[dict[str, Any]]) -> tuple[list[dict[str, Any]], np.ndarray | None, None]:
    records, geometries = [], []
    for item in items:
        record, shape = {}, None
        for key, held in item.items():
            if not isinstance(held, dict):
                record[key] = held
            elif "coordinates" in held:
                shape = shape or held
            else:
                wrapped = key in ("fields", "attributes", "properties")
                record |= {inner if wrapped else f"{key} {inner}": value for inner, value in held.items()}
        records.append(record)
        geometries.append(shape)
    return records, _shapes(geometries) if any(geometries) else None, None


def _esri(about: dict[str, Any], features: list[dict[str, Any]]) -> tuple[list[dict[str, Any]], np.ndarray | None, Any]:
    records = [feature.get("attributes") or {} for feature in features]
    for field in about.get("fields") or ():
        labels = {coded["code"]: coded["name"] for coded in (field.get("domain") or {}).get("codedValues", ())}
        for record in records if labels or field.get("type") == "esriFieldTypeDate" else ():
            value = record.get(field["name"])
            if labels:
                record[field["name"]] = labels.get(value, value) if isinstance(value, str) else value
            elif isinstance(value, int | float):
                record[field["name"]] = (datetime(1970, 1, 1) + timedelta(milliseconds=value)).isoformat()
    geometries = [feature.get("geometry") or {} for feature in features]
    if not any(geometries):
        return records, None, None
    system = about.get("spatialReference") or next(filter(None, geometries)).get("spatialReference") or {}
    code = system.get("latestWkid") or system.get("wkid")
    crs = f"{'ESRI' if code > 32767 else 'EPSG'}:{code}" if code else system.get("wkt")
    return records, _shapes([_esri_shape(shape) for shape in geometries]), "EPSG:3857" if code == 102100 else crs


def _esri_shape(shape: dict[str, Any]) -> dict[str, Any] | None:
    if isinstance(shape.get("x"), int | float):
        return {"type": "Point", "coordinates": [shape["x"], shape["y"]]}
    if paths := shape.get("curvePaths") or shape.get("paths"):
        return {"type": "MultiLineString", "coordinates": [_esri_path(path) for path in paths]}
    for key, kind in (("rings", "Polygon"), ("points", "MultiPoint")):
        if shape.get(key):
            return {"type": kind, "coordinates": shape[key]}
    return None


def _esri_path(steps: list[Any]) -> list[list[float]]:
    points: list[curves.Point] = []
    for step in steps:
        if isinstance(step, list):
            points.append(step[:2])
        elif "c" in step:
            points += curves.arc_through(points[-1], step["c"][1], step["c"][0])
        elif "a" in step:
            points += curves.arc_around(points[-1], step["a"][1], step["a"][0], clockwise=bool(step["a"][3]))
        else:
            points += curves.bezier(points[-1], step["b"][1], step["b"][2], step["b"][0])
    return [[float(x), float(y)] for x, y in points]
