"""Tell which column plays which role, from its header and its values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from pipefail_core.errors import InputError
from pipefail_core.intake import vocabulary
from pipefail_core.intake.dates import date_share
from pipefail_core.intake.link import find_links, rivals
from pipefail_core.intake.measures import NOMINAL_SIZES
from pipefail_core.intake.numbers import rough_numbers
from pipefail_core.intake.table import Table
from pipefail_core.intake.vocabulary import STRONG, UNNAMED, WEAK, header_strength
from pipefail_core.wording import listing

PIPE_ROLES = {
    "pipe_id": "pipe id",
    "installed": "laying date",
    "length": "length",
    "diameter": "diameter",
    "material": "material",
    "removed": "removal date",
    "street": "street",
    "geometry": "geometry",
}
BREAK_ROLES = {"break_pipe_id": "id of the broken pipe", "break_date": "break date"}
ROLES = PIPE_ROLES | BREAK_ROLES
REQUIRED = ("installed", "length", "break_date", "pipe_id", "break_pipe_id")
NO_COLUMN = "none"


@dataclass(frozen=True)
class Columns:
    """The header of each role that has one, and what the user should know of the choice."""

    headers: dict[str, str]
    notes: tuple[str, ...] = ()
    link_doubt: str = ""


def detect_columns(pipes: Table, breaks: Table, chosen: Mapping[str, str]) -> Columns:
    """Roles in `chosen` keep that header, or none if it is 'none'. A role that is not found is left out."""
    for role in chosen:
        if role not in ROLES:
            raise InputError(f"'{role}' is not a column role. Choose from {listing(ROLES, 'or', most=20)}.")
    headers: dict[str, str] = {}
    notes = []
    for table, roles in ((pipes, PIPE_ROLES), (breaks, BREAK_ROLES)):
        own = {role: chosen[role] for role in roles if role in chosen}
        fixed = {role: table.require(name) for role, name in own.items() if name != NO_COLUMN or table.find(name)}
        found = detect_roles(table, [role for role in roles if role not in own], set(fixed.values()))
        headers |= fixed | found
        notes += [
            f"{table.name}: '{header}' was taken as the {ROLES[role]} from its values alone. Check that it is."
            for role, header in found.items()
            if header_strength(header, role) == UNNAMED
        ]
    link, doubt = _link(pipes, breaks, headers)
    headers |= link
    return Columns({role: headers[role] for role in ROLES if role in headers}, tuple(notes), doubt)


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


def require_columns(pipes: Table, breaks: Table, columns: Columns) -> None:
    """Explain the first role that the files must have and lack."""
    missing = next((role for role in REQUIRED if role not in columns.headers), None)
    if missing is None:
        return
    if missing in ("pipe_id", "break_pipe_id"):
        problem = columns.link_doubt or f"No column of {breaks.name} holds ids that are found in {pipes.name}."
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


def _link(pipes: Table, breaks: Table, headers: dict[str, str]) -> tuple[dict[str, str], str]:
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
    if not links:
        return {}, ""
    best = links[0]
    if rival := next((link for link in links[1:] if rivals(best, link)), None):
        pairs = [f"'{link.break_pipe_id}' to '{link.pipe_id}'" for link in (best, rival)]
        return {}, f"{breaks.name} could be linked to {pipes.name} by {pairs[0]} or by {pairs[1]}."
    return {"pipe_id": best.pipe_id, "break_pipe_id": best.break_pipe_id}, ""


def _score(table: Table, header: str, role: str, cells: pd.Series) -> float:
    """Above 1 for a column that its header names and its values fit; below 1 for values alone."""
    strength = header_strength(header, role)
    if strength < UNNAMED or (strength < STRONG and role in ("removed", "street")):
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
    drawn = role == "length" and "shape" in vocabulary.words(header)
    quality = fit * filled * (0.9 + 0.09 * finer - 0.05 * drawn)
    return quality if strength == UNNAMED else WEAK + strength * quality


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
    "street": lambda cells, _: float(cells.str.contains(r"[^\W\d]").mean()),
    "geometry": lambda cells, _: float(cells.str.match(r"(?i)(srid=\d+;)?(multi)?linestring").mean()),
}
