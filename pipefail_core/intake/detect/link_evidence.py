"""Weigh whether a pair of columns truly ties breaks to pipes, by how far it beats chance.

Chance is the same link with each id moved to its neighbours in order. A counter or a house number does no better than
that, even where the inventory is numbered by age or by district. Weights are natural logarithms of odds.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.spelling import words
from pipefail_core.basics.wording import percent
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values import positions, vocabulary
from pipefail_core.intake.values.dates import rough_dates
from pipefail_core.intake.values.numbers import rough_numbers
from pipefail_core.network import geometry

_STEPS = np.array([3, 7, 12, 18, 25, 33])
_MOST_PIPES = 150
_MOST_FOR_OVERLAP = 9.0
# A true link agrees on this share of the rows on which chance does not.
_TRUE_AGREEMENT = 0.6
# A broken pipe is longer, and older, than about 62% of its neighbours.
_TRUE_LEAD = 0.12


class Sign(NamedTuple):
    """One piece of evidence: for the link if `weight` is positive, and against it otherwise."""

    weight: float
    clause: str


def whole_numbers(ids: pd.Series) -> Floats | None:
    """The ids as numbers, missing where one is not; None if most are not."""
    some = ids.iloc[:: 1 + len(ids) // 200]
    if not some.str.fullmatch(r"\d{1,15}").mean() > 0.5:
        return None
    return np.asarray(pd.to_numeric(ids, errors="coerce"), float)


def overlap_signs(logged: pd.Series, rows: pd.Series, numbers: Floats | None, repeats_due: bool) -> Iterator[Sign]:
    """What the ids alone say. `rows` has the matched row of each `logged` id, and `numbers` the inventory's ids.

    `repeats_due` is false for a column that may well list each broken pipe once.
    """
    hits, share = rows.nunique(), rows.notna().mean()
    values = None if numbers is None else whole_numbers(logged[rows.isna()].drop_duplicates())
    if numbers is None or np.isnan(own := numbers[rows.dropna().to_numpy(int)]).mean() > 0.5:
        yield Sign(min(_MOST_FOR_OVERLAP, 3.0 * hits), "its values are codes that would not match by chance")
        return
    own, run = own[~np.isnan(own)], np.sort(numbers[~np.isnan(numbers)])
    values = np.unique(own if values is None else np.r_[own, values[~np.isnan(values)]])
    # A few round numbers, such as sizes, are compared with numbers as round.
    step = max(1, np.gcd.reduce(values.astype(np.int64))) if len(values) < 12 else 1
    moved = values[:, None] + step * np.array([-7, -4, -3, -2, -1, 1, 2, 3, 4, 7])
    chance = (np.sum(run[np.searchsorted(run, moved).clip(max=len(run) - 1)] == moved) + 1) / (moved.size + 2)
    found = min(hits / len(values), 1 - 1e-9)
    beyond = len(values) * (found * np.log(found / chance) + (1 - found) * np.log((1 - found) / (1 - chance)))
    if found > chance + 0.25 * min(chance * 4, 1 - chance) and chance < 0.7 and beyond > 3:
        yield Sign(min(_MOST_FOR_OVERLAP, beyond - 2), f"chance would match only {percent(chance)} of its values")
    elif share < 0.5:
        yield Sign(-4, "it matches no more ids than any numbers of that size would")

    places = np.searchsorted(run, own)
    expected = len(own) * (len(own) - 1) / 2 / (np.ptp(places) + 1)
    if len(own) - hits < 0.1 * min(expected, len(own) / 3) and expected > 2:
        yield Sign(-min(expected, 7 if repeats_due else 2), "its values do not repeat, as a log's own key does not")
        return
    if len(own) > hits:
        yield Sign(0.5, "some pipes break again")
    low, middle, high = np.quantile(places, [0.05, 0.5, 0.95]) / max(len(run) - 1, 1)
    overrun = ((values > run[-1]) & (values < 2 * run[-1] - run[0])).mean()
    if (high < 0.4 or middle < 0.2) and hits >= 8 and run[0] < 100:
        yield Sign(-3, "it holds mostly small numbers, which any run of ids includes")
    elif high - low > 0.7 and share > 0.8 and overrun < 0.02:
        yield Sign(3, "its values span the inventory's ids and stop where they stop")


class Witnesses:
    """What the two tables say of their pipes apart from the ids. Only the rows that are asked about are read."""

    def __init__(self, pipes: Table, breaks: Table, headers: Mapping[str, str]) -> None:
        self._pipes, self._breaks, self._headers = pipes, breaks, dict(headers)

    def signs(self, rows: pd.Series, order: Ints) -> Iterator[Sign]:
        """`rows` has the inventory's row for rows of the log's sample, and `order` the inventory's rows by id."""
        rows = rows.dropna().drop_duplicates()
        rows = rows.iloc[:: 1 + len(rows) // _MOST_PIPES]
        pipes, log = _with_neighbours(rows.to_numpy(int), order), self._breaks.cells.loc[rows.index]

        def of_pipes(role: str, read: Callable[[pd.Series], pd.Series]) -> np.ndarray:
            codes, texts = pd.factorize(self._pipes.cells[self._headers[role]].to_numpy()[pipes.ravel()])
            return np.asarray(np.asarray(read(pd.Series(texts)))[codes].reshape(pipes.shape))

        if "length" in self._headers:
            yield _lead(of_pipes("length", rough_numbers), "longer", 1.0)
        if "installed" in self._headers:
            laid = of_pipes("installed", lambda cells: _years(cells, self._headers["installed"]))
            yield _lead(-laid, "older", 0.5)
            if "break_date" in self._headers:
                broke = _years(log[self._headers["break_date"]]).to_numpy()[:, None]
                sign = _agreement(
                    ~(broke < laid),
                    "the breaks follow the laying of their pipes",
                    "many breaks precede the laying of their pipes",
                )
                # Ids that pass to the new pipe at a renewal put true breaks before the laying.
                yield sign._replace(weight=max(sign.weight, -1))
        for role, (noun, read) in _SHARED.items():
            if role in self._headers and (header := self._logged(role)):
                theirs, ours = of_pipes(role, read), read(log[header]).to_numpy()
                comparable = pd.Series(ours).isin(pd.Series(theirs.ravel()).dropna()).to_numpy() & pd.notna(
                    theirs[:, 0]
                )
                agree = (theirs == ours[:, None])[comparable]
                yield _agreement(
                    agree, f"the log's {noun} agrees with the pipe's", f"the log's {noun} is not the pipe's"
                )
        if nearness := self._nearness(log, pipes):
            yield nearness

    def _logged(self, role: str) -> str | None:
        free = (header for header in self._breaks.headers if header != self._headers.get("break_date"))
        return next((header for header in free if vocabulary.header_strength(header, role) == vocabulary.STRONG), None)

    def _nearness(self, log: pd.DataFrame, pipes: Ints) -> Sign | None:
        if self._frames is None:
            return None
        rows, place = np.unique(pipes, return_inverse=True)
        lines = self._lines(self._pipes.cells.iloc[rows])[place.reshape(pipes.shape)]
        apart = shapely.distance(self._frames(self._points(log))[:, None], lines)
        apart = apart[np.isfinite(apart[:, 0]) & (pipes[:, 1] != pipes[:, 0])]
        near = apart <= np.sort(apart, axis=1)[:, [2]]
        return _agreement(near, "the breaks lie near their pipes", "the breaks lie far from those pipes", least=-12)

    @cached_property
    def _frames(self) -> Callable[[np.ndarray], np.ndarray] | None:
        """What lays the log's positions over the inventory's lines, if anything does."""
        headers = self._headers
        if not (
            positions.has_positions(headers, "geometry", positions.ENDS)
            and positions.has_positions(headers, "break_geometry", positions.POINT)
        ):
            return None
        lines, points = self._lines(self._pipes.sample), self._points(self._breaks.sample)
        target = self._pipes.crs or (geometry.LON_LAT if geometry.looks_like_degrees(lines) else None)
        ways: list[Callable[[np.ndarray], np.ndarray]] = [lambda shapes: shapes, positions.swapped]
        if target:
            source = self._breaks.crs or geometry.LON_LAT
            ways.append(lambda shapes: geometry.convert(shapes, source, target))
            ways.append(lambda shapes: geometry.convert(positions.swapped(shapes), source, target))
        return next((way for way in ways if positions.share_within(way(points), lines) > 0.05), None)

    def _lines(self, cells: pd.DataFrame) -> np.ndarray:
        return _shapes(Table(self._pipes.name, cells), self._headers, "geometry", positions.ENDS)

    def _points(self, cells: pd.DataFrame) -> np.ndarray:
        return _shapes(Table(self._breaks.name, cells), self._headers, "break_geometry", positions.POINT)


def _shapes(table: Table, headers: dict[str, str], shape_role: str, roles: tuple[str, ...]) -> np.ndarray:
    wkt = positions.read_wkt(table, headers, shape_role, roles, ".")
    return np.full(len(table.cells), None) if wkt is None else geometry.parse(wkt)


def _with_neighbours(rows: Ints, order: Ints) -> Ints:
    """Each row, then as many before as after it in `order`, so that a trend along the ids favours neither."""
    place = np.zeros(order.max() + 1, int)
    place[order] = np.arange(len(order))
    at = place[rows][:, None]
    room = np.minimum(at, len(order) - 1 - at)
    steps = np.minimum((_STEPS - 1) % np.maximum(room, 1) + 1, room)
    return order[np.hstack([at, at - steps, at + steps])]


def _lead(values: Floats, more: str, most_against: float) -> Sign:
    """Whether the first column, of the broken pipes, tends to exceed the others."""
    ahead = np.nan_to_num(np.sign(values[:, :1] - values[:, 1:])).mean(axis=1) / 2
    weight = 10 * _TRUE_LEAD * (ahead.sum() - _TRUE_LEAD * np.count_nonzero(ahead) / 2)
    clause = f"the broken pipes are {more} than the rest" if weight > 0 else f"its pipes are no {more} than the rest"
    return Sign(max(float(weight), -most_against), clause)


def _agreement(agree: Mask, pro: str, contra: str, least: float = -5) -> Sign:
    """Whether the first column, of the broken pipes, is true more often than the others."""
    chance = (agree.sum(axis=1) + 0.01) / (agree.shape[1] + 0.02)
    true = chance + _TRUE_AGREEMENT * (1 - chance) * agree.any(axis=1)
    weight = float(np.log(np.where(agree[:, 0], true / chance, (1 - true) / (1 - chance))).sum())
    if agree.size and not agree.all():
        weight += np.log(1 - _TRUE_AGREEMENT) * (~agree.any(axis=1)).sum()
    return Sign(max(weight, least), pro if weight > 0 else contra)


def _years(cells: pd.Series, header: str = "") -> pd.Series:
    return rough_dates(header, cells)["date"].dt.year.astype(float)


def _spelling(read: Callable[[str], str | None]) -> Callable[[pd.Series], pd.Series]:
    return lambda cells: cells.map({text: read(text) for text in vocabulary.known(cells).unique()}).astype(object)


def _street_name(text: str) -> str | None:
    """The longest word, which is the same in '12 Lancaster St W' and in 'LANCASTER ST'."""
    return max(
        (word for word in words(text.lower()).split() if word not in _STREET_KINDS and word.isalpha()),
        key=len,
        default=None,
    )


_STREET_KINDS = frozenset(("street", "road", "avenue", "ave", "drive", "lane", "rue", "chemin", "calle", "strasse"))
_SHARED: dict[str, tuple[str, Callable[[pd.Series], pd.Series]]] = {
    "material": ("material", _spelling(lambda text: vocabulary.material_family(text) or words(text))),
    "diameter": ("size", rough_numbers),
    "street": ("street", _spelling(_street_name)),
    "installed": ("laying year", _years),
}
