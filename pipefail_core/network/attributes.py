"""The pipes' attributes by name: their values, and their values sorted into categories and classes."""

from itertools import pairwise

import numpy as np
import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.network import UNKNOWN, Network

_MOST_GROUPS = 5000
_COLUMNS = {"length": "length_m", "diameter": "diameter_mm", "material": "material"}
_LABELS = {
    "length": "length",
    "diameter": "diameter",
    "material": "material",
    "laid_year": "laying year",
    "age": "age",
}


def columns(network: Network) -> list[str]:
    """Every column that can be a covariate or a grouping."""
    return [*_LABELS, *(name for name in network.other_columns if name not in _LABELS)]


def column_label(column: str) -> str:
    return _LABELS.get(column, column)


def find_column(name: str, network: Network) -> str:
    known = columns(network)
    if name in known:
        return name
    if found := next((column for column in known if column.casefold() == name.casefold()), None):
        return found
    raise InputError(f"The inventory has no column '{name}'. Choose from {listing(known, 'or', most=40)}.")


def find_grouping(name: str | None, network: Network) -> str | None:
    """The column by which a model is to group the pipes, if one is named."""
    if not name:
        return None
    column = find_column(name, network)
    if (groups := values(network, column).nunique()) > _MOST_GROUPS:
        raise InputError(
            f"'{column_label(column)}' has {groups:,} different values, too many to fit by. Group by a column with a "
            f"few values, such as the material or a zone; the limit is {_MOST_GROUPS:,}.",
            "--by COLUMN",
        )
    return column


def values(network: Network, column: str) -> pd.Series:
    """`age` is the age at the window's start, so that a pipe keeps one value in the fit and the forecast."""
    if column in ("laid_year", "age") and column not in network.pipes:
        year = network.derived("laid_year", lambda: network.pipes["installed"].dt.year.astype(float))
        return year if column == "laid_year" else network.start.year - year
    return network.pipes[_COLUMNS.get(column, column)]


def is_numeric(network: Network, column: str) -> bool:
    return bool(pd.api.types.is_numeric_dtype(values(network, column)))


def as_labels(cells: pd.Series) -> pd.Series:
    """Any column as category names, with a name for the missing."""
    if pd.api.types.is_numeric_dtype(cells):
        cells = cells.map({value: f"{value:.12g}" for value in cells.dropna().unique()}).astype(object)
    return cells.where(cells.notna(), UNKNOWN)


def labels(network: Network, column: str) -> pd.Series:
    """`as_labels` of one of the network's columns, as sorted categories, which are quick to group and compare."""
    column = find_column(column, network)
    return network.derived(("labels", column), lambda: as_labels(values(network, column)).astype("category"))


def kinds_of_pipe(network: Network, most: int = 60) -> list[tuple[str, str]]:
    """(column, value) for the columns that sort the pipes in service into a few kinds."""
    pipes = network.pipes[network.in_service]
    few = [name for name in ("material", *network.other_columns) if 1 < pipes[name].nunique() <= most]
    return [(name, value) for name in few for value in sorted(as_labels(pipes[name]).unique())]


def parse_edges(text: str, what: str) -> tuple[float, ...]:
    try:
        edges = sorted({float(edge) for edge in text.split("/") if edge.strip()})
    except ValueError:
        edges = [np.nan]
    if not np.isfinite(edges).all():
        raise InputError(f"{what} cannot be '{text}'. Write the limits between classes with slashes, as in 100/200.")
    return tuple(edges)


def class_names(edges: tuple[float, ...]) -> list[str]:
    if not edges:
        return ["any"]
    between = [f"{low:g} to {high:g}" for low, high in pairwise(edges)]
    return [f"up to {edges[0]:g}", *between, f"over {edges[-1]:g}"]


def classify(cells: pd.Series, edges: tuple[float, ...]) -> pd.Series:
    """A value on an edge belongs to the class below it."""
    names = np.array(class_names(edges), dtype=object)[np.searchsorted(edges, cells.fillna(0))]
    return pd.Series(names, index=cells.index).where(cells.notna(), UNKNOWN)


def quantile_edges(cells: pd.Series, classes: int) -> tuple[float, ...]:
    known = cells.dropna()
    cuts = known.quantile(np.arange(1, classes) / classes, interpolation="lower") if len(known) else []
    return tuple(sorted({float(f"{cut:.4g}") for cut in cuts if cut < known.max()}))
