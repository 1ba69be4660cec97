"""Rules for the consequence of a break, proposed from the inventory's columns. None applies until it is accepted."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.network import UNKNOWN, attributes

CRITICALITY, ROAD, TRAFFIC, CROSSING, CUSTOMERS = "criticality", "road", "traffic", "crossing", "customers"

_NAMES = {
    CUSTOMERS: r"custom|\bcust\b|consumer|(connection|\bconn|account|dwelling|household|address|premise)e?s\b"
    r"|properties|\bservices\b|service (count|conn)|abonn|branchements|\bclient|abonado|acometidas|usuari|ligac|"
    r"utenz|utenti|kunde|anschlusse|anschluesse|aansluiting|klant|population|inhabitant|habitant|einwohner",
    CRITICALITY: r"critic|kriti|\bcrit\b|conseq|conseg|konsek|konseq|consecuen|\bcof\b|importan|wichtig|bedeutung",
    TRAFFIC: r"traf+i[ck]|trafego|\ba?adt\b|\b[dt]jma\b|\btmja\b|\bdtv\b|\bimd\b|verkehr|verkeer|vehic",
    CROSSING: r"bridge|crossing|\brail|\briver|\bpont\b|traversee|franchiss|puente|\bcruce|\bponte\b|travessia|"
    r"attraversam|brucke|bruecke|querung|duker|\bbrug|kruising",
    ROAD: r"road|\brd\b|street|highway|route|\brue\b|voie|voirie|strass|\bvia\b|calle|carretera|strada|\bweg|"
    r"hierarch|func\w* class",
}
# A column with one of these words holds something else about its subject: a key, a date, a remark or a likelihood.
_NOT_A_MEASURE = (
    r"\b(id|key|ref|name|nom|nombre|nome|date|year|from|to|likelihood|lof|prob\w*|complaints?|calls?|"
    r"details?|comment\w*|notes?|remar\w*|bemerk\w*)\b"
)
_NOT_A_COUNT = r"\b(critical|sensitive|type|class|code|density|per|zone)\b"
_YES = r"y|yes|true|t|1|x|oui|o|si|s|sim|ja|j|vrai|wahr"
_NEGATED = r"\b(no[nt]?|nao|nicht|niet|un)\b|\b(un|non)(criti|kriti|import|wichtig)"
_GRADES = (
    (r"very high|extreme|\bcritical\b|tres (elev|haut|fort)|\bcritique|muy alt|muito alt|molto alt|sehr hoch", 4.0),
    (r"very low|tres faible|muy baj|sehr (gering|niedrig)", 1.0),
    (r"\bhigh|\bmajor|\bheavy|\belev|\bhaute?\b|\bforte?\b|\balt[ao]\b|\bhoch|\bhoog|\bstark", 3.0),
    (r"\bmed(ium|i[ao])?\b|\bmodera|\bmoyen|\bmittel|\bgemiddeld", 1.5),
)
_ROADS = (
    (
        r"highway|freeway|motorway|expressway|interstate|trunk|autorout|autopista|autovia|autobahn|autostrad|snelweg",
        4.0,
    ),
    (r"minor arter|secondar|secundar|collect|colect|coletor|distributor|sammel|departemental|\bb road", 1.5),
    (r"arter|\bmajor|primar|principal|\bmain\b|haupt|national|regional|bundes|hoofd|\ba road", 2.5),
)
# Mains too are called trunk or primary, so only these words show a road class under any header.
_ONLY_OF_ROADS = r"\barter|highway|freeway|motorway|expressway|auto(rout|pista|bahn)|\bcollect|local (street|road)"
_CROSSED = r"bridge|rail|river|creek|canal|highway|motorway|pont|puente|fleuve|riviere|\brio\b|ferr|brucke|bahn|fluss"
_MOST_VALUES, _MOST_GRADES, _MOST_WITH_A_FLAG = 30, 11, 0.5
_CROSSING_FACTOR, _FLAG_FACTOR, _TOP_FACTOR = 3.0, 3.0, 3.0


class Proposal(NamedTuple):
    """What one column suggests: `factors` as (value, multiplier), or an `amount` for each unit, or neither for a count
    of customers. `pipes` is how many it would touch. `graded` says that a higher number was taken to be graver."""

    kind: str
    column: str
    pipes: int
    factors: tuple[tuple[str, float], ...] = ()
    amount: float = 0.0
    graded: bool = False


def counts_customers(column: str) -> bool:
    return _kind_of(column) == CUSTOMERS and not re.search(_NOT_A_COUNT, _words(column))


def propose(pipes: pd.DataFrame, columns: list[str], consequence: float) -> list[Proposal]:
    """For those of `columns` that say how grave a break is. Amounts are scaled to a break's usual `consequence`."""
    kinds = {name: _kind_of(name) or (ROAD if _holds_road_classes(pipes[name]) else None) for name in columns}
    found = [_proposal(kind, name, pipes[name], consequence) for name, kind in kinds.items() if kind]
    return [proposal for proposal in found if proposal]


