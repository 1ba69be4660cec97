"""The report as a deck. A finding flows down its slide, and on to another if it must.

Lengths are in inches, on a page as wide as a 16:9 slide. A template of another size gets them in proportion.
"""

import io
import zipfile
from itertools import accumulate
from typing import Any

from PIL import Image
from pptx import Presentation
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Inches

from pipefail_core.basics.wording import printable
from pipefail_core.basics.writing import EPOCH, zip_bytes
from pipefail_core.charts.theme import BLUE, INK, MUTED
from pipefail_core.exhibits import Grid, Plot
from pipefail_core.exhibits.report.content import LONGEST_LIST, Figure, Finding, Report, numeric_columns
from pipefail_core.export.report.pictures import map_png
from pipefail_core.export.report.slide_charts import add_chart
from pipefail_core.export.report.slide_style import CAUTION_FILL, FIGURE_FILL, resize, take_theme
from pipefail_core.export.report.slide_text import (
    Box,
    add_list,
    add_table,
    bullet,
    column_widths,
    height,
    length,
    line_count,
    row_height,
    shortened,
    text_box,
    write,
)
from pipefail_core.study.slide_template import titled_layouts

_PAGE = (13.333, 7.5)
_LEFT, _WIDTH, _GAP, _FOOT = 0.65, 12.03, 0.14, 0.6
_TITLE, _COVER_TITLE = (_LEFT, 0.62, _WIDTH, 0.9), (1.1, 2.3, 11.1, 1.4)
_LOWEST_CHART, _GOOD_CHART = 2.0, 3.7
_LIST_COLUMN = LONGEST_LIST // 2 + 1


def slides(report: Report) -> bytes:
    deck = _Deck(report)
    deck.cover()
    for finding in report.findings:
        deck.add(finding)
    deck.finish()
    properties = deck.file.core_properties
    properties.title, properties.author, properties.last_modified_by, properties.comments = (
        report.title,
        printable(report.settings.utility),
        "",
        "",
    )
    properties.created = properties.modified = EPOCH
    deck.file.save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as archive:
        return zip_bytes({name: archive.read(name) for name in archive.namelist()})


