"""Find which pipes of a newer inventory continue those of an older one, whatever their ids."""

from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.intake.succession.traits import KIND, laid_in_its_place, side_by_side
from pipefail_core.network import geometry

_SAME_LINE_M, _NEAR_M = 2.0, 50.0
_EXACT_M, _SLACK_M, _SLACK_SHARE = 0.03, 1.0, 0.01
_RELATED_SHARE, _ALIKE_SHARE = 0.4, 0.7
# The most candidates among which sets of one, two, three and four pieces are sought.
_MOST_CANDIDATES = {1: 2000, 2: 200, 3: 40, 4: 16}


class Matches(NamedTuple):
    """`links` has the row numbers of an `old` and a `new` pipe, and the `metres` of the old one that the new one holds.

    The inventories are `related` if enough pipes are beyond doubt the same.
    """

    links: pd.DataFrame
    related: bool


class _Sum(NamedTuple):
    """Old and new pipes, by row number, whose lengths differ in all by `error` metres."""

    error: float
    olds: tuple[int, ...]
    news: tuple[int, ...]


def match_pipes(old: pd.DataFrame, new: pd.DataFrame, measured: bool) -> Matches:
    """From two tables of traits, the surest evidence first. Lengths are evidence only if both are `measured`."""
    if not measured:
        new = new.assign(length=1.0)
    matcher = _Matcher(old if measured else old.assign(length=1.0), new, measured)
    matcher.by_id(unchanged=True)
    matcher.twins()
    sure = len(matcher.links)
    matcher.by_id(unchanged=False)
    matcher.by_name()
    if measured:
        sure += matcher.by_exact_sums()
    sure += matcher.by_geometry()
    known_then = int((new["year"] <= old["year"].max()).sum())
    if sure < _RELATED_SHARE * max(min(len(old), known_then), 1) and not _mostly_alike(old, new):
        return Matches(pd.DataFrame(columns=["old", "new", "metres"]), False)
    if measured:
        matcher.by_traits()
    else:
        matcher.by_street()
    matcher.corrected()
    links = pd.DataFrame(matcher.links, columns=["old", "new", "metres"])
    if not measured:
        links["metres"] = old["length"].to_numpy()[links["old"]] / links.groupby("old")["new"].transform("size")
    return Matches(links, True)


def _mostly_alike(old: pd.DataFrame, new: pd.DataFrame) -> bool:
    """By id and year, or by street and kind: as when every length was measured anew."""
    on_streets = new.loc[new["street"] != "", [*KIND, "street"]].drop_duplicates()
    alike = max(len(old.merge(new, on=["id", "year"])), len(old.merge(on_streets, on=list(on_streets))))
    return alike >= _ALIKE_SHARE * min(len(old), len(new))


def _slack(length: Floats) -> Floats:
    return np.maximum(_SLACK_M, _SLACK_SHARE * length)


