"""Choose the pair of columns that ties breaks to pipes. A likely pair is listed, and a doubtful one is asked about."""

import shlex
from collections.abc import Mapping
from typing import NamedTuple

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, listing, percent
from pipefail_core.intake.assumptions import Answer, Assumption, Question, Remark, samples
from pipefail_core.intake.detect.link_candidates import CLOSE, LIKELY, POSSIBLE, SURE, TIE, Link, candidate_links
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values.ids import ids_in, rounded_ids
from pipefail_core.intake.values.positions import ENDS, POINT, has_positions
from pipefail_core.intake.values.vocabulary import WEAK, header_strength

_FEW_MATCHED = 0.25
_MOST_ROUNDED = 0.02
_FLAGS = "--column pipe_id=HEADER --column break_pipe_id=HEADER"


class Linking(NamedTuple):
    """The headers of the two id roles, where found. `problem` says why the files cannot be linked as they are."""

    headers: dict[str, str]
    notes: tuple[Remark, ...] = ()
    problem: InputError | None = None


def choose_link(pipes: Table, breaks: Table, headers: Mapping[str, str], by_position: bool, by_id: bool) -> Linking:
    """`headers` has the roles that are settled, so an id among them is the user's choice."""
    placed = has_positions(dict(headers), "break_geometry", POINT)
    snaps = by_position and placed
    if "pipe_id" in headers and "break_pipe_id" in headers:
        linking = Linking({})
    else:
        links = candidate_links(pipes, breaks, headers) if by_id else []
        linking = _decide(pipes, breaks, links, "break_pipe_id" in headers, placed, snaps)
    taken = {**headers, **linking.headers}
    linked = "break_pipe_id" in taken and "pipe_id" in taken
    for table, role in ((pipes, "pipe_id"), (breaks, "break_pipe_id")):
        suspects = [] if snaps else [header for header in table.headers if header_strength(header, role) >= WEAK]
        for header in [taken[role]] if role in taken else suspects:
            ids = ids_in(table, header)
            if (rounded := rounded_ids(ids, unique=table is pipes)).empty:
                continue
            told = (
                f"{table.name}: {count(len(rounded), 'id')} in '{header}' were rounded by a spreadsheet, as in "
                f"'{rounded.iloc[0]}', so their pipes cannot be told apart. Export the table again with that column "
                "as text, and do not save it from a spreadsheet."
            )
            if len(rounded) > _MOST_ROUNDED * len(ids):
                return linking._replace(problem=InputError(told))
            linking = linking._replace(notes=(*linking.notes, told))
    if linked or snaps or linking.problem:
        return linking
    return linking._replace(problem=_no_link(pipes, breaks, dict(headers), links, by_position))


def _decide(pipes: Table, breaks: Table, links: list[Link], given: bool, placed: bool, snaps: bool) -> Linking:
    if not given:
        # Positions are a surer guide than an id that few rows have.
        links = [link for link in links if not (placed and link.filled < 0.5 and link.share < 0.2)]
        least = POSSIBLE if not snaps else SURE
        links = [link for link in links if link.belief >= (max(least, SURE) if link.share < 0.04 else least)]
    if not links:
        return Linking({})
    best = next((link for link in links if link.belief >= LIKELY), links[0])
    rivals = [link for link in links if link.contradicts(best) and link.merit > best.merit - CLOSE][:2]
    answers = [_answer(link) for link in rivals]
    if rivals and rivals[0].merit > best.merit - TIE:
        message = (
            f"{breaks.name} could be linked to {pipes.name} by {best.pair} or by {rivals[0].pair}, which put the "
            "breaks on different pipes. Choose the pipe id column of each."
        )
        return Linking({}, problem=Question(message, [_answer(best), *answers]))
    if best.belief < LIKELY and not given:
        message = (
            f"{breaks.name} could be linked to {pipes.name} by {best.pair}, but that may be chance: "
            f"{_reasons(best, -1) or 'nothing else in the files bears it out'}. Confirm the link if it is right. "
            + ("Otherwise link by position." if placed else "Otherwise add the pipe's id to the log.")
        )
        return Linking({}, problem=Question(message, [_answer(best), *answers, *([_BY_POSITION] if placed else [])]))
    headers = {"pipe_id": best.pipe_id, "break_pipe_id": best.break_pipe_id}
    if (given or best.belief >= SURE) and not rivals and best.share >= _FEW_MATCHED:
        return Linking(headers)
    sentence = (
        f"{breaks.name} was linked to {pipes.name} by {best.pair}, which matches {percent(best.share)} of its rows"
    )
    sentence += f": {reasons}." if (reasons := _reasons(best, 1)) else "."
    if against := _reasons(best, -1):
        sentence += f" Against that, {against}."
    if best.share < _FEW_MATCHED:
        sentence += " The log may cover a wider area than the inventory."
    shown = samples(breaks.sample.loc[best.rows.notna(), best.break_pipe_id])
    return Linking(headers, (Assumption("Link", sentence, shown, (*answers, *([_BY_POSITION] if placed else []))),))


def _reasons(link: Link, side: int) -> str:
    """The weightiest evidence for the link if `side` is 1, and against it if -1."""
    signs = sorted((sign for sign in link.signs if side * sign.weight >= 1), key=lambda sign: -abs(sign.weight))
    return listing(sign.clause for sign in signs[:3]) if signs else ""


def _answer(link: Link) -> Answer:
    columns = {"pipe_id": link.pipe_id, "break_pipe_id": link.break_pipe_id}
    flag = " ".join(f"--column {shlex.quote(f'{role}={header}')}" for role, header in columns.items())
    return Answer(f"Link {link.pair}", {"columns": columns}, flag)


_BY_POSITION = Answer(
    "Link by position, within 20 m",
    {"columns": {"break_pipe_id": "none"}, "snap": 20.0},
    "--column break_pipe_id=none --snap 20",
)


def _no_link(pipes: Table, breaks: Table, headers: dict[str, str], links: list[Link], by_position: bool) -> InputError:
    problem = f"No column of {breaks.name} holds ids that are found in {pipes.name}."
    if header := headers.get("break_pipe_id"):
        shown = listing(f"'{cell}'" for cell in samples(breaks.sample[header]))
        problem = f"No column of {pipes.name} holds the ids in '{header}' of {breaks.name}" + (
            f", such as {shown}." if shown else "."
        )
    elif links and links[0].share > 0.5 and (against := _reasons(links[0], -1)):
        problem += f" '{links[0].break_pipe_id}' overlaps '{links[0].pipe_id}', but is no pipe id: {against}."
    if has_positions(headers, "break_geometry", POINT) and has_positions(headers, "geometry", ENDS):
        return InputError(
            f"{problem} The breaks have positions: choose a distance within which to link each to the nearest pipe.",
            "--snap METRES",
        )
    if by_position:
        return InputError(
            f"{problem} Nor was a position found in it. Choose the columns of its coordinates, or of its pipe id.",
            "--column break_x=HEADER --column break_y=HEADER",
        )
    return InputError(
        f"{problem} Check that both files come from one network, and choose the pipe id column of each, or add the "
        "pipe's id to the log.",
        _FLAGS,
    )
