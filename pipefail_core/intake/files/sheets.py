"""Look a workbook's sheets over before they are built: a few stray or repeated cells can make a small file huge."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from pipefail_core.basics.errors import InputError
from pipefail_core.intake.files import limits, worker

_CHUNK = 2**23
_ROW = re.compile(rb'<(?:\w+:)?row\b[^>]*?\br="(\d+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c (?:[^>]*? )?r="([A-Z]+)\d+"[^>/]*>')
_ROW_NUMBER = re.compile(rb'(<(?:\w+:)?(?:row|c) (?:[^>]*? )?r="[A-Z]*)(\d+)"')
_ODS_PART = re.compile(rb"(?s)<table:table[ >]|<table:table-row\b([^>]*?)(?:/>|>(.*?)</table:table-row>)")
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b([^>]*)>")
_LONG_GAP = 1_000
_GAP = worker.GAP.encode()


class Book(NamedTuple):
    """A workbook that is safe to build. `about` is for `worker`."""

    data: bytes
    about: dict[str, Any]


def looked_over(name: str, data: bytes, archive: zipfile.ZipFile) -> Book:
    if "content.xml" in archive.namelist():
        return Book(data, {"merged": _check_ods(name, archive)})
    numbers = {}
    for path in archive.namelist():
        if path.startswith("xl/worksheets/") and path.endswith(".xml") and (rows := _check_xlsx(name, archive, path)):
            numbers[path] = rows
    return Book(_without_gaps(archive, numbers) if numbers else data, {})


def _pieces(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    """The member in pieces that end with a row."""
    rest = b""
    with archive.open(path) as member:
        while chunk := member.read(_CHUNK):
            rest += chunk
            end = rest.rfind(b"row>") + 4
            if end > 3:
                yield rest[:end]
                rest = rest[end:]
    yield rest


def _check_xlsx(name: str, archive: zipfile.ZipFile, path: str) -> list[int]:
    """The numbers of the sheet's rows, if they have long gaps which are better closed."""
    letters, rows, cells = {b"A"}, [0], 0
    for piece in _pieces(archive, path):
        found = _FILLED_CELL.findall(piece)
        letters.update(found)
        cells += len(found)
        rows += map(int, _ROW.findall(piece))
    columns = max(sum((letter - 64) * 26**power for power, letter in enumerate(column[::-1])) for column in letters)
    limits.check_shape(name, len(rows) - 1, columns)
    gapped = max(rows) - len(rows) > _LONG_GAP and max(rows) * columns > limits.SPARSE_CELLS / 10
    _check_spread(name, len(rows) if gapped else max(rows), columns, cells)
    return rows[1:] if gapped else []


def _without_gaps(archive: zipfile.ZipFile, numbers: dict[str, list[int]]) -> bytes:
    """Each run of rows that the sheet leaves out becomes a row that holds only the mark of how long it was."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for path in dict.fromkeys(archive.namelist()):
            with book.open(path, "w", force_zip64=True) as member:
                if path in numbers:
                    member.writelines(_renumbered(_pieces(archive, path), numbers[path]))
                else:
                    member.write(archive.read(path))
    return buffer.getvalue()


def _renumbered(pieces: Iterator[bytes], rows: list[int]) -> Iterator[bytes]:
    moved, gaps, shift = {}, {}, 0
    for before, row in zip([0, *rows], rows, strict=False):
        if row - before > 2:
            gaps[row] = row - before - 1
            shift += row - before - 2
        moved[row] = row - shift

    def move(match: re.Match[bytes]) -> bytes:
        row, mark = int(match[2]), b""
        if row in gaps and (tag := re.match(rb"<(\w+:)?row ", match[1])):
            cell = b'<@c r="A%d" t="inlineStr"><@is><@t>%s%d</@t></@is></@c>' % (moved[row] - 1, _GAP, gaps[row])
            mark = (b'<@row r="%d">%s</@row>' % (moved[row] - 1, cell)).replace(b"@", tag[1] or b"")
        return b'%s%s%d"' % (mark, match[1], moved.get(row, 1))

    for piece in pieces:
        unmoved = all(moved[row] == row and row not in gaps for row in map(int, _ROW.findall(piece)))
        yield piece if unmoved else _ROW_NUMBER.sub(move, piece)


def _check_ods(name: str, archive: zipfile.ZipFile) -> list[list[tuple[tuple[int, int], tuple[int, int]]]]:
    """For each sheet, the first and last cell of each range that is merged downwards."""
    merged: list[list[tuple[tuple[int, int], tuple[int, int]]]] = [[]]
    row = rows = columns = cells = earlier = 0
    for piece in _pieces(archive, "content.xml"):
        for part in _ODS_PART.finditer(piece):
            if part[1] is None:
                earlier, row, rows, columns = earlier + rows * columns, 0, 0, 0
                merged.append([])
                continue
            body, repeats = part[2] or b"", _count(part[1], b"rows-repeated")
            if b"value-type" in body:
                column = 0
                for about in _ODS_CELL.findall(body):
                    if b"rows-spanned" in about and (down := _count(about, b"rows-spanned")) > 1:
                        merged[-1].append(((row, column), (row + down - 1, column)))
                    column += _count(about, b"columns-repeated") if b"repeated" in about else 1
                    if b"value-type" in about:
                        columns, cells = max(columns, column), cells + 1
                rows = row + repeats
                limits.check_shape(name, rows, columns)
            row += repeats
    _check_spread(name, earlier + rows * columns, 1, cells)
    return merged[1:]


def _count(attributes: bytes, what: bytes) -> int:
    match = re.search(rb"number-%s\s*=\s*[\"'](\d+)" % what, attributes)
    return int(match[1]) if match else 1


def _check_spread(name: str, rows: int, columns: int, written: int) -> None:
    if rows * columns > max(limits.SPARSE_CELLS, 20 * written):
        raise InputError(
            f"{name} spans {rows * columns:,} cells, but only {written:,} are written out: it has a stray cell far "
            "from the table, or a row that is repeated many times. Copy the table itself to a new workbook."
        )
