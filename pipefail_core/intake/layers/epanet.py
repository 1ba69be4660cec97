"""Read what an EPANET input file says of how a network connects and what it supplies. No hydraulics are read."""

import math
import re
from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing, printable
from pipefail_core.intake.files.text_files import decode

_FOOT, _GALLON, _DAY = 0.3048, 3.785411784, 86_400
_CUBIC_FOOT = 1000 * _FOOT**3
# Litres a second in each unit of flow, and metres in the unit of length that goes with it.
_UNITS = {
    "CFS": (_CUBIC_FOOT, _FOOT),
    "GPM": (_GALLON / 60, _FOOT),
    "MGD": (1e6 * _GALLON / _DAY, _FOOT),
    "IMGD": (1e6 * 4.54609 / _DAY, _FOOT),
    "AFD": (43_560 * _CUBIC_FOOT / _DAY, _FOOT),
    "LPS": (1.0, 1.0),
    "SI": (1.0, 1.0),
    "LPM": (1 / 60, 1.0),
    "MLD": (1e6 / _DAY, 1.0),
    "CMS": (1000.0, 1.0),
    "CMH": (1000 / 3600, 1.0),
    "CMD": (1000 / _DAY, 1.0),
}
_VALVE_KINDS = ("PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV")
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_EXPORT_AGAIN = "Export the model again (in EPANET: File, Export, Network)."

Point = tuple[float, float]


class Link(NamedTuple):
    """`kind` is 'PIPE', 'PUMP' or a valve's type. A link that some control can open is not `closed`."""

    kind: str
    first: str
    second: str
    length_m: float = 0.0
    one_way: bool = False
    closed: bool = False


@dataclass
class HydraulicModel:
    """Nodes and links by their ids.

    Args:
        demands_lps: Each node's base demand, times the model's multiplier. It is negative where water enters.
        stores: The tanks and reservoirs.
        bends: The vertices between each link's ends.
        patterned_lps: The whole demand with each pattern at its average.
    """

    demands_lps: dict[str, float] = field(default_factory=dict)
    stores: set[str] = field(default_factory=set)
    links: dict[str, Link] = field(default_factory=dict)
    positions: dict[str, Point] = field(default_factory=dict)
    bends: dict[str, list[Point]] = field(default_factory=dict)
    patterned_lps: float = 0.0


@dataclass(frozen=True)
class EpanetFile:
    """An input file as text, which is what a project keeps."""

    name: str
    text: str = field(repr=False)

    @cached_property
    def model(self) -> HydraulicModel:
        sections = _sections(self)
        options = _options(sections)
        model = HydraulicModel()
        _read_nodes(sections, options, model)
        _read_links(sections, options, model)
        _read_statuses(sections, model)
        for line in sections["COOR"]:
            model.positions[line.word(0)] = line.number(1, "x"), line.number(2, "y")
        for line in sections["VERT"]:
            model.bends.setdefault(line.word(0), []).append((line.number(1, "x"), line.number(2, "y")))
        return model


def read_epanet(name: str, content: bytes) -> EpanetFile:
    """An .inp file in any usual encoding. Raises `InputError` unless it is whole and its links and nodes agree."""
    file = EpanetFile(name, decode(name, content)[0])
    if not any(link.kind == "PIPE" for link in file.model.links.values()):
        raise InputError(f"{name} has no pipes. {_EXPORT_AGAIN}")
    return file


class _Line(NamedTuple):
    file: str
    place: int
    words: list[str]

    def fault(self, what: str, remedy: str = "Mend that line, or export the model again.") -> InputError:
        return InputError(printable(f"{self.file}, line {self.place:,}: {what}. {remedy}"))

    def word(self, at: int, meaning: str = "id") -> str:
        if at >= len(self.words):
            raise self.fault(f"'{self.words[0][:40]}' has no {meaning}")
        return self.words[at]

    def number(self, at: int, meaning: str) -> float:
        word = self.word(at, meaning)
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            remedy = "Write it as a plain number, with a point for decimals."
            raise self.fault(f"the {meaning} of '{self.words[0][:40]}' is '{word[:40]}'", remedy)
        return value

    def known(self, at: int, ids: Container[str], noun: str) -> str:
        if (word := self.word(at, noun)) not in ids:
            raise self.fault(f"there is no {noun} '{word[:40]}' in the model", "Add it, or export the model again.")
        return word

    def new(self, ids: Container[str], noun: str) -> str:
        if self.words[0] in ids:
            raise self.fault(f"two {noun}s have the id '{self.words[0][:40]}'", "Give each its own id.")
        return self.words[0]


_Sections = defaultdict[str, list[_Line]]


class _Options(NamedTuple):
    lps_per_demand: float
    metres_per_length: float
    default_pattern: str