class _Matcher:
    """Each step links some of the length that the steps before it left."""

    def __init__(self, old: pd.DataFrame, new: pd.DataFrame, measured: bool) -> None:
        self.old, self.new, self.measured = old, new, measured
        self.old_length, self.new_length = old["length"].to_numpy(float), new["length"].to_numpy(float)
        self.old_left, self.new_left = self.old_length.copy(), self.new_length.copy()
        self.links: list[tuple[int, int, float]] = []

    def by_id(self, unchanged: bool) -> None:
        """Pipes with one id that are `unchanged`, or else that agree in their kind or in their length."""
        at_old, at_new = self._pairs(["id"])
        same_kind = (self.old[KIND].to_numpy()[at_old] == self.new[KIND].to_numpy()[at_new]).all(axis=1)
        same_length = np.abs(self.old_length[at_old] - self.new_length[at_new]) <= _slack(self.old_length[at_old])
        if unchanged:
            self._link_whole(at_old[same_kind & same_length], at_new[same_kind & same_length])
            return
        alike = (same_kind | same_length) & self._may_be_one(at_old, at_new)
        for old, new in zip(at_old[alike], at_new[alike], strict=True):
            self._link(old, new)

    def twins(self) -> None:
        """Pipes that differ in nothing but their id."""
        if not (self.measured or self.old["shape"].notna().any() or self.old["street"].astype(bool).any()):
            return
        keys = []
        for pipes in (self.old[self.old_left > 0], self.new[self.new_left > 0]):
            x, y = np.nan_to_num(geometry.middles(pipes["shape"].to_numpy(object))).round().T
            key = pipes[[*KIND, "street"]].assign(length=pipes["length"].round(1), x=x, y=y)
            keys.append(key.assign(copy=key.groupby(list(key)).cumcount(), row=pipes.index))
        pairs = keys[0].merge(keys[1], on=list(keys[0].columns.drop("row")))
        self._link_whole(pairs["row_x"].to_numpy(), pairs["row_y"].to_numpy())

    def by_name(self) -> None:
        """The members of a merged unit, and pieces that are named after their pipe, as 12-A is after 12."""
        old, new = self._open()
        members = old["members"].str.split("; ").explode()
        stems = new["id"].str.extract(r"^(.+?)(?:[-_./ ]\w{1,2}|(?<=\d)[A-Za-z])$")[0]
        for old_names, new_names in ((members, new["id"]), (old["id"], stems)):
            pairs = _joined(old_names, new_names)
            at_old, at_new = pairs["old"].to_numpy(int), pairs["new"].to_numpy(int)
            alike = self._same_make(at_old, at_new) & self._may_be_one(at_old, at_new)
            for one, other in zip(at_old[alike], at_new[alike], strict=True):
                self._link(one, other, again=not self.measured)

    def by_geometry(self) -> int:
        """Pipes on one line, those of one make first. Gives the number of links between such."""
        pairs = side_by_side(*self._open(), _SAME_LINE_M)
        at_old, at_new = pairs["old"].to_numpy(), pairs["new"].to_numpy()
        same_make, before = self._same_make(at_old, at_new), len(self.links)
        for old, new in zip(at_old[same_make], at_new[same_make], strict=True):
            self._link(old, new, again=not self.measured)
        found = len(self.links) - before
        mended = ~same_make & (pairs["share"].to_numpy() > 0.9) & self._may_be_one(at_old, at_new)
        for old, new in zip(at_old[mended], at_new[mended], strict=True):
            self._link(old, new)
        return found

    def by_exact_sums(self) -> int:
        """Pieces of one kind and street, on one line if they are drawn, whose lengths add up all but exactly.

        This comes before the geometry, since several pipes may be drawn on one line. Gives the number of links
        that a street or a line bears out.
        """
        before = len(self.links)
        for _, olds, news in self._alike():
            for pieces in _MOST_CANDIDATES:
                exact = [match for match in self._sums(olds, news, pieces) if match.error <= _EXACT_M * pieces]
                self._take(exact, _SAME_LINE_M)
        placed = (self.old["street"] != "") | self.old["shape"].notna()
        return int(placed[[old for old, _, _ in self.links[before:]]].sum())

    def by_traits(self) -> None:
        """Among pipes of one kind and street, those of about one length; then the rest, if little else can be."""
        for street, olds, news in self._alike():
            for pieces in (1, 2):
                self._take(self._sums(olds, news, pieces), _NEAR_M)
            old_total, new_total = self.old_left[olds].sum(), self.new_left[news].sum()
            if street or abs(old_total - new_total) <= _slack(old_total):
                self._share_out(olds, news)

    def corrected(self) -> None:
        """An id that nothing else explains, on a pipe that is not new, is the same pipe with its record mended."""
        at_old, at_new = self._pairs(["id"])
        same = ~laid_in_its_place(self.old.iloc[at_old], self.new.iloc[at_new])
        self._link_whole(at_old[same], at_new[same])

    def by_street(self) -> None:
        """Without lengths: an id that has gone, and one that has come on a like pipe in its street, are one main."""
        old = self.old[~self.old["id"].isin(self.new["id"]) & self.old["serving"] & (self.old["street"] != "")]
        new = self.new[~self.new["id"].isin(self.old["id"])]
        pairs = old.assign(old=old.index).merge(new.assign(new=new.index), on=[*KIND, "street"])
        for one, other in zip(pairs["old"], pairs["new"], strict=True):
            if (self.old_left[one] or self.new_left[other]) and self._near(np.array([one]), np.array([other]))[0]:
                self._link(one, other, again=True)

    def _alike(self) -> list[tuple[str, Ints, Ints]]:
        """For each kind of pipe and each street, the old and the new pipes that have length left to link."""
        olds, news = (pipes.groupby([*KIND, "street"]).groups for pipes in self._open())
        return [(key[-1], np.asarray(rows), np.asarray(news[key])) for key, rows in olds.items() if key in news]

    def _sums(self, olds: Ints, news: Ints, pieces: int) -> list[_Sum]:
        """The ways in which one pipe may have been split into so many, or so many merged into one."""
        splits = _nearest_sums(olds, news, self.old_left, self.new_left, pieces)
        mergers = _nearest_sums(news, olds, self.new_left, self.old_left, pieces) if pieces > 1 else []
        return [
            *(_Sum(error, (whole,), parts) for error, whole, parts in splits),
            *(_Sum(error, parts, (whole,)) for error, whole, parts in mergers),
        ]

    def _take(self, sums: list[_Sum], reach_m: float) -> None:
        for _, olds, news in sorted(sums):
            at_old, at_new = (rows.ravel() for rows in np.meshgrid(olds, news))
            is_open = self.old_left[at_old].all() and self.new_left[at_new].all()
            if is_open and self._near(at_old, at_new, reach_m).all():
                metres = self.old_left[at_old] * self.new_left[at_new] / self.new_left[list(news)].sum()
                self.links += zip(at_old, at_new, metres, strict=True)
                self.old_left[at_old] = self.new_left[at_new] = 0

    def _share_out(self, olds: Ints, news: Ints) -> None:
        for new in news[np.argsort(-self.new_left[news], kind="stable")]:
            waiting = olds[self.old_left[olds] > 0]
            waiting = waiting[self._near(waiting, np.full(len(waiting), new))]
            for old in waiting[np.argsort(-self.old_left[waiting], kind="stable")]:
                self._link(old, new)

    def _open(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The pipes with length left to link. One that had already left service is not sought in other pipes."""
        old_left = self.old_left > 0 if self.measured else self.old_left == self.old_length
        return self.old[old_left & self.old["serving"]], self.new[self.new_left > 0]

    def _pairs(self, keys: list[str]) -> tuple[Ints, Ints]:
        """The pipes that agree in these traits, of those that have no link yet."""
        old, new = self.old[self.old_left == self.old_length], self.new[self.new_left == self.new_length]
        pairs = old[keys].assign(old=old.index).merge(new[keys].assign(new=new.index), on=keys)
        return pairs["old"].to_numpy(int), pairs["new"].to_numpy(int)

    def _same_make(self, at_old: Ints, at_new: Ints) -> Mask:
        make = ["year", "material"]
        return (self.old[make].to_numpy()[at_old] == self.new[make].to_numpy()[at_new]).all(axis=1)

    def _near(self, at_old: Ints, at_new: Ints, reach_m: float = _NEAR_M) -> Mask:
        apart = shapely.distance(self.old["shape"].to_numpy(object)[at_old], self.new["shape"].to_numpy(object)[at_new])
        return ~(apart > reach_m)

    def _may_be_one(self, at_old: Ints, at_new: Ints) -> Mask:
        return self._near(at_old, at_new) & ~laid_in_its_place(self.old.iloc[at_old], self.new.iloc[at_new])

    def _link_whole(self, at_old: Ints, at_new: Ints) -> None:
        self.links += zip(at_old, at_new, self.old_left[at_old], strict=True)
        self.old_left[at_old] = self.new_left[at_new] = 0

    def _link(self, old: int, new: int, again: bool = False) -> None:
        """As much as both have left, unless that is a mere remnant. `again` links pipes that have none left."""
        metres = min(self.old_left[old], self.new_left[new])
        if metres < 0.5 * min(self.old_length[old], self.new_length[new]) and not again:
            return
        self.links.append((old, new, metres))
        for left, length, row in ((self.old_left, self.old_length, old), (self.new_left, self.new_length, new)):
            left[row] = left[row] - metres if left[row] - metres > 0.1 * _slack(length[row]) else 0


def _joined(old_names: pd.Series, new_names: pd.Series) -> pd.DataFrame:
    old, new = (names[names.notna() & (names != "")].astype(object) for names in (old_names, new_names))
    return pd.DataFrame({"name": old, "old": old.index}).merge(pd.DataFrame({"name": new, "new": new.index}), on="name")


@cache
def _subsets(size: int, pieces: int) -> Ints:
    return np.array(list(combinations(range(size), pieces)), int)


def _nearest_sums(
    wholes: Ints, parts: Ints, whole_left: Floats, part_left: Floats, pieces: int
) -> list[tuple[float, int, tuple[int, ...]]]:
    """For each whole, the sets of so many parts whose lengths come nearest to its own, each with its error."""
    wholes, parts = wholes[whole_left[wholes] > 0], parts[part_left[parts] > 0]
    if not (len(wholes) and pieces <= len(parts) <= _MOST_CANDIDATES[pieces]):
        return []
    sets = parts[_subsets(len(parts), pieces)]
    totals, found = part_left[sets].sum(axis=1), []
    for whole in wholes:
        errors = np.abs(totals - whole_left[whole])
        close = np.flatnonzero(errors <= _slack(whole_left[whole]))
        found += [(float(errors[at]), int(whole), tuple(sets[at])) for at in close[np.argsort(errors[close])[:5]]]
    return found