def _words(text: str) -> str:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(text)).casefold()
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", " ", bare).strip()


def _kind_of(column: str) -> str | None:
    words = _words(column)
    kinds = [kind for kind, names in _NAMES.items() if re.search(names, words)]
    if not kinds or re.search(_NOT_A_MEASURE, words):
        return None
    # "Critical customer" marks a grave pipe, and counts nobody.
    return CRITICALITY if CRITICALITY in kinds else kinds[0]


def _holds_road_classes(cells: pd.Series) -> bool:
    values = [] if pd.api.types.is_numeric_dtype(cells) else cells.dropna().unique()
    return len(values) <= _MOST_VALUES and sum(bool(re.search(_ONLY_OF_ROADS, _words(each))) for each in values) > 1


def _proposal(kind: str, column: str, cells: pd.Series, consequence: float) -> Proposal | None:
    values = cells.nunique()
    if values < 2 and (not values or cells.notna().all()):
        return None
    numeric = pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells)
    if kind == CUSTOMERS:
        counts = numeric and values > 2 and counts_customers(column) and not _is_a_key(cells)
        return Proposal(kind, column, int((cells > 0).sum())) if counts else None
    if numeric and values > 2:
        return _by_number(kind, column, cells, consequence)
    if values > _MOST_VALUES:
        return None
    held = attributes.as_labels(cells).astype(str).value_counts().drop(UNKNOWN, errors="ignore")
    factors = {value: _factor(kind, _words(value), pipes / len(cells), values) for value, pipes in held.items()}
    graver = sorted((item for item in factors.items() if item[1] > 1), key=lambda item: -item[1])
    touched = int(sum(held[value] for value, _ in graver))
    return Proposal(kind, column, touched, tuple(graver)) if 0 < touched < len(cells) else None


def _is_a_key(cells: pd.Series) -> bool:
    return bool(cells.count() > _MOST_VALUES and cells.nunique() > 0.9 * cells.count() and cells.median() > 1000)


def _factor(kind: str, value: str, share: float, values: int) -> float:
    if re.search(_NEGATED, value):
        return 1.0
    if re.fullmatch(_YES, value):
        flags = values <= 3 and share <= _MOST_WITH_A_FLAG and kind != ROAD
        return (_CROSSING_FACTOR if kind == CROSSING else _FLAG_FACTOR) if flags else 1.0
    if kind == CROSSING:
        return _CROSSING_FACTOR if re.search(_CROSSED, value) else 1.0
    scale = _ROADS if kind == ROAD else (*_GRADES, *_ROADS) if kind == TRAFFIC else _GRADES
    return next((factor for words, factor in scale if re.search(words, value)), 1.0)


def _by_number(kind: str, column: str, cells: pd.Series, consequence: float) -> Proposal | None:
    """A road's class number is a code whose order is unknown, so it gives no rule."""
    known = cells[cells >= 0]
    if kind not in (CRITICALITY, TRAFFIC) or known.empty:
        return None
    if known.nunique() > _MOST_GRADES:
        high = known.quantile(0.95)
        amount = float(f"{consequence / high:.1g}") if high > 0 else 0.0
        return Proposal(kind, column, int((known > 0).sum()), amount=amount, graded=True) if amount else None
    middle = known.quantile(0.5, interpolation="lower")
    above = np.sort(known[known > middle].unique())[::-1]
    steps = _TOP_FACTOR ** (np.arange(len(above), 0, -1) / max(len(above), 1))
    factors = tuple((f"{value:.12g}", round(float(step), 1)) for value, step in zip(above, steps, strict=True))
    return Proposal(kind, column, int((known > middle).sum()), factors, graded=True) if factors else None
