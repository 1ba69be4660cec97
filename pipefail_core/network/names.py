"""The names under which materials and columns are shown. Files and JSON keep the inventory's own codes."""

import re
from collections import Counter
from collections.abc import Iterable

from pipefail_core.basics.spelling import fold
from pipefail_core.basics.wording import capital
from pipefail_core.network.materials import family_named

_LONGEST_CODE = 4
# CIP also stands for cured in place.
_DOUBTFUL = {"cip"}
_ENGLISH_IRON = {"ci", "cip", "di", "dip", "cast iron", "ductile iron"}
# Kinds that are only named here. They belong to no family of materials.toml, so they borrow nothing from one.
_KINDS = {
    "cpp": "concrete pressure pipe",
    "pccp": "prestressed concrete",
    "rccp": "reinforced concrete",
    "pvco": "oriented PVC",
    "opvc": "oriented PVC",
    "pvcf": "fusible PVC",
    "fpvc": "fusible PVC",
    "pvcm": "modified PVC",
    "mpvc": "modified PVC",
    "mdpe": "medium-density polyethylene",
    "ldpe": "low-density polyethylene",
    "pex": "cross-linked polyethylene",
    "grp": "glass-reinforced plastic",
    "frp": "fibre-reinforced plastic",
    "cipp": "cured-in-place liner",
    "cicl": "cement-lined cast iron",
    "dicl": "cement-lined ductile iron",
    "mscl": "cement-lined steel",
    "galv": "galvanised pipe",
}
_COLUMN_WORDS = {
    "aadt": "daily traffic",
    "adt": "daily traffic",
    "carto": "map",
    "cls": "class",
    "cnt": "count",
    "cust": "customers",
    "diam": "diameter",
    "elev": "elevation",
    "len": "length",
    "rd": "road",
    "yr": "year",
    "ph": "pH",
    **{word: word.upper() for word in ("id", "dma", "gis", "pvc", "hgl")},
}


def material_names(materials: Iterable[object]) -> dict[str, str]:
    """The name of each of a network's materials: 'Cast iron' for CI, and anything unknown as it is written.

    Materials that would share a name each keep their code beside it, as in 'Ductile iron (DIP)'.
    """
    codes = list(map(str, materials))
    asbestos = ac_is_asbestos(codes)
    return _kept_apart({code: code if fold(code) == "ac" and not asbestos else _spelt_out(code) for code in codes})


def ac_is_asbestos(codes: Iterable[str]) -> bool:
    """In French, AC is steel. It is not where iron has its English name, or where steel is there under another."""
    return any(fold(code) in _ENGLISH_IRON or family_named(code) == "steel" for code in codes)


def material_name(material: object, among: Iterable[object]) -> str:
    """One name of `material_names`. `among` holds the network's materials."""
    return material_names({material, *among})[str(material)]


def column_name(column: str) -> str:
    """A header in words: 'Map class' for CARTO_CLASS. One that is already in words keeps them."""
    parts = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", "_", column).replace("_", " ").split()
    if " " in column.strip() and "_" not in column and not column.isupper():
        return capital(column)
    name = " ".join(_COLUMN_WORDS.get(part.lower(), part.lower()) for part in parts)
    return name if name.startswith("pH") else capital(name) or column


def column_names(columns: Iterable[str]) -> dict[str, str]:
    """The name of each column. Those that would share one each keep their header beside it."""
    return _kept_apart({column: column_name(column) for column in columns})


def _spelt_out(code: str) -> str:
    """A lined pipe, such as 'HDPE IN CI', is spelt out if both of its parts can be."""
    names = [_known_as(part) for part in re.split(" in ", code, flags=re.IGNORECASE)]
    return capital(" in ".join(names)) if all(names) else code


def _known_as(code: str) -> str:
    if len(code) > _LONGEST_CODE or fold(code) in _DOUBTFUL:
        return ""
    return family_named(code) or _KINDS.get(fold(code), "")


def _kept_apart(names: dict[str, str]) -> dict[str, str]:
    uses = Counter(name.casefold() for name in names.values())
    return {
        code: name if uses[name.casefold()] == 1 or name == code else f"{name} ({code})" for code, name in names.items()
    }
