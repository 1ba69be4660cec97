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
from pipefail_core.intake.values.ids import ids_in, match_logged, read_ids, shared_ids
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
_MEASUREMENT = re.compile(r"-?\d+[.,](?!0+$|\d{3}$)\d+")
_DATE = re.compile(r"(?:(?:18|19|20)\d\d[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ]\w{1,3}[-/. ]\d\d(?:\d\d)?)(?:$|[ T])")
_INVENTORY_NAME = {STRONG: 1.0, WEAK: 0.0, UNNAMED: -0.5, RULED_OUT: -2.5}
_MOST_EVIDENCE = 12.0
_MOST_EXAMINED = 6
# Natural logarithms of the odds that a link is true, and the gaps in merit within which another is its rival.
SURE, LIKELY, POSSIBLE = 5.0, 1.5, -1.5
TIE, CLOSE = 1.0, 3.0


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
    codes, texts = pd.factorize(pd.concat(logged))
    every_id = pd.Series(texts, dtype=object)
    links: list[Link] = []
    orders: dict[str, Ints] = {}
    for header in _candidates(pipes, headers, "pipe_id"):
        ids, again = ids_in(pipes, header).reset_index(drop=True), shared_ids(pipes, header).copy()
        again[again] = ids[again].duplicated()
        ids = ids[(ids.to_numpy() != "") & ~again]
        matches = match_logged(every_id, ids)["pipe_id"].set_axis(every_id).dropna()
        if matches.empty:
            continue
        named = ids[ids.isin(matches)]
        row_of = matches.map(pd.Series(named.index, named.to_numpy()))
        numbers = whole_numbers(ids)
        orders[header] = ids.index.to_numpy()[slice(None) if numbers is None else np.argsort(numbers, kind="stable")]
        by_row = None if numbers is None else pd.Series(numbers, ids.index).reindex(range(len(pipes.cells))).to_numpy()
        every_row = every_id.map(row_of).to_numpy(float)[codes].reshape(len(logged), -1)
        for (other, values), found in zip(logged.items(), every_row, strict=True):
            if np.isnan(found).all():
                continue
            rows, filled = pd.Series(found, values.index), values != ""
            names = (*_name_signs(header, other, breaks, headers), *_variety(other, values[filled], len(ids)))
            if (distinct := len(ids) / len(pipes.cells)) < 0.7:
                names += (Sign(3 * np.log(distinct), f"many pipes share a value of '{header}'"),)
            if alone:
                names += (Sign(1.5, "nothing else in the log tells where a break was"),)
            evidence = tuple(overlap_signs(values[filled], rows[filled], by_row, not _names_a_pipe(other)))
            links.append(Link(header, other, rows, filled.mean(), distinct, names, evidence))
    return _examined(links, Witnesses(pipes, breaks, headers), orders)


def _examined(links: list[Link], witnesses: Witnesses, orders: Mapping[str, Ints]) -> list[Link]:
    """Ask the other columns about each link that could still win or be a rival."""

    def at_best(link: Link) -> float:
        return replace(link, evidence=(Sign(_MOST_EVIDENCE, ""),)).merit

    # A district's true link matches few rows, so the likeliest are examined as well as the fullest.
    likeliest = sorted(links, key=lambda link: -link.belief)[:2]
    hopeful = dict.fromkeys([*sorted(links, key=lambda link: -link.merit)[:_MOST_EXAMINED], *likeliest])
    examined: list[Link] = []
    for link in hopeful:
        if not any(found.belief >= SURE and found.merit - CLOSE > at_best(link) for found in examined):
            signs = witnesses.signs(link.rows, orders[link.pipe_id])
            examined.append(replace(link, evidence=(*link.evidence, *signs)))
    return sorted(examined, key=lambda link: -link.merit)


def _candidates(table: Table, headers: Mapping[str, str], role: str) -> list[str]:
    if role in headers:
        return [headers[role]]
    in_log = role == "break_pipe_id"
    used = {header for other, header in headers.items() if other.startswith("break_") == in_log}
    return [header for header in table.headers if header not in used and _may_hold_ids(table, header, in_log)]


def _may_hold_ids(table: Table, header: str, in_log: bool) -> bool:
    """Dates and measurements overlap by chance too."""
    cells = table.sample[header].to_numpy()
    values, named = pd.unique(cells[cells != ""]), header_strength(header, "pipe_id")
    if not len(values) or (not in_log and len(values) < len(cells) / (5 if named == STRONG else 2)):
        return False
    if named >= WEAK or _names_a_pipe(header):
        return True
    some = values[:: 1 + len(values) // 20]
    return not (
        (len(values) < 3 and len(cells) > 30)
        or np.mean([len(text) > 80 or bool(_MEASUREMENT.fullmatch(text)) for text in some]) > 0.3
        or np.mean([bool(_DATE.match(text)) for text in some]) > 0.8
    )


def _names_a_pipe(header: str) -> bool:
    return bool(_NAMES_A_PIPE.search(words(header)))


def _name_signs(header: str, other: str, breaks: Table, headers: Mapping[str, str]) -> Iterator[Sign]:
    """`header` is the inventory's, and `other` the log's."""
    text, strength = words(other), header_strength(other, "pipe_id")
    own = header_strength(header, "pipe_id")
    if _names_a_pipe(other) and _ROW_NUMBER.search(text) and _ROW_NUMBER.search(words(header)):
        own = STRONG
    yield Sign(_INVENTORY_NAME[own], f"'{header}' is {'named' if own >= WEAK else 'not named'} as a pipe's id")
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
    if not (_BARE_NUMBER.fullmatch(words(header)) or (beside and unnamed)):
        return False
    return bool(breaks.sample[header].head(200).str.fullmatch(r"\d{0,3}[a-zA-Z]?").mean() > 0.9)


def _variety(header: str, values: pd.Series, pipes: int) -> Iterator[Sign]:
    variety = values.nunique() / min(len(values), pipes)
    if variety < 0.3 and header_strength(header, "pipe_id") != STRONG and not _names_a_pipe(header):
        yield Sign(4 * float(np.log(variety / 0.3)) - 1, "it has few different values, as a code or a size has")
