"""Add the columns of a further table (soil, traffic, customers) to the inventory, by a key."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.spelling import words
from pipefail_core.basics.wording import count, listing, percent
from pipefail_core.intake.files.table import Table, distinct
from pipefail_core.intake.values.ids import match_ids, read_ids

_FLAG = "--join-key ITS_HEADER=INVENTORY_HEADER"


class Joined(NamedTuple):
    """The inventory with the added columns, and the key's header in the further table and in the inventory."""

    pipes: Table
    key: str
    pipe_key: str


class _Candidate(NamedTuple):
    score: float
    key: str
    pipe_key: str


def join(pipes: Table, other: Table, keys: Mapping[str, str]) -> Joined:
    """Every pipe keeps its one row."""
    given = [(header, pipes.require(pipe_header)) for name, pipe_header in keys.items() if (header := other.find(name))]
    key, pipe_key = given[0] if given else _find_keys(pipes, other)
    rows = other.cells.assign(**{key: read_ids(other.cells[key])}).drop(index=list(other.overlong))
    rows = rows[rows[key] != ""].drop_duplicates().set_index(key)
    if not rows.index.is_unique:
        raise InputError(
            f"{other.name} has rows that differ for the same '{key}', "
            f"such as '{rows.index[rows.index.duplicated()][0]}'. "
            "Keep one row for each, or choose another key.",
            _FLAG,
        )
    matched = match_ids(read_ids(pipes.cells[pipe_key]), rows.index.to_series())
    added = rows.reindex(matched).fillna("").set_axis(pipes.cells.index)
    added.columns = distinct([*pipes.headers, *added])[len(pipes.headers) :]
    note = (
        f"{other.name} was joined by its '{key}' to '{pipe_key}': {percent(matched.notna().mean())} of the pipes got "
        f"{listing(added)}. {count(len(other.cells) - matched.nunique(), 'row')} of it went to no pipe."
    )
    widened = replace(pipes, cells=pipes.cells.join(added), notes=(*pipes.notes, *other.notes, note))
    return Joined(widened, key, pipe_key)


def _find_keys(pipes: Table, other: Table) -> tuple[str, str]:
    """A column that is unique in the further table, and whose values the inventory uses."""
    scores = [_Candidate(0.0, "", "")] * 2
    for key in (name for name in other.headers if other.sample[name].nunique() > 0.9 * len(other.sample)):
        ids = read_ids(other.cells[key])
        for header in pipes.headers:
            matched = match_ids(read_ids(pipes.sample[header]), ids)
            used = matched.nunique() / min(len(ids), len(matched))
            counter = words(key) in ("objectid", "fid", "oid", "row", "index")
            score = (
                used
                * matched.notna().mean() ** 0.25
                * (2 if words(key) == words(header) else 1)
                * (0.1 if counter else 1)
            )
            scores.append(_Candidate(score, key, header))
    best, second = sorted(scores, reverse=True)[:2]
    if best.score < 0.25 or second.score > 0.9 * best.score:
        raise InputError(
            f"It is not clear which column ties {other.name} to {pipes.name}. Choose the key in each.", _FLAG
        )
    return best.key, best.pipe_key
