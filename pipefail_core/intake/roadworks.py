"""Read a table or layer of other works in the street: paving, sewers and the like."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.spelling import words
from pipefail_core.basics.wording import count, listing
from pipefail_core.intake.assumptions import Remark, sentences
from pipefail_core.intake.detect.columns import detect_roles
from pipefail_core.intake.files.reading import Parts
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values import positions, vocabulary
from pipefail_core.network import Network, geometry

_YEAR = r"(?<!\d)((?:19|20)\d\d)(?!\d)"
_NAMED_YEAR = re.compile(r"year|\byr\b|\bfy\b|annee|\bano\b|jahr|start|debut|inicio|beginn|plann?ed|construct")
_NAMED_DATE = re.compile(r"date|when|fecha|data|datum|season")
_ABOUT_THE_RECORD = re.compile(r"creat|edit|updat|modif|last|built|\bid\b")


class Roadworks(NamedTuple):
    """Each of `works` is a year, a street, and WKT in longitude and latitude. The street or the WKT may be empty."""

    works: tuple[tuple[int, str, str], ...]
    notes: tuple[str, ...]


def read_roadworks(parts: Parts, network: Network) -> Roadworks:
    """From the first sheet or layer that has years. Positions with no coordinate system are taken in the network's."""
    table, year = next(((table, year) for table in parts if (year := _year_column(table))), (parts[0], None))
    if year is None:
        raise InputError(
            f"{table.name} has no column with the year of the works. Add one named Year.", "--roadworks FILE"
        )
    notes: list[Remark] = [f"{table.name}: the year of the works was read from '{year}'."]
    years = table.cells[year].str.extract(_YEAR)[0]
    headers = detect_roles(table, ["street", "break_x", "break_y"], {year})
    street = vocabulary.known(table.cells[headers["street"]]) if "street" in headers else pd.Series(dtype=object)
    rows = pd.DataFrame({"year": years, "street": street, "geometry": _shapes(table, headers, network, notes)})
    usable = rows["year"].notna() & rows[["street", "geometry"]].notna().any(axis=1)
    if not usable.any():
        raise InputError(
            f"No row of {table.name} has both a year and a street or a position. Add a column named Street, or give a "
            "GIS layer with its coordinate system.",
            "--roadworks FILE",
        )
    if not usable.all():
        notes.append(
            f"{table.name}: {count((~usable).sum(), 'row')} had no year, or neither street nor position, and cannot be "
            f"used: {listing(rows.index[~usable])}."
        )
    works = ((int(year), street, wkt) for year, street, wkt in rows[usable].fillna("").to_numpy())
    return Roadworks(tuple(sorted(set(works))), sentences(notes))


def _year_column(table: Table) -> str | None:
    """A column named as a year beats one named as a date. An unnamed one counts only if it is the only one."""
    cells = {header: vocabulary.known(table.sample[header]) for header in table.headers}
    dated = [
        header
        for header, values in cells.items()
        if len(values) and values.str.len().median() <= 30 and values.str.extract(_YEAR)[0].notna().mean() > 0.6
    ]
    dated = [header for header in dated if not _ABOUT_THE_RECORD.search(words(header))]
    named = [header for pattern in (_NAMED_YEAR, _NAMED_DATE) for header in dated if pattern.search(words(header))]
    return named[0] if named else dated[0] if len(dated) == 1 else None


def _shapes(table: Table, headers: dict[str, str], network: Network, notes: list[Remark]) -> pd.Series:
    for header in table.headers:
        filled = vocabulary.known(table.sample[header])
        if filled.str.match(positions.WKT).mean() > 0.5:
            headers = headers | {"break_geometry": header}
    wkt = positions.read_wkt(table, headers, "break_geometry", positions.POINT, None)
    if wkt is None or wkt.isna().all():
        return pd.Series(dtype=object)
    if not (network.crs and "geometry" in network.pipes):
        notes.append("The inventory has no placed geometry, so the works can be matched by their streets alone.")
        return pd.Series(dtype=object)
    crs = positions.find_system(table, headers.get("break_geometry"), wkt, None, notes)
    if crs is None:
        notes.append(f"{table.name} names no coordinate system, so its positions were read in the inventory's.")
    shapes = geometry.convert(geometry.parse(wkt), crs or network.crs, geometry.LON_LAT)
    return pd.Series(np.where(pd.isna(shapes), np.nan, shapely.to_wkt(shapes, rounding_precision=7)), wkt.index, object)
