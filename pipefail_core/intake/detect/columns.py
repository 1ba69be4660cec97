"""Tell which column plays which role, from its header and its values."""

from collections.abc import Mapping
from dataclasses import dataclass

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.intake.assumptions import Question, Remark
from pipefail_core.intake.detect.chronology import in_order_of_events
from pipefail_core.intake.detect.link import choose_link
from pipefail_core.intake.detect.picks import Pick, pick_roles
from pipefail_core.intake.detect.roles import BREAK_ROLES, NO_COLUMN, PIPE_ROLES, ROLES
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values.vocabulary import STRONG, header_strength

__all__ = [
    "BREAK_ROLES",
    "NO_COLUMN",
    "PIPE_ROLES",
    "ROLES",
    "Columns",
    "detect_columns",
    "detect_roles",
    "likely_id",
    "require_columns",
    "table_roles",
]


@dataclass(frozen=True)
class Columns:
    """The header of each role that has one, and what the user should know of the choice, or must settle."""

    headers: dict[str, str]
    notes: tuple[Remark, ...] = ()
    link_problem: InputError | None = None
    question: Question | None = None


def detect_columns(pipes: Table, breaks: Table, chosen: Mapping[str, str], by_position: bool = False) -> Columns:
    """A role that is not found is left out. `by_position` says that breaks need no pipe id."""
    of_pipes, pipe_picks = _given_and_picked(pipes, PIPE_ROLES, chosen)
    of_breaks, break_picks = _given_and_picked(breaks, BREAK_ROLES, chosen)
    picks = pipe_picks | break_picks
    headers = of_pipes | of_breaks | _headers(picks)
    link = choose_link(pipes, breaks, headers, by_position, by_id=chosen.get("break_pipe_id") != NO_COLUMN)
    headers |= link.headers
    picks |= in_order_of_events(pipes, breaks, headers, picks)
    headers |= _headers(picks)
    if by_position and "pipe_id" not in headers and (header := likely_id(pipes, set(headers.values()), unique=True)):
        headers["pipe_id"] = header
    ordered = {role: headers[role] for role in ROLES if role in headers}
    return Columns(ordered, (*_assumed(picks), *link.notes), link.problem, _question(picks))


def table_roles(
    table: Table, roles: Mapping[str, str], chosen: Mapping[str, str], notes: list[Remark], ask: bool = False
) -> dict[str, str]:
    """Roles in `chosen` keep that header, or none if it is 'none'; the others are detected.

    A doubtful pick is raised as a question if `ask` is set, and is otherwise noted.
    """
    fixed, picks = _given_and_picked(table, roles, chosen)
    if question := _question(picks):
        if ask:
            raise question
        notes.append(str(question))
    notes += _assumed(picks)
    return fixed | _headers(picks)


def detect_roles(table: Table, roles: list[str], taken: set[str]) -> dict[str, str]:
    """The likeliest header for each of these roles. Ids are found by their link instead."""
    return _headers(pick_roles(table, roles, taken))


def likely_id(table: Table, taken: set[str], unique: bool) -> str | None:
    """The pipe id by its header alone, where there is no other table to compare with."""
    named = {
        header: header_strength(header, "pipe_id")
        for header in table.headers
        if header not in taken and (not unique or table.sample[header].nunique() > 0.9 * len(table.sample))
    }
    best = max(named, key=named.__getitem__, default=None)
    return best if best and (unique or named[best] == STRONG) else None


def require_columns(pipes: Table, breaks: Table, columns: Columns, by_position: bool) -> None:
    """Explain the first role that the files must have and lack."""
    if columns.question:
        raise columns.question
    missing = next((role for role in ("installed", "break_date", "pipe_id") if role not in columns.headers), None)
    if columns.link_problem and missing in (None, "pipe_id"):
        raise columns.link_problem
    if missing is None:
        return
    table = pipes if missing in PIPE_ROLES else breaks
    raise InputError(
        f"{table.name} has no column that reads as the {ROLES[missing]}. Choose it from "
        f"{listing(table.headers, 'or', most=30)}, or add it to the export.",
        f"--column {missing}=HEADER",
    )


def _given_and_picked(
    table: Table, roles: Mapping[str, str], chosen: Mapping[str, str]
) -> tuple[dict[str, str], dict[str, Pick]]:
    for role in chosen:
        if role not in ROLES:
            raise InputError(f"'{role}' is not a column role. Choose from {listing(ROLES, 'or', most=30)}.")
    given = {role: chosen[role] for role in roles if role in chosen}
    fixed = {role: table.require(name) for role, name in given.items() if name != NO_COLUMN or table.find(name)}
    return fixed, pick_roles(table, [role for role in roles if role not in given], set(fixed.values()))


def _headers(picks: Mapping[str, Pick]) -> dict[str, str]:
    return {role: pick.best.header for role, pick in picks.items()}


def _assumed(picks: Mapping[str, Pick]) -> list[Remark]:
    return [assumed for pick in picks.values() if (assumed := pick.assumption())]


def _question(picks: Mapping[str, Pick]) -> Question | None:
    return next(filter(None, (pick.question() for pick in picks.values())), None)
