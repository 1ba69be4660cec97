"""Turn true curves into lines of short straight steps."""

import re
from collections.abc import Sequence

import numpy as np

Point = Sequence[float]

_STEP = np.radians(2)
_CURVED = re.compile(r"(?i)\s*(?:CIRCULARSTRING|COMPOUNDCURVE|MULTICURVE)\b")
_RUN = re.compile(r"(?i)(CIRCULARSTRING[ ZM]*)?\(([^()]+)\)")


def arc_through(start: Point, middle: Point, end: Point) -> list[Point]:
    """The points after `start` of the circular arc through all three."""
    first, via, last = (complex(*point[:2]) for point in (start, middle, end))
    b, c = via - first, last - first
    if not c:
        return arc_around(start, (first.real + b.real / 2, first.imag + b.imag / 2), end, clockwise=False)
    turn = (b.conjugate() * c).imag
    if abs(turn) <= 1e-9 * abs(b) * abs(c):
        return [middle[:2], end[:2]]
    centre = first + (abs(b) ** 2 * c - abs(c) ** 2 * b) / (2j * turn)
    return arc_around(start, (centre.real, centre.imag), end, clockwise=turn < 0)


def arc_around(start: Point, centre: Point, end: Point, clockwise: bool) -> list[Point]:
    """The points after `start` of the circular arc about `centre`."""
    origin = complex(*centre[:2])
    first, last = complex(*start[:2]) - origin, complex(*end[:2]) - origin
    sense = -1 if clockwise else 1
    sweep = (sense * (np.angle(last) - np.angle(first))) % (2 * np.pi) or 2 * np.pi
    turns = np.linspace(0, sense * sweep, int(sweep / _STEP) + 2)[1:-1]
    return [*((point.real, point.imag) for point in origin + first * np.exp(1j * turns)), end[:2]]


def bezier(start: Point, first: Point, second: Point, end: Point) -> list[Point]:
    """The points after `start` of the cubic curve with these two control points."""
    t = np.linspace(0, 1, 33)[1:, None]
    a, b, c, d = (np.array(point[:2], float) for point in (start, first, second, end))
    return list((1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t**2 * c + t**3 * d)


def straightened(wkt: str) -> str | None:
    """The WKT of a curved line without its curves; None if it is no such line."""
    if not _CURVED.match(wkt):
        return None
    lines: list[list[Point]] = []
    try:
        for circular, run in _RUN.findall(wkt):
            given = [(float(x), float(y)) for x, y, *_ in map(str.split, run.split(","))]
            if not lines or tuple(lines[-1][-1]) != given[0]:
                lines.append([given[0]])
            if circular:
                for at in range(0, len(given) - 1, 2):
                    lines[-1] += arc_through(given[at], given[at + 1], given[at + 2])
            else:
                lines[-1] += given[1:]
    except (ValueError, IndexError, OverflowError):
        return None
    parts = [f"({', '.join(f'{x} {y}' for x, y in line)})" for line in lines]
    return f"LINESTRING {parts[0]}" if len(parts) == 1 else f"MULTILINESTRING ({', '.join(parts)})"
