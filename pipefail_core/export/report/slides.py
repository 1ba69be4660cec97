"""The report as a 16:9 deck. A finding flows down its slide, and on to another if it must. Lengths are in inches."""

import io
import zipfile
from typing import Any

from PIL import Image
from pptx import Presentation
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Inches

from pipefail_core.basics.wording import printable
from pipefail_core.basics.writing import EPOCH, zip_bytes
from pipefail_core.charts.theme import BLUE, INK, MUTED
from pipefail_core.exhibits import Grid, Plot
from pipefail_core.exhibits.report.content import Figure, Finding, Report, numeric_columns
from pipefail_core.export.report.pictures import map_png
from pipefail_core.export.report.slide_charts import add_chart
from pipefail_core.export.report.slide_text import (
    Box,
    add_table,
    bullet,
    column_widths,
    height,
    row_height,
    text_box,
    write,
)

_PAGE = (13.333, 7.5)
_LEFT, _WIDTH, _TOP, _BOTTOM, _GAP = 0.65, 12.03, 1.65, 6.9, 0.14
_LOWEST_CHART = 2.2
_COVER, _TITLE_ONLY = 0, 5


def slides(report: Report) -> bytes:
    deck = _Deck(report)
    deck.cover()
    for finding in report.findings:
        deck.add(finding)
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
        self.report, self.file, self.top = report, Presentation(), _TOP
        self.slide: Any = None
        self.finding = report.findings[0]
        stretch = Inches(_PAGE[0]) / (self.file.slide_width or 1)
        self.file.slide_width, self.file.slide_height = map(Inches, _PAGE)
        # The template is 4:3, and slides that the user adds later take their shapes from it.
        for template in (*self.file.slide_layouts, self.file.slide_master):
            for shape in template.placeholders:
                _place(
                    shape,
                    (shape.left.inches * stretch, shape.top.inches, shape.width.inches * stretch, shape.height.inches),
                )

    def cover(self) -> None:
        settings = self.report.settings
        self.slide = self.file.slides.add_slide(self.file.slide_layouts[_COVER])
        title, subtitle = self.slide.placeholders
        write(_place(title, (1.1, 2.3, 11.1, 1.4), MSO_ANCHOR.BOTTOM), self.report.title, 40, bold=True)
        text_box(self.slide, (1.1, 3.85, 11.1, 0.05), BLUE)
        frame = _place(subtitle, (1.1, 4.1, 11.1, 1.6))
        if settings.utility:
            write(frame, settings.utility, 24, BLUE, bold=True)
        write(frame, self.report.basis, 18, MUTED)
        self._logo(12.2, 0.8, 3.2, 1.2)

    def add(self, finding: Finding) -> None:
        self.finding = finding
        self._begin(finding.title)
        if finding.figures:
            self._figures(finding.figures)
        self._lines(
            finding.lines, 13 if finding.section == "annex" else 15 if finding.exhibits or finding.pipe_map else 19
        )
        for caution in finding.cautions:
            box = self._room(height(caution, _WIDTH - 0.3, 13) + 0.16, 0.08)
            write(text_box(self.slide, box, "#fdf4dc"), caution, 13)
        for grid in finding.grids:
            self._table(grid)
        if finding.plots:
            self._plots(finding.plots)
        if finding.pipe_map:
            box = (_LEFT, self.top, _WIDTH, _BOTTOM - self.top)
            self.slide.shapes.add_picture(io.BytesIO(map_png(finding.pipe_map, *box[2:])), *map(Inches, box))

    def _begin(self, title: str) -> None:
        self.slide, self.top = self.file.slides.add_slide(self.file.slide_layouts[_TITLE_ONLY]), _TOP
        width = _WIDTH - 1.7 if self.report.settings.logo else _WIDTH
        size = next((points for points in (26, 23, 20, 17) if height(title, width / 1.06, points) <= 0.95), 14)
        write(_place(self.slide.shapes.title, (_LEFT, 0.62, width, 0.95)), title, size, bold=True)
        write(text_box(self.slide, (_LEFT, 0.33, width, 0.25)), self.finding.topic.upper(), 12, BLUE, bold=True)
        foot = ". ".join(filter(None, [self.report.settings.utility, self.report.basis]))
        write(text_box(self.slide, (_LEFT, 7.05, _WIDTH - 1, 0.22)), foot, 10, MUTED)
        number = write(
            text_box(self.slide, (_LEFT + _WIDTH - 0.8, 7.05, 0.8, 0.22)), str(len(self.file.slides)), 10, MUTED
        )
        number.alignment = PP_ALIGN.RIGHT
        self._logo(_LEFT + _WIDTH, 0.33, 1.5, 0.6)

    def _need(self, tall: float) -> None:
        if self.top + tall > _BOTTOM and self.top > _TOP:
            self._begin(f"{self.finding.title} (continued)")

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
        for at, figure in enumerate(figures):
            frame = text_box(self.slide, (_LEFT + at * width, top, width - 0.2, 1.15), "#eaf3f9")
            write(frame, figure.label, 14, MUTED)
            write(frame, figure.text, 26 if len(figure.text) <= 14 else 18, BLUE, bold=True)

    def _lines(self, lines: tuple[str, ...], size: float) -> None:
        frame: Any = None
        on: Any = None
        for line in lines:
            box = self._room(height(line, _WIDTH - 0.25, size) + 0.09, 0)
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
        self._need(0.35 + sum(row_height(row, widths) for row in (header, *rows[:3])))
        if caption:
            box = self._room(height(caption, _WIDTH, 13), 0.06)
            write(text_box(self.slide, box), caption, 13, bold=True)
        while rows:
            taken, tall = 0, row_height(header, widths)
            self._need(tall + row_height(rows[0], widths))
            while taken < len(rows) and (not taken or self.top + tall + row_height(rows[taken], widths) <= _BOTTOM):
                taken, tall = taken + 1, tall + row_height(rows[taken], widths)
            add_table(self.slide, [header, *rows[:taken]], widths, numeric_columns(grid), _LEFT, self.top)
            rows, self.top = rows[taken:], self.top + tall + _GAP

    def _plots(self, plots: list[Plot]) -> None:
        width = (_WIDTH + 0.4) / len(plots) - 0.4
        head = max(0.3 + height(plot.reading, width, 13) if plot.title else 0 for plot in plots)
        self._need(head + _LOWEST_CHART)
        for at, plot in enumerate(plots):
            left = _LEFT + at * (width + 0.4)
            if plot.title:
                frame = text_box(self.slide, (left, self.top, width, head))
                write(frame, plot.title, 15, INK, bold=True)
                write(frame, plot.reading, 13, MUTED)
            add_chart(self.slide, plot, (left, self.top + head, width, _BOTTOM - self.top - head))


def _place(shape: Any, box: Box, anchor: MSO_ANCHOR = MSO_ANCHOR.TOP) -> Any:
    """Move a placeholder, and return its text frame."""
    shape.left, shape.top, shape.width, shape.height = map(Inches, box)
    frame = shape.text_frame
    frame.vertical_anchor, frame.margin_left, frame.margin_right, frame.margin_top = anchor, 0, 0, 0
    return frame
