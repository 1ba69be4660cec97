"""Tell which column plays which role, from its header and its values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.spelling import words
from pipefail_core.basics.wording import listing
from pipefail_core.intake.assumptions import Remark
from pipefail_core.intake.detect.link import find_links, rivals
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values import vocabulary
from pipefail_core.intake.values.dates import date_share, typical_day
from pipefail_core.intake.values.measures import NOMINAL_SIZES
from pipefail_core.intake.values.numbers import rough_numbers
from pipefail_core.intake.values.positions import ENDS, POINT, has_positions
from pipefail_core.intake.values.vocabulary import STRONG, UNNAMED, WEAK, header_strength

PIPE_ROLES = {
    "pipe_id": "pipe id",
    "installed": "laying date",
    "length": "length",
    "diameter": "diameter",
    "material": "material",
    "removed": "removal date",
    "street": "street",
    "geometry": "geometry",
    "from_x": "x of one end",
    "from_y": "y of one end",
    "to_x": "x of the other end",
    "to_y": "y of the other end",
}
BREAK_ROLES = {
    "break_pipe_id": "id of the broken pipe",
    "break_date": "break date",
    "break_street": "street of the break",
    "break_geometry": "position",
    "break_x": "x or longitude",
    "break_y": "y or latitude",
}
ROLES = PIPE_ROLES | BREAK_ROLES
_LEAST_LINK_BESIDE_POSITIONS = 0.2
NO_COLUMN = "none"
_NAMED_ONLY = ("removed", "street", "break_street", *ENDS, *POINT)


@dataclass(frozen=True)
class Columns:
    """The header of each role that has one, and what the user should know of the choice."""

    headers: dict[str, str]
    notes: tuple[Remark, ...] = ()
    link_doubt: str = ""


def detect_columns(pipes: Table, breaks: Table, chosen: Mapping[str, str], by_position: bool = False) -> Columns:
    """A role that is not found is left out. `by_position` says that breaks need no pipe id."""
    notes: list[Remark] = []
    headers = table_roles(pipes, PIPE_ROLES, chosen, notes) | table_roles(breaks, BREAK_ROLES, chosen, notes)
    placed = has_positions(headers, "break_geometry", POINT)
    link, doubt = ({}, "") if chosen.get("break_pipe_id") == NO_COLUMN else _link(pipes, breaks, headers, placed)
    headers |= link
    if by_position and "pipe_id" not in headers and (header := likely_id(pipes, set(headers.values()), unique=True)):
        headers["pipe_id"] = header
    return Columns({role: headers[role] for role in ROLES if role in headers}, tuple(notes), doubt)


def table_roles(
    table: Table, roles: Mapping[str, str], chosen: Mapping[str, str], notes: list[Remark]
) -> dict[str, str]:
    """Roles in `chosen` keep that header, or none if it is 'none'; the others are detected."""
    for role in chosen:
        if role not in ROLES:
            raise InputError(f"'{role}' is not a column role. Choose from {listing(ROLES, 'or', most=30)}.")
    given = {role: chosen[role] for role in roles if role in chosen}
    fixed = {role: table.require(name) for role, name in given.items() if name != NO_COLUMN or table.find(name)}
    found = detect_roles(table, [role for role in roles if role not in given], set(fixed.values()))
    notes += [
        f"{table.name}: '{header}' was taken as the {ROLES[role]} from its values alone. Check that it is."
        for role, header in found.items()
        if header_strength(header, role) == UNNAMED and "geometry" not in role
    ]
    if "break_date" in found and len(dated := _date_columns(table)) > 1:
        others = [f"'{header}'" for header in dated if header != found["break_date"]]
        notes.append(
            f"{table.name}: '{found['break_date']}' was taken as the break date, rather than {listing(others, 'or')}."
        )
    return fixed | found


def likely_id(table: Table, taken: set[str], unique: bool) -> str | None:
    """The pipe id by its header alone, where there is no other table to compare with."""
    named = {
        header: header_strength(header, "pipe_id")
        for header in table.headers
        if header not in taken and (not unique or table.sample[header].nunique() > 0.9 * len(table.sample))
    }
    best = max(named, key=named.__getitem__, default=None)
    return best if best and (unique or named[best] == STRONG) else None


def _date_columns(table: Table) -> list[str]:
    filled = {header: vocabulary.known(table.sample[header]) for header in table.headers}
    return [
        header
        for header, cells in filled.items()
        if len(cells) > len(table.sample) / 2
        and cells.str.len().median() > 6
        and date_share(cells.head(100), False) > 0.5
    ]


def detect_roles(table: Table, roles: list[str], taken: set[str]) -> dict[str, str]:
    """Give out the roles, surest first, each to one column. Ids are found by `_link` instead."""
    known = {header: vocabulary.known(table.sample[header]) for header in table.headers if header not in taken}
    scores = [
        (score, role, header)
        for role in roles
        if role in _FITS
        for header, cells in known.items()
        if (score := _score(table, header, role, cells)) > 0
    ]
    found: dict[str, str] = {}
    for score, role, header in sorted(scores, key=lambda entry: -entry[0]):
        free = [h for s, r, h in scores if r == role and h not in found.values()]
        a_guess_among_many = score < WEAK and len(free) > 1
        if role not in found and header in free and not a_guess_among_many:
            found[role] = header
    return found


def require_columns(pipes: Table, breaks: Table, columns: Columns, by_position: bool) -> None:
    """Explain the first role that the files must have and lack."""
    headers = columns.headers
    drawn, placed = has_positions(headers, "geometry", ENDS), has_positions(headers, "break_geometry", POINT)
    needed = {
        "installed": True,
        "break_date": True,
        "pipe_id": True,
        "break_pipe_id": not (by_position and placed),
    }
    missing = next((role for role, wanted in needed.items() if wanted and role not in headers), None)
    if missing is None:
        return
    if missing in ("pipe_id", "break_pipe_id"):
        problem = columns.link_doubt or f"No column of {breaks.name} holds ids that are found in {pipes.name}."
        if drawn and placed and not by_position and not columns.link_doubt:
            raise InputError(
                f"{problem} The breaks have positions: "
                "choose a distance within which to link each to the nearest pipe.",
                "--snap METRES",
            )
        raise InputError(
            f"{problem} Check that both files come from one network, and choose the pipe id column of each.",
            "--column pipe_id=HEADER --column break_pipe_id=HEADER",
        )
    table = pipes if missing in PIPE_ROLES else breaks
    raise InputError(
        f"{table.name} has no column that reads as the {ROLES[missing]}. Choose it from "
        f"{listing(table.headers, 'or', most=30)}, or add it to the export.",
        f"--column {missing}=HEADER",
    )


def _link(pipes: Table, breaks: Table, headers: dict[str, str], placed: bool) -> tuple[dict[str, str], str]:
    if "pipe_id" in headers and "break_pipe_id" in headers:
        return {}, ""

    def candidates(table: Table, role: str, roles: Mapping[str, str]) -> list[str]:
        used = {headers.get(other) for other in roles}
        return [headers[role]] if role in headers else [name for name in table.headers if name not in used]

    links = find_links(
        pipes,
        breaks,
        candidates(pipes, "pipe_id", PIPE_ROLES),
        candidates(breaks, "break_pipe_id", BREAK_ROLES),
    )
    # A log with positions may well have no pipe ids, so a weak overlap there is taken for chance.
    if not links or (
        placed
        and links[0].score < _LEAST_LINK_BESIDE_POSITIONS
        and header_strength(links[0].break_pipe_id, "pipe_id") < STRONG
    ):
        return {}, ""
    best = links[0]
    if rival := next((link for link in links[1:] if rivals(best, link)), None):
        pairs = [f"'{link.break_pipe_id}' to '{link.pipe_id}'" for link in (best, rival)]
        return {}, f"{breaks.name} could be linked to {pipes.name} by {pairs[0]} or by {pairs[1]}."
    return {"pipe_id": best.pipe_id, "break_pipe_id": best.break_pipe_id}, ""


def _score(table: Table, header: str, role: str, cells: pd.Series) -> float:
    """Above 1 for a column that its header names and its values fit; below 1 for values alone."""
    strength = header_strength(header, role)
    if strength < UNNAMED or (strength < STRONG and role in _NAMED_ONLY):
        return 0.0
    if role == "removed":
        cells = vocabulary.known(table.cells[header])
        cells = cells[~cells.str.contains(r"^0$|9999")].head(2000)
        return STRONG + 1.0 if cells.empty or _FITS[role](cells, strength) > 0.5 else 0.0
    fit = _FITS[role](cells.iloc[:: 1 + len(cells) // 150], strength) if len(cells) else 0.0
    filled = len(cells) / max(len(table.sample), 1)
    if fit < (0.5 if strength else 0.8) or filled < (0.05 if strength == STRONG else 0.5):
        return 0.0
    # An amount that was measured beats the drawn shape's, and a full date beats a year.
    finer = role in ("installed", "break_date") and cells.str.len().median() > 6
    drawn = role == "length" and "shape" in words(header)
    quality = fit * filled * (0.9 + (0.09 if finer else 0) - (0.05 if drawn else 0))
    if role == "break_date":
        # Of a work order's dates, the earliest is nearest to the break.
        quality = round(quality, 1) - typical_day(cells) * 1e-8
    return quality if strength == UNNAMED and "geometry" not in role else WEAK + strength * quality


def _dates(cells: pd.Series, strength: int) -> float:
    return date_share(cells, numbers_too=strength > UNNAMED)


def _lengths(cells: pd.Series, strength: int) -> float:
    values = rough_numbers(cells)
    varied = values.nunique() > len(values) / 4 and (values % 1 > 0).any()
    skewed = values.std() > 0.3 * values.mean() > 0
    return float((values >= 0).mean()) if strength or (varied and skewed) else 0.0


def _diameters(cells: pd.Series, strength: int) -> float:
    values = rough_numbers(cells)
    if strength:
        return float((values >= 0).mean())
    return float(values.isin(NOMINAL_SIZES["mm"]).mean()) if (values >= 80).mean() > 0.5 else 0.0


def _materials(cells: pd.Series, strength: int) -> float:
    recognised = cells.isin([text for text in cells.unique() if vocabulary.material_family(text)]).mean()
    return float(0.6 + 0.4 * recognised if strength == STRONG else recognised)


_FITS: dict[str, Callable[[pd.Series, int], float]] = {
    "installed": _dates,
    "removed": _dates,
    "break_date": _dates,
    "length": _lengths,
    "diameter": _diameters,
    "material": _materials,
    **dict.fromkeys(("street", "break_street"), lambda cells, _: float(cells.str.contains(r"[^\W\d]").mean())),
    **dict.fromkeys((*ENDS, *POINT), lambda cells, _: float(rough_numbers(cells).notna().mean())),
    "break_geometry": lambda cells, _: float(cells.str.match(r"(?i)(srid=\d+;)?(multi)?point").mean()),
    "geometry": lambda cells, _: float(cells.str.match(r"(?i)(srid=\d+;)?(multi)?linestring").mean()),
}
