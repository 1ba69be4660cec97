"""Find the pair of columns that ties breaks to pipes, from how their values overlap."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.spelling import words
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values.ids import match_ids, read_ids
from pipefail_core.intake.values.vocabulary import RULED_OUT, STRONG, UNNAMED, WEAK, header_strength

_NAME_WEIGHT = {STRONG: 1.0, WEAK: 0.8, UNNAMED: 0.6, RULED_OUT: 0.25}
_LEAST_SCORE = 0.04


class Link(NamedTuple):
    score: float
    pipe_id: str
    break_pipe_id: str
    matched: pd.Series
    """The row of the inventory to which each sampled row of the log would go."""


def find_links(pipes: Table, breaks: Table, pipe_headers: list[str], break_headers: list[str]) -> list[Link]:
    """Every plausible link between the given columns, best first."""
    logged = {header: read_ids(breaks.sample[header]) for header in break_headers}
    weights = {header: _plausibility(header, ids, len(pipes.cells)) for header, ids in logged.items()}
    logged = {header: ids for header, ids in logged.items() if weights[header] >= _LEAST_SCORE}
    if not logged:
        return []
    links = []
    for header in pipe_headers:
        sample = pipes.sample[header]
        if len(pipe_headers) > 1 and (sample.nunique() < len(sample) / 2 or sample.str.len().mean() > 80):
            continue
        ids = read_ids(pipes.cells[header])
        ids = ids[(ids != "") & ~ids.duplicated()]
        if ids.empty:
            continue
        quality = (len(ids) / len(pipes.cells)) ** 2 * _name_weight(header) * (0.8 if _is_counter(ids) else 1)
        every_match = match_ids(pd.concat(logged), ids)
        named = ids[ids.isin(every_match)]
        every_match = every_match.map(pd.Series(named.index, index=named.to_numpy()))
        for other in logged:
            matched = every_match[other]
            alike = 1.15 if words(header) == words(other) else 1
            score = matched.notna().mean() * quality * alike * weights[other]
            if score >= _LEAST_SCORE:
                links.append(Link(float(score), header, other, matched))
    return sorted(links, key=lambda link: -link.score)


def rivals(best: Link, other: Link) -> bool:
    """Whether another link is about as good, yet would put the breaks on other pipes."""
    both = best.matched.notna() & other.matched.notna()
    return other.score > 0.93 * best.score and not (both.any() and (best.matched == other.matched)[both].mean() > 0.9)


def _name_weight(header: str) -> float:
    return _NAME_WEIGHT[header_strength(header, "pipe_id")]


def _plausibility(header: str, values: pd.Series, pipes: int) -> float:
    """Row numbers, years and sizes all overlap a run of whole-number ids, but only by chance."""
    weight = _name_weight(header)
    if header_strength(header, "pipe_id") == STRONG:
        return weight
    variety = values.nunique() / min(len(values), pipes)
    return weight * min(1.0, variety / 0.3) * (0.1 if _is_counter(values) else 1)


def _is_counter(values: pd.Series) -> bool:
    """Whole numbers that climb evenly down the file."""
    numbers = pd.to_numeric(values.head(500), errors="coerce").to_numpy(float)
    steps = np.diff(numbers)
    return len(steps) >= 2 and bool((steps > 0).all() and (steps == np.median(steps)).mean() > 0.8)
