"""Text and tables on a slide, and the room that they need. Lengths are in inches, and type is in points.

PowerPoint measures text only when it opens the file, in whatever font it finds. So the room is measured
in DejaVu Sans, which comes with Matplotlib and is wider than the fonts of offices.
"""

import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
from PIL import ImageFont
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Inches, Pt

from pipefail_core.basics.wording import printable
from pipefail_core.charts.theme import INK
from pipefail_core.export.report.slide_charts import rgb
from pipefail_core.export.report.slide_style import HEADER_FILL, PLAIN_FILL, STRIPE_FILL

Box = tuple[float, float, float, float]
"""Left, top, width and height."""
_LINE, _MEASURED_AT = 1.22 / 72, 200
_TABLE_TYPE, _CELL_MARGIN, _LONGEST_CELL = 11, 0.07, 600
_LIST_TYPE = 10
# A line may break after a hyphen, which would turn a loss into a gain. It cannot break after this one.
_MINUS, _UNBROKEN = re.compile(r"(?<=\s)-(?=\S{0,3} ?\d)"), "\N{NON-BREAKING HYPHEN}"


@cache
def _font(bold: bool) -> ImageFont.FreeTypeFont:
    path = Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{'-Bold' if bold else ''}.ttf")
    return ImageFont.truetype(path, _MEASURED_AT, layout_engine=ImageFont.Layout.BASIC)


def length(text: str, size: float, bold: bool = False) -> float:
    return 1.01 * _font(bold).getlength(printable(text)) * size / _MEASURED_AT / 72


def line_count(text: str, width: float, size: float, bold: bool = False) -> int:
    lines, used, space = 1, 0.0, length(" ", size, bold)
    for word in text.split():
        needed = length(word, size, bold)
        if used and used + needed > width:
            lines, used = lines + 1, 0
        lines, used = lines + int(needed // width), used + needed % width + space
    return lines


def height(text: str, width: float, size: float, bold: bool = False) -> float:
    return line_count(text, width, size, bold) * size * _LINE


def shortened(text: str, width: float, size: float, lines: int = 1, bold: bool = False) -> str:
    """As much of the text as fits in so many lines."""
    kept = _clipped(text)
    while len(kept) > 1 and line_count(kept, width, size, bold) > lines:
        kept = f"{kept[:-2]}…"
    return kept


def write(frame: Any, text: str, size: float, colour: str = INK, bold: bool = False) -> Any:
    """Add a paragraph, and return it."""
    paragraph = frame.add_paragraph() if frame.text else frame.paragraphs[0]
    paragraph.alignment, frame.word_wrap = PP_ALIGN.LEFT, True
    paragraph.font.size = Pt(size)
    run, text = paragraph.add_run(), _MINUS.sub(_UNBROKEN, text)
    run.text, run.font.size, run.font.color.rgb, run.font.bold = printable(text), Pt(size), rgb(colour), bold
    return paragraph


def text_box(slide: Any, box: Box, fill: str = "") -> Any:
    shape = slide.shapes.add_textbox(*map(Inches, box))
    frame = shape.text_frame
    frame.margin_top, frame.margin_bottom, frame.auto_size = 0, 0, MSO_AUTO_SIZE.NONE
    frame.margin_left = frame.margin_right = Inches(0.15 if fill else 0)
    if fill:
        shape.fill.solid()
        shape.fill.fore_color.rgb, frame.vertical_anchor = rgb(fill), MSO_ANCHOR.MIDDLE
    return frame


def bullet(paragraph: Any) -> None:
    paragraph.space_after = Pt(6)
    properties = paragraph._p.get_or_add_pPr()
    properties.attrib.update({"marL": str(Inches(0.25)), "indent": str(-Inches(0.25))})
    properties.insert(len(properties) - 1, parse_xml(f'<a:buChar {nsdecls("a")} char="•"/>'))


def column_widths(cells: Sequence[Sequence[str]], width: float, size: float = _TABLE_TYPE) -> list[float]:
    """By the longest cell, or the header's longest word. Narrow columns get all that they need."""
    needs = [
        max(
            *(length(word, size, True) for word in header.split() or [""]),
            *(length(_clipped(cell), size) for cell in rest),
            0.55 * length(header, size, True),
        )
        + 0.02
        + 2 * _CELL_MARGIN
        for header, *rest in zip(*cells, strict=True)
    ]
    most = max(needs)
    while sum(min(need, most) for need in needs) > width:
        most *= 0.95
    return [min(need, most) * width / sum(min(other, most) for other in needs) for need in needs]


def row_height(row: Sequence[str], widths: Sequence[float], bold: bool = False, size: float = _TABLE_TYPE) -> float:
    return 0.09 + max(
        height(_clipped(cell), width - 2 * _CELL_MARGIN, size, bold) for cell, width in zip(row, widths, strict=True)
    )


def add_list(slide: Any, rows: Sequence[Sequence[str]], amounts: Sequence[bool], box: Box) -> None:
    """A table with one line a row, whose second column gives way if there is no room."""
    widths = [
        max(length(header, _LIST_TYPE, True), *(length(cell, _LIST_TYPE) for cell in rest)) + 2 * _CELL_MARGIN + 0.02
        for header, *rest in zip(*rows, strict=True)
    ]
    widths[1] += box[2] - sum(widths)
    cut = [[first, shortened(second, widths[1] - 2 * _CELL_MARGIN, _LIST_TYPE), *rest] for first, second, *rest in rows]
    add_table(slide, cut, widths, amounts, box[0], box[1], _LIST_TYPE)


def add_table(
    slide: Any,
    rows: Sequence[Sequence[str]],
    widths: Sequence[float],
    amounts: Sequence[bool],
    left: float,
    top: float,
    size: float = _TABLE_TYPE,
) -> None:
    table = slide.shapes.add_table(len(rows), len(widths), Inches(left), Inches(top), Inches(sum(widths)), 0).table
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Inches(width)
    for at, (line, row) in enumerate(zip(table.rows, rows, strict=True)):
        line.height = Inches(row_height(row, widths, not at, size))
        for cell, text, amount in zip(line.cells, row, amounts, strict=True):
            cell.fill.solid()
            cell.fill.fore_color.rgb = rgb(HEADER_FILL if not at else PLAIN_FILL if at % 2 else STRIPE_FILL)
            cell.margin_left = cell.margin_right = Inches(_CELL_MARGIN)
            cell.margin_top = cell.margin_bottom = Inches(0.04)
            cell.vertical_anchor = MSO_ANCHOR.MIDDLE
            paragraph = write(cell.text_frame, _clipped(text), size, bold=not at)
            paragraph.alignment = PP_ALIGN.RIGHT if amount else PP_ALIGN.LEFT


def _clipped(cell: str) -> str:
    return cell if len(cell) <= _LONGEST_CELL else f"{cell[:_LONGEST_CELL]}…"