class _Deck:
    """`top` is where the next block goes on the present `slide`."""

    def __init__(self, report: Report) -> None:
        self.report, template = report, report.settings.template
        self.file = Presentation(io.BytesIO(template)) if template else _plain_file()
        self.slide: Any = None
        self.finding = report.findings[0]
        self.scale = (self.file.slide_width or 1) / Inches(_PAGE[0])
        self.bottom = (self.file.slide_height or 1) / Inches(self.scale) - _FOOT
        layouts = titled_layouts(self.file)
        self.cover_layout = min(layouts, key=lambda each: "CENTER_TITLE" not in each[1])[0]
        self.layout = min(layouts, key=lambda each: ("CENTER_TITLE" in each[1], len(each[1])))[0]
        self.top = self.first_top = 0.0

    def cover(self) -> None:
        settings = self.report.settings
        self.slide = self.file.slides.add_slide(self.cover_layout)
        left, top, width, tall = self._title(
            self.report.title, self._templates_box(self.slide.shapes.title) or _COVER_TITLE, 40, MSO_ANCHOR.BOTTOM
        )
        below = (left, top + tall + 0.4, width, 1.6)
        subtitles = [shape for shape in self.slide.placeholders if shape.placeholder_format.type.name == "SUBTITLE"]
        frame = (
            _place(subtitles[0], self._templates_box(subtitles[0]) or below)
            if subtitles
            else text_box(self.slide, below)
        )
        if not settings.template:
            text_box(self.slide, (left, top + tall + 0.15, width, 0.05), BLUE)
        if settings.utility:
            write(frame, settings.utility, 24, BLUE, bold=True)
        write(frame, self.report.basis, 18, MUTED)
        self._logo(12.2, 0.8, 3.2, 1.2)
        self._notes(
            [
                f"{self.report.title}. {self.report.basis}.",
                *(f"{finding.title}." for finding in self.report.findings if not finding.in_annex),
            ]
        )

    def add(self, finding: Finding) -> None:
        self.finding = finding
        self._begin(finding.title)
        self._notes(finding.script)
        if finding.is_list:
            self._list(finding)
            return
        if finding.figures:
            self._figures(finding.figures)
        caution = " ".join(finding.cautions)
        caution_height = height(caution, _WIDTH - 0.3, 12) + 0.16 if caution else 0
        room = self.bottom - self.top - caution_height - 2 * _GAP - (_GOOD_CHART if finding.exhibits else 0)
        sizes = (12,) if finding.in_annex else (15, 14, 13) if finding.exhibits else (20, 18, 16, 14)
        fitting = (size for size in sizes if sum(_line_height(line, size) for line in finding.lines) <= room)
        self._lines(finding.lines, next(fitting, 12))
        if caution:
            write(text_box(self.slide, self._room(caution_height), CAUTION_FILL), caution, 12)
        for grid in finding.grids:
            self._table(grid)
        if finding.plots:
            self._plots(finding.plots)

    def finish(self) -> None:
        for slide in self.file.slides:
            for shape in list(slide.placeholders):
                if not (shape.has_text_frame and shape.text_frame.text):
                    shape.element.getparent().remove(shape.element)
            if self.report.settings.template:
                resize(slide, self.scale)
                take_theme(slide)

    def _notes(self, sentences: list[str]) -> None:
        if (frame := self.slide.notes_slide.notes_text_frame) is not None:
            frame.text = "\n".join(map(printable, sentences))

    def _templates_box(self, shape: Any) -> Box | None:
        """Where the user's template puts this placeholder, if it leaves room to write."""
        if not self.report.settings.template or None in (shape.left, shape.top, shape.width, shape.height):
            return None
        left, top, width, tall = (
            side / Inches(self.scale) for side in (shape.left, shape.top, shape.width, shape.height)
        )
        return (left, top, width, tall) if width > 0.4 * _WIDTH and tall > 0.5 else None

    def _title(self, title: str, box: Box, largest: int, anchor: MSO_ANCHOR = MSO_ANCHOR.TOP) -> Box:
        """In at most two lines."""
        sizes = range(largest, 13, -1)
        fitting = (
            size
            for size in sizes
            if line_count(title, box[2], size, True) <= 2 and height(title, box[2], size, True) <= box[3]
        )
        size = next(fitting, sizes[-1])
        frame = _place(self.slide.shapes.title, box, MSO_ANCHOR.MIDDLE if self.report.settings.template else anchor)
        write(frame, shortened(title, box[2], size, 2, True), size, bold=True)
        return box

    def _begin(self, title: str) -> None:
        self.slide, settings = self.file.slides.add_slide(self.layout), self.report.settings
        own = self._templates_box(self.slide.shapes.title)
        left, top, width, tall = own if own and own[1] + own[3] < self.bottom - 4.9 else _TITLE
        if settings.logo:
            width = min(width, _LEFT + _WIDTH - 1.7 - left)
        self._title(title, (left, top, width, tall), 24)
        self.top = self.first_top = top + tall + 0.1
        foot = [settings.utility, self.report.basis]
        if settings.template:
            foot.insert(0, self.finding.heading)
        else:
            write(text_box(self.slide, (_LEFT, 0.33, width, 0.25)), self.finding.heading.upper(), 12, BLUE, bold=True)
        footer = shortened(". ".join(filter(None, foot)), _WIDTH - 1, 10)
        write(text_box(self.slide, (_LEFT, self.bottom + 0.15, _WIDTH - 1, 0.22)), footer, 10, MUTED)
        corner = text_box(self.slide, (_LEFT + _WIDTH - 0.8, self.bottom + 0.15, 0.8, 0.22))
        write(corner, str(len(self.file.slides)), 10, MUTED).alignment = PP_ALIGN.RIGHT
        self._logo(_LEFT + _WIDTH, 0.33, 1.5, 0.6)

    def _need(self, tall: float) -> None:
        if self.top + tall > self.bottom and self.top > self.first_top:
            self._begin(f"{self.finding.title} (continued)")

    def _list(self, finding: Finding) -> None:
        """In one column or two, with the map or the plot to the right."""
        header, *rows = finding.grids[0].cells
        half = -(-len(rows) // 2)
        columns = [rows] if len(rows) < _LIST_COLUMN else [rows[:half], rows[half:]]
        beside = finding.pipe_map or finding.plots
        width = (5.2 if len(columns) == 1 else 3.85) if beside else _WIDTH / len(columns) - _GAP
        for at, column in enumerate(columns):
            box = (_LEFT + at * (width + _GAP), self.top, width, 0.0)
            add_list(self.slide, [header, *column], [False, False, True, True], box)
        left = _LEFT + len(columns) * (width + _GAP) + 0.1
        box = (left, self.top, _LEFT + _WIDTH - left, self.bottom - self.top)
        if finding.pipe_map:
            self.slide.shapes.add_picture(io.BytesIO(map_png(finding.pipe_map, *box[2:])), *map(Inches, box))
        elif finding.plots:
            self._plot(finding.plots[0], left, box[2], _head_height(finding.plots[0], box[2]))

    def _room(self, tall: float, gap: float = _GAP) -> Box:
        self._need(tall)
        self.top += tall + gap
        return _LEFT, self.top - tall - gap, _WIDTH, tall

    def _logo(self, right: float, top: float, width: float, tall: float) -> None:
        if logo := self.report.settings.logo:
            across, down = Image.open(io.BytesIO(logo)).size
            scale = min(width / across, tall / down)
            self.slide.shapes.add_picture(
                io.BytesIO(logo), *map(Inches, (right - across * scale, top, across * scale, down * scale))
            )

    def _figures(self, figures: tuple[Figure, ...]) -> None:
        top, width = self._room(1.15, 0.25)[1], (_WIDTH + 0.2) / len(figures)
        fitting = (
            size for size in range(26, 12, -2) if all(length(each.text, size, True) <= width - 0.5 for each in figures)
        )
        size = next(fitting, 12)
        for at, figure in enumerate(figures):
            frame = text_box(self.slide, (_LEFT + at * width, top, width - 0.2, 1.15), FIGURE_FILL)
            write(frame, figure.label, 13, MUTED)
            write(frame, figure.text, size, BLUE, bold=True)

    def _lines(self, lines: tuple[str, ...], size: float) -> None:
        frame: Any = None
        on: Any = None
        for line in lines:
            box = self._room(_line_height(line, size), 0)
            if frame is None or on is not self.slide:
                frame, on = text_box(self.slide, box), self.slide
            else:
                on.shapes[-1].height += Inches(box[3])
            paragraph = write(frame, line, size)
            if len(lines) > 1:
                bullet(paragraph)
        if lines:
            self.top += _GAP

    def _table(self, grid: Grid) -> None:
        header, *rows = grid.cells
        widths, caption = column_widths(grid.cells, _WIDTH), ". ".join(filter(None, [grid.title, grid.reading]))
        heights = [row_height(row, widths) for row in rows]
        head = row_height(header, widths, True)
        self._need(0.35 + head + sum(heights[: 3 if len(rows) > 5 else None]))
        if caption:
            box = self._room(height(caption, _WIDTH, 12, True), 0.06)
            write(text_box(self.slide, box), caption, 12, bold=True)
        while rows:
            self._need(head + sum(heights[:3]))
            taken = max(1, sum(self.top + head + tall <= self.bottom for tall in accumulate(heights)))
            if taken < len(rows):
                # No slide is left with a row or two.
                taken = min(taken, max(len(rows) - 3, 2))
            add_table(self.slide, [header, *rows[:taken]], widths, numeric_columns(grid), _LEFT, self.top)
            self.top += head + sum(heights[:taken]) + _GAP
            rows, heights = rows[taken:], heights[taken:]
            if rows:
                self._begin(f"{self.finding.title} (continued)")

    def _plots(self, plots: list[Plot]) -> None:
        width = (_WIDTH + 0.4) / len(plots) - 0.4
        head = max(_head_height(plot, width) for plot in plots)
        self._need(head + _LOWEST_CHART)
        for at, plot in enumerate(plots):
            self._plot(plot, _LEFT + at * (width + 0.4), width, head)

    def _plot(self, plot: Plot, left: float, width: float, head: float) -> None:
        frame = text_box(self.slide, (left, self.top, width, head))
        write(frame, plot.title, 14, INK, bold=True)
        write(frame, plot.reading, 12, MUTED)
        add_chart(self.slide, plot, (left, self.top + head, width, self.bottom - self.top - head))


def _line_height(line: str, size: float) -> float:
    return height(line, _WIDTH - 0.25, size) + 0.09


def _head_height(plot: Plot, width: float) -> float:
    return height(plot.title, width, 14, True) + height(plot.reading, width, 12) + 0.04


def _plain_file() -> Any:
    file = Presentation()
    stretch = Inches(_PAGE[0]) / (file.slide_width or 1)
    file.slide_width, file.slide_height = map(Inches, _PAGE)
    # The library's template is 4:3, and slides that the user adds later take their shapes from it.
    for template in (*file.slide_layouts, file.slide_master):
        for shape in template.placeholders:
            _place(
                shape,
                (shape.left.inches * stretch, shape.top.inches, shape.width.inches * stretch, shape.height.inches),
            )
    return file


def _place(shape: Any, box: Box, anchor: MSO_ANCHOR = MSO_ANCHOR.TOP) -> Any:
    """Move a placeholder, and return its text frame."""
    shape.left, shape.top, shape.width, shape.height = map(Inches, box)
    frame = shape.text_frame
    frame.vertical_anchor, frame.margin_left, frame.margin_right, frame.margin_top = anchor, 0, 0, 0
    frame.margin_bottom = 0
    return frame
