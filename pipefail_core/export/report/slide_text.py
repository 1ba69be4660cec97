"""Text and tables on a slide, and the room that they need. Lengths are in inches, and type is in points.

PowerPoint measures text only when it opens the file, so the room is estimated, on the generous side.
"""

from collections.abc import Sequence
from textwrap import wrap
from typing import Any

from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Inches, Pt

from pipefail_core.basics.wording import printable
from pipefail_core.charts.theme import INK
from pipefail_core.export.report.slide_charts import rgb

Box = tuple[float, float, float, float]
"""Left, top, width and height."""
_LETTER, _LINE = 0.47 / 72, 1.22 / 72
_TABLE_TYPE, _CELL_MARGIN, _LONGEST_CELL = 12, 0.12, 400


def height(text: str, width: float, size: float) -> float:
    return max(1, len(wrap(text, max(1, int(width / size / _LETTER))))) * size * _LINE


def write(frame: Any, text: str, size: float, colour: str = INK, bold: bool = False) -> Any:
    """Add a paragraph, and return it."""
    paragraph = frame.add_paragraph() if frame.text else frame.paragraphs[0]
    paragraph.alignment, frame.word_wrap = PP_ALIGN.LEFT, True
    paragraph.font.size = Pt(size)
    run = paragraph.add_run()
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


def column_widths(cells: Sequence[Sequence[str]], width: float) -> list[float]:
    """By the longest cell, or the header's longest word. Narrow columns get all that they need."""
    needs = [
        max(*map(len, header.split() or [""]), *map(len, rest), min(len(header), 8 + len(header) / 4))
        * _TABLE_TYPE
        * _LETTER
        * 1.15
        + 2 * _CELL_MARGIN
        for header, *rest in zip(*cells, strict=True)
    ]
    most = max(needs)
    while sum(min(need, most) for need in needs) > width:
        most *= 0.95
    return [min(need, most) * width / sum(min(other, most) for other in needs) for need in needs]


def row_height(row: Sequence[str], widths: Sequence[float]) -> float:
    return 0.11 + max(
        height(_clipped(cell), width - 2 * _CELL_MARGIN, _TABLE_TYPE) for cell, width in zip(row, widths, strict=True)
    )


def add_table(
    slide: Any, rows: Sequence[Sequence[str]], widths: Sequence[float], amounts: Sequence[bool], left: float, top: float
) -> None:
    table = slide.shapes.add_table(len(rows), len(widths), Inches(left), Inches(top), Inches(sum(widths)), 0).table
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Inches(width)
    for at, (line, row) in enumerate(zip(table.rows, rows, strict=True)):
        line.height = Inches(row_height(row, widths))
        for cell, text, amount in zip(line.cells, row, amounts, strict=True):
            cell.fill.solid()
            cell.fill.fore_color.rgb = rgb("#e3edf4" if not at else "#ffffff" if at % 2 else "#f2f6f9")
            cell.margin_left = cell.margin_right = Inches(_CELL_MARGIN)
            cell.vertical_anchor = MSO_ANCHOR.MIDDLE
            paragraph = write(cell.text_frame, _clipped(text), _TABLE_TYPE, bold=not at)
            paragraph.alignment = PP_ALIGN.RIGHT if amount else PP_ALIGN.LEFT


def _clipped(cell: str) -> str:
    return cell if len(cell) <= _LONGEST_CELL else f"{cell[:_LONGEST_CELL]}…"