def _sections(file: EpanetFile) -> _Sections:
    """The lines without their comments, under the first four letters of their section's name."""
    sections: _Sections = defaultdict(list)
    lines: list[_Line] = []
    for place, whole in enumerate(re.split(r"\r*\n|\r", file.text), 1):
        text = whole.partition(";")[0].strip(" \t\x1a")
        if text.startswith("["):
            lines = sections[text[1:5].upper()]
            if "END]" in sections:
                break
        elif text:
            plain = text.isascii() and '"' not in text
            words = text.split() if plain else [quoted or bare for quoted, bare in _WORD.findall(text)]
            if words:
                lines.append(_Line(file.name, place, words))
    if "\x00" in file.text[:1000] or not sections.keys() & {"TITL", "JUNC", "PIPE"}:
        raise InputError(f"{file.name} is not an EPANET input file, which is text ending in .inp. {_EXPORT_AGAIN}")
    if "COND" in sections:
        raise InputError(f"{file.name} is a SWMM model of sewers. Give an EPANET model of the water network.")
    if "END]" not in sections:
        # What is missing may be valves, demands or the units, and the rest would still look like a model.
        raise InputError(
            f"{file.name} seems to be cut short: it does not close with [END]. {_EXPORT_AGAIN} "
            "If you know that it is whole, add [END] as its last line."
        )
    return sections


def _options(sections: _Sections) -> _Options:
    units, multiplier, pattern = "GPM", 1.0, "1"
    for line in sections["OPTI"]:
        key = " ".join(line.words[:2]).upper()
        if key.startswith("UNIT"):
            units = line.word(1, "value").upper()
            if units not in _UNITS:
                raise line.fault(f"'{units[:40]}' is not a unit of flow", f"Use {listing(_UNITS, 'or', len(_UNITS))}.")
        elif key.startswith("DEMAND MULT"):
            multiplier = line.number(2, "multiplier")
            if multiplier <= 0:
                raise line.fault("the demand multiplier is not above 0")
        elif key.startswith("PATT") and len(line.words) > 1:
            pattern = line.words[1]
    return _Options(_UNITS[units][0] * multiplier, _UNITS[units][1], pattern)


def _read_nodes(sections: _Sections, options: _Options, model: HydraulicModel) -> None:
    for line in (*sections["JUNC"], *sections["RESE"], *sections["TANK"]):
        model.demands_lps[line.new(model.demands_lps, "node")] = 0.0
    model.stores = {line.words[0] for line in (*sections["RESE"], *sections["TANK"])}
    factors = defaultdict[str, list[float]](list)
    for line in sections["PATT"]:
        factors[line.words[0]] += [line.number(at, "factor") for at in range(1, len(line.words))]
    averages = {pattern: fmean(values) for pattern, values in factors.items() if values}

    # As in EPANET, a junction's lines under [DEMANDS] replace the demand on its own line.
    listed = {line.known(0, model.demands_lps, "node") for line in sections["DEMA"]}
    demands = [(line, 2) for line in sections["JUNC"] if len(line.words) > 2 and line.words[0] not in listed]
    demands += [(line, 1) for line in sections["DEMA"] if line.words[0] not in model.stores]
    for line, at in demands:
        demand = line.number(at, "demand") * options.lps_per_demand
        pattern = line.words[at + 1] if len(line.words) > at + 1 else options.default_pattern
        model.demands_lps[line.words[0]] += demand
        model.patterned_lps += max(demand, 0) * averages.get(pattern, 1.0)


def _read_links(sections: _Sections, options: _Options, model: HydraulicModel) -> None:
    def add(line: _Line, kind: str, length_m: float = 0.0, *, one_way: bool, closed: bool = False) -> None:
        first, second = line.known(1, model.demands_lps, "node"), line.known(2, model.demands_lps, "node")
        model.links[line.new(model.links, "link")] = Link(kind, first, second, length_m, one_way, closed)

    for line in sections["PIPE"]:
        length = line.number(3, "length")
        if length < 0:
            raise line.fault(f"the length of '{line.words[0][:40]}' is negative")
        status = [word.upper() for word in line.words[6:8]]
        add(line, "PIPE", length * options.metres_per_length, one_way="CV" in status, closed="CLOSED" in status)
    for line in sections["PUMP"]:
        add(line, "PUMP", one_way=True)
    for line in sections["VALV"]:
        kind = line.word(4, "type").upper()
        if kind not in _VALVE_KINDS:
            raise line.fault(f"'{kind[:40]}' is not a type of valve", f"Use {listing(_VALVE_KINDS, 'or')}.")
        add(line, kind, one_way=kind in ("PRV", "PSV"))


def _read_statuses(sections: _Sections, model: HydraulicModel) -> None:
    """A pump that is off can be started, and a link that a control or rule opens is only closed for a while."""
    actions = [line.words[1:3] for line in sections["CONT"]]
    acting = False
    for line in sections["RULE"]:
        clause = line.words[0].upper()
        acting = clause in ("THEN", "ELSE") or (acting and clause == "AND")
        if acting:
            actions.append(line.words[2:3] + line.words[5:6])
    opened = {action[0] for action in actions if len(action) == 2 and action[1].upper() != "CLOSED"}

    for line in sections["STAT"]:
        link_id, status = line.known(0, model.links, "link"), line.word(1, "status").upper()
        if status not in ("OPEN", "CLOSED", "ACTIVE"):
            line.number(1, "status")
        link = model.links[link_id]
        # A pressure valve that is fixed open no longer stops water from flowing back.
        fixed_open = status == "OPEN" and link.kind in _VALVE_KINDS and link_id not in opened
        closed = status == "CLOSED" and link.kind != "PUMP"
        model.links[link_id] = link._replace(closed=closed, one_way=link.one_way and not fixed_open)
    for link_id in opened & model.links.keys():
        model.links[link_id] = model.links[link_id]._replace(closed=False)
