"""Read streets, road segments and node ids from the inventory, as numbers from 0, with -1 where there is none."""

import re
from itertools import product

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.basics.frames import is_text
from pipefail_core.basics.spelling import words

_ROAD = r"road|street|\b(rd|st|str)(?= ?seg)|rue|voie|route|calle|vial?\b|rua|logradouro|strasse"
_SEGMENT = r"seg(?!u)|troncon|tramo|trecho|troco|abschnitt"
_SURELY_A_SEGMENT = re.compile(rf"^(?=.*({_ROAD}))(?=.*({_SEGMENT}|section|block|link))|cent(er|re) ?line")
_PERHAPS_A_SEGMENT = re.compile(rf"\b({_SEGMENT}|block|cuadra|quadra|quarteirao)|({_ROAD}) ?id\b")
_NO_ID = re.compile(
    r"len(gth)?\b|long(ueur|itud)|lange|laenge|comprimento|width|type|tipo|typ\b|class|klasse|count\b|score|date|year"
    r"|cost|zon[ea]|district|area|sect(or|eur)|setor|bezirk|census"
)
_NODE = r"node|junction|jct|noeud|nœud|nodo|nudo|knoten|\bnos?\b"
_FROM = r"from|start|begin|\bup|\bus\b|^f ?node|amont|debut|depart|ini[ct]i|orig|desde|montante|von|anfang|(1|\ba)$"
_TO = r"\bto|end|down|\bd[sn]\b|^t ?node|aval|fin|fim|arrivee|destin|hasta|jusante|nach|bis|(2|\bb)$"
_PLACEHOLDERS = (0, -1, "", "0", "-1", "-", "unknown", "Unknown", "UNKNOWN", "N/A", "None", "<Null>")
_USUAL_SEGMENT_M = 800
_LONGEST_SEGMENT_M = 3000
_MOST_PIPES_AT_A_NODE = 12


def telling(headers: list[str]) -> list[str]:
    """Those that may name a pipe's road segment or one of its nodes."""
    patterns = (_SURELY_A_SEGMENT, _PERHAPS_A_SEGMENT, _NODE)
    return [header for header in headers if any(re.search(pattern, words(header)) for pattern in patterns)]


def street_codes(pipes: pd.DataFrame) -> Ints:
    if "street" not in pipes:
        return np.full(len(pipes), -1)
    codes, names = pd.factorize(pipes["street"])
    spelled_alike = pd.factorize(np.array([" ".join(str(name).casefold().split()) or None for name in names], object))
    return np.append(spelled_alike[0], -1)[codes]


def segment_codes(pipes: pd.DataFrame, headers: list[str]) -> Ints:
    """From the first column that is named like a road segment, and whose values each hold a short stretch of main."""
    named = [
        header
        for pattern in (_SURELY_A_SEGMENT, _PERHAPS_A_SEGMENT)
        for header in sorted(headers)
        if pattern.search(words(header)) and not _NO_ID.search(words(header))
    ]
    for header in dict.fromkeys(named):
        if _holds_ids(cells := pipes[header]):
            codes = pd.factorize(cells.mask(cells.isin(_PLACEHOLDERS)))[0]
            if (segments := _short_stretches(codes, pipes["length_m"].to_numpy())) is not None:
                return segments
    return np.full(len(pipes), -1)


def node_codes(pipes: pd.DataFrame, headers: list[str]) -> Ints | None:
    """Each pipe's two nodes, from two columns that are named as its ends and that share their values."""
    named = [header for header in sorted(headers) if re.search(_NODE, words(header)) and _holds_ids(pipes[header])]
    starts, ends = ([header for header in named if re.search(side, words(header))] for side in (_FROM, _TO))
    for start, end in product(starts, ends):
        if re.search(r"elev|depth|level|cot[ae]|hoehe|hohe|\b[xyz]\b", words(start)):
            continue
        columns = [pipes[start], pipes[end]]
        if is_text(columns[0]) != is_text(columns[1]):
            columns = [cells if is_text(cells) else cells.astype("Int64").astype("string") for cells in columns]
        codes = pd.factorize(pd.concat(columns))[0]
        # A value that very many pipes end at stands for "not known".
        crowded = np.bincount(codes + 1)[codes + 1] > _MOST_PIPES_AT_A_NODE
        nodes = np.where(crowded, -1, codes).reshape(2, -1).T
        whole = nodes[(nodes >= 0).all(axis=1) & (nodes[:, 0] != nodes[:, 1])]
        if len(whole) >= len(pipes) / 2 and np.isin(whole[:, 1], whole[:, 0]).mean() >= 0.2:
            return nodes
    return None


def _holds_ids(cells: pd.Series) -> bool:
    return is_text(cells) or (cells.dtype.kind in "iuf" and not (cells % 1).any())


def _short_stretches(codes: Ints, length_m: Floats) -> Ints | None:
    """None for a second pipe id, and for zones. A single value that holds far too much main names no segment."""
    known = codes >= 0
    held, pipes = np.bincount(codes[known], length_m[known]), np.bincount(codes[known])
    if known.sum() <= 1.1 * len(held) or np.median(held[codes[known]]) > _USUAL_SEGMENT_M:
        return None
    return np.where(np.append((held > _LONGEST_SEGMENT_M) & (pipes > 1), True)[codes], -1, codes)
