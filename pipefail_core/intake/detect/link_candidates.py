"""List the pairs of columns whose values overlap, each with the evidence that it ties breaks to pipes."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Ints
from pipefail_core.basics.spelling import words
from pipefail_core.intake.detect.link_evidence import Sign, Witnesses, overlap_signs, whole_numbers
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values.dates import date_share
from pipefail_core.intake.values.ids import match_logged, read_ids
from pipefail_core.intake.values.positions import POINT, has_positions
from pipefail_core.intake.values.vocabulary import RULED_OUT, STRONG, UNNAMED, WEAK, header_strength

_PIPE = (
    r"(?:\b|water)(?:pipe|w?main|troncon|conduite|canalisation|tuberia|tubo|tramo|trecho|troco|conduta|leitung|rohr"
    r"|haltung|condotta|tratta|leiding|ledning)"
)
_NAMES_A_PIPE = re.compile(
    rf"{_PIPE}s? ?(?:(?:g|u|gu|uu|o|f|object ?|global ?)?id|fk|no|nr|num|number|nummer|code|ref|key)?$"
)
_ROW_NUMBER = re.compile(r"\b(?:object ?id|o?fid|oid)\b")
_ADDRESS = re.compile(
    r"house|haus ?n|huis|husn|civic|\baddr|adress|\b(?:door|building|premises?|plot|lot|portal|porta|puerta|maison)\b"
    r"|(?:post|zip) ?(?:al )?code|\bplz\b|\b(?:n|no|num|numero) (?:de |da )?(?:rue|voie|calle|rua|police|policia)\b"
)
_OTHER_THING = re.compile(
    r"valve|hydrant|meter|customer|account|crew|cause|\b(?:cost|hours?|count|depth|year|size|diam\w*)\b"
)
_BARE_NUMBER = re.compile(r"(?:n|no|nr|num|number|numero|nummer)?")
_INVENTORY_NAME = {STRONG: 1.0, WEAK: 0.0, UNNAMED: -0.5, RULED_OUT: -2.5}
_MOST_EVIDENCE = 12.0
_MOST_EXAMINED = 8


@dataclass(frozen=True, eq=False)
class Link:
    """`rows` has the inventory's row for each sampled row of the log, and `filled` the share of these with an id.

    `distinct` is the share of the inventory's rows with an id of their own. `names` is what the headers say, and
    `evidence` what the values say.
    """

    pipe_id: str
    break_pipe_id: str
    rows: pd.Series
    filled: float
    distinct: float
    names: tuple[Sign, ...]
    evidence: tuple[Sign, ...]

    @property
    def pair(self) -> str:
        return f"'{self.break_pipe_id}' to '{self.pipe_id}'"

    @property
    def share(self) -> float:
        return float(self.rows.notna().mean())

    @property
    def signs(self) -> tuple[Sign, ...]:
        return self.names + self.evidence

    @property
    def belief(self) -> float:
        """The logarithm of the odds that the link is true. The signs are not independent, so their sum is capped."""
        return sum(sign.weight for sign in self.names) + min(sum(sign.weight for sign in self.evidence), _MOST_EVIDENCE)

    @property
    def merit(self) -> float:
        """Of two true links, the better keeps more of the breaks and of the pipes."""
        return self.belief + 6 * float(np.log(self.share * self.distinct**2))

    def contradicts(self, other: "Link") -> bool:
        """Whether the two would put the breaks on different pipes."""
        both = self.rows.notna() & other.rows.notna()
        return not (both.any() and (self.rows == other.rows)[both].mean() > 0.9)


def candidate_links(pipes: Table, breaks: Table, headers: Mapping[str, str]) -> list[Link]:
    """The best come first. `headers` has the roles that are settled, which may include one of the two ids."""
    logged = {header: read_ids(breaks.sample[header]) for header in _candidates(breaks, headers, "break_pipe_id")}
    if not logged:
        return []
    alone = (
        len(logged) == 1 and "break_street" not in headers and not has_positions(dict(headers), "break_geometry", POINT)
    )
    every_id = pd.Series(pd.concat(logged).unique(), dtype=object)
    links: list[Link] = []
    orders: dict[str, Ints] = {}
    for header in _candidates(pipes, headers, "pipe_id"):
        ids = read_ids(pipes.cells[header]).reset_index(drop=True)
        ids = ids[(ids != "") & ~ids.duplicated()]
        matches = match_logged(every_id, ids)["pipe_id"].set_axis(every_id).dropna()
        if matches.empty:
            continue
        named = ids[ids.isin(matches)]
        row_of = matches.map(pd.Series(named.index, named.to_numpy()))
        numbers = whole_numbers(ids)
        orders[header] = ids.index.to_numpy()[slice(None) if numbers is None else np.argsort(numbers, kind="stable")]
        by_row = None if numbers is None else pd.Series(numbers, ids.index).reindex(range(len(pipes.cells))).to_numpy()
        for other, values in logged.items():
            rows, filled = values.map(row_of), values != ""
            if rows.isna().all():
                continue
            names = (*_name_signs(header, other, breaks, headers), *_variety(other, values[filled], len(ids)))
            if alone:
                names += (Sign(1.5, "nothing else in the log tells where a break was"),)
            evidence = tuple(overlap_signs(values[filled], rows[filled], by_row, not _names_a_pipe(other)))
            links.append(Link(header, other, rows, filled.mean(), len(ids) / len(pipes.cells), names, evidence))
    witnesses = Witnesses(pipes, breaks, headers)
    # A district's true link matches few rows, so the likeliest are examined as well as the fullest.
    ranked = (sorted(links, key=key)[:_MOST_EXAMINED] for key in (lambda link: -link.merit, lambda link: -link.belief))
    examined = [
        replace(link, evidence=(*link.evidence, *witnesses.signs(link.rows, orders[link.pipe_id])))
        for link in dict.fromkeys(link for best in ranked for link in best)
    ]
    return sorted(examined, key=lambda link: -link.merit)


def _candidates(table: Table, headers: Mapping[str, str], role: str) -> list[str]:
    if role in headers:
        return [headers[role]]
    in_log = role == "break_pipe_id"
    used = {header for other, header in headers.items() if other.startswith("break_") == in_log}
    return [header for header in table.headers if header not in used and _may_hold_ids(table, header, in_log)]


def _may_hold_ids(table: Table, header: str, in_log: bool) -> bool:
    """Dates and measurements overlap by chance too."""
    cells = table.sample[header]
    cells = cells[cells != ""]
    some = cells.iloc[:: 1 + len(cells) // 40]
    named = header_strength(header, "pipe_id")
    if cells.empty or (not in_log and cells.nunique() < len(table.sample) / (5 if named == STRONG else 2)):
        return False
    if named >= WEAK or _names_a_pipe(header):
        return True
    return not (
        some.str.len().mean() > 80
        or some.str.fullmatch(r"-?\d+[.,](?!0+$|\d{3}$)\d+").mean() > 0.3
        or date_share(some[some.str.contains(r"\d[-/. ]\w+[-/. ]\d")], False) * some.str.contains(r"[-/. ]").mean()
        > 0.8
    )


def _names_a_pipe(header: str) -> bool:
    return bool(_NAMES_A_PIPE.search(words(header)))


def _name_signs(header: str, other: str, breaks: Table, headers: Mapping[str, str]) -> Iterator[Sign]:
    """`header` is the inventory's, and `other` the log's."""
    text, strength = words(other), header_strength(other, "pipe_id")
    own = header_strength(header, "pipe_id")
    if _names_a_pipe(other) and _ROW_NUMBER.search(text) and _ROW_NUMBER.search(words(header)):
        own = STRONG
    # An inventory's key is often a row number, which counts against it only beside another id.
    yield Sign(_INVENTORY_NAME[own], f"'{header}' is named as {'a row number' if own == RULED_OUT else 'an id'}")
    if strength == STRONG or (strength != RULED_OUT and _names_a_pipe(other)):
        yield Sign(6, f"'{other}' is named as a pipe's id")
    elif _ADDRESS.search(text) or _beside_street(other, breaks, headers):
        yield Sign(-8, f"'{other}' seems to be part of an address")
    elif strength == RULED_OUT or _OTHER_THING.search(text):
        yield Sign(-8, f"'{other}' is named as something else")
        return
    elif strength == WEAK:
        yield Sign(0.5, f"'{other}' is named as an id")
    if text == words(header):
        yield Sign(2 if strength == STRONG else 1, "the two columns have one name")


def _beside_street(header: str, breaks: Table, headers: Mapping[str, str]) -> bool:
    """A bare 'No', or small numbers with no telling name next to the street."""
    if (street := headers.get("break_street")) is None:
        return False
    beside = abs(breaks.headers.index(street) - breaks.headers.index(header)) == 1
    unnamed = header_strength(header, "pipe_id") == UNNAMED
    small = breaks.sample[header].str.fullmatch(r"\d{0,3}[a-zA-Z]?").mean() > 0.9
    return bool(small and (_BARE_NUMBER.fullmatch(words(header)) or (beside and unnamed)))


def _variety(header: str, values: pd.Series, pipes: int) -> Iterator[Sign]:
    variety = values.nunique() / min(len(values), pipes)
    if variety < 0.3 and header_strength(header, "pipe_id") != STRONG and not _names_a_pipe(header):
        yield Sign(4 * float(np.log(variety / 0.3)) - 1, "it has few different values, as a code or a size has")
