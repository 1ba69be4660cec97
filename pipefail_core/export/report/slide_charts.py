"""A chart as PowerPoint's own, so that it can be edited there."""

from typing import Any

import numpy as np
import pandas as pd
from pptx.chart.data import CategoryChartData
from pptx.dml.color import RGBColor
from pptx.enum.chart import XL_CHART_TYPE, XL_LEGEND_POSITION, XL_MARKER_STYLE, XL_TICK_LABEL_POSITION, XL_TICK_MARK
from pptx.enum.dml import MSO_LINE_DASH_STYLE
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls, qn
from pptx.util import Inches, Pt

from pipefail_core.basics.wording import printable
from pipefail_core.charts.theme import GRID, INK, MUTED, PALE, series_colours
from pipefail_core.exhibits import Plot, Series
from pipefail_core.export.tables import workbook_bytes
from pipefail_core.models.parameters import round_step


def rgb(colour: str) -> RGBColor:
    return RGBColor.from_string(colour[1:])


def add_chart(slide: Any, plot: Plot, box: tuple[float, float, float, float]) -> None:
    """The series are all bars, or all lines and points. `box` is left, top, width and height, in inches."""
    names = plot.x_values
    if plot.x.scale == "year":
        names = list(range(int(min(names)), int(max(names)) + 1))
    table = pd.DataFrame({" ": [printable(str(name)) for name in names]})
    data = CategoryChartData()
    data.categories = table[" "]
    for series in plot.series:
        values = _at(series, series.y, names)
        table.insert(table.shape[1], printable(series.name), values, allow_duplicates=True)
        data.add_series(table.columns[-1], [None if np.isnan(value) else value for value in values.tolist()])
    bars = plot.series[0].mark == "bars"
    columns = XL_CHART_TYPE.COLUMN_STACKED if plot.stacked else XL_CHART_TYPE.COLUMN_CLUSTERED
    chart = slide.shapes.add_chart(columns if bars else XL_CHART_TYPE.LINE_MARKERS, *map(Inches, box), data).chart
    # The workbook that python-pptx embeds would run a name that begins with '=' as a formula.
    chart.part.chart_workbook.update_from_xlsx_blob(workbook_bytes({"Sheet1": table}))

    chart.font.size, chart.font.color.rgb = Pt(12), rgb(INK)
    chart.has_title, chart.has_legend = False, len(plot.series) > 1
    if chart.has_legend:
        chart.legend.position, chart.legend.include_in_layout = XL_LEGEND_POSITION.BOTTOM, False
        chart.legend.font.size, chart.legend.font.color.rgb = Pt(11), rgb(INK)
    _style_axes(chart, plot, len(names))
    if bars:
        chart.plots[0].gap_width, chart.plots[0].vary_by_categories = 45, False
    for drawn, series, colour in zip(chart.plots[0].series, plot.series, series_colours(plot), strict=True):
        _style_series(drawn, series, colour)
        if series.mark == "points":
            drawn.format.line.fill.background()
        if series.low is not None:
            y = _at(series, series.y, names)
            _add_whiskers(
                drawn, y - _at(series, series.low, names), _at(series, series.high, names) - y, INK if bars else colour
            )


def _at(series: Series, values: Any, names: list[Any]) -> np.ndarray:
    return pd.Series(np.asarray(values, float), list(series.x)).reindex(names).to_numpy()


def _style_axes(chart: Any, plot: Plot, categories: int) -> None:
    across, up = chart.category_axis, chart.value_axis
    across.tick_label_position, across.format.line.color.rgb = XL_TICK_LABEL_POSITION.LOW, rgb(PALE)
    across.tick_labels.font.size, across.tick_labels.font.color.rgb = Pt(10), rgb(INK)
    across.major_tick_mark = up.major_tick_mark = XL_TICK_MARK.NONE
    if plot.x.scale == "year":
        skip = parse_xml(
            f'<c:tickLblSkip {nsdecls("c")} val="{1 if categories <= 10 else 2 if categories <= 16 else 5}"/>'
        )
        across._element.find(qn("c:lblOffset")).addnext(skip)
    up.format.line.fill.background()
    up.major_gridlines.format.line.color.rgb = rgb(GRID)
    up.tick_labels.number_format = (
        "0%"
        if plot.y.scale == "share"
        else "#,##0"
        if max(max(series.y) for series in plot.series) >= 1000
        else "General"
    )
    up.tick_labels.number_format_is_linked = False
    lowest = min(min(series.y if series.low is None else series.low) for series in plot.series)
    up.minimum_scale = None if plot.y.scale == "linear" and lowest < 0 else 0
    if plot.y.scale == "linear" and lowest > 0 and all(series.mark != "bars" for series in plot.series):
        # Lines that lie close together can be told apart only on an axis that does not start at zero.
        highest = max(max(series.y) for series in plot.series)
        up.major_unit = round_step(max(highest - lowest, 0.1 * highest) / 4)
        up.minimum_scale = lowest // up.major_unit * up.major_unit
    if tops := [max(series.high) for series in plot.series if series.high is not None]:
        # An automatic axis would cut the whiskers off.
        highest = max(*tops, *(max(series.y) for series in plot.series), 1)
        up.major_unit = round_step((highest - min(lowest, 0)) / 6)
        up.minimum_scale = min(lowest, 0) // up.major_unit * up.major_unit
        up.maximum_scale = (highest // up.major_unit + 1) * up.major_unit
    for axis, title in ((up, plot.y.title), (across, "" if plot.x.scale == "year" else plot.x.title)):
        if title:
            run = axis.axis_title.text_frame.paragraphs[0].add_run()
            run.text, run.font.size, run.font.bold, run.font.color.rgb = printable(title), Pt(12), False, rgb(MUTED)


def _style_series(drawn: Any, series: Series, colour: str) -> None:
    if series.mark == "bars":
        drawn.invert_if_negative, fill = False, drawn.format.fill
    else:
        drawn.smooth, line, fill = False, drawn.format.line, drawn.marker.format.fill
        line.color.rgb, line.width = rgb(colour), Pt(2.25)
        line.dash_style = {"dashed": MSO_LINE_DASH_STYLE.DASH, "dotted": MSO_LINE_DASH_STYLE.SQUARE_DOT}.get(
            series.mark
        )
        drawn.marker.style = XL_MARKER_STYLE.CIRCLE if series.mark == "points" else XL_MARKER_STYLE.NONE
    fill.solid()
    fill.fore_color.rgb = rgb(colour)


def _add_whiskers(drawn: Any, below: np.ndarray, above: np.ndarray, colour: str) -> None:
    """python-pptx has no error bars of its own."""

    def numbers(values: np.ndarray) -> str:
        points = "".join(
            f'<c:pt idx="{at}"><c:v>{value:.6g}</c:v></c:pt>' for at, value in enumerate(np.nan_to_num(values))
        )
        return f'<c:numLit><c:formatCode>General</c:formatCode><c:ptCount val="{len(values)}"/>{points}</c:numLit>'

    drawn._element.find(qn("c:cat")).addprevious(
        parse_xml(
            f'<c:errBars {nsdecls("c", "a")}><c:errDir val="y"/><c:errBarType val="both"/><c:errValType val="cust"/>'
            f'<c:noEndCap val="0"/><c:plus>{numbers(above)}</c:plus><c:minus>{numbers(below)}</c:minus><c:spPr>'
            f'<a:ln w="9525"><a:solidFill><a:srgbClr val="{colour[1:]}"/></a:solidFill></a:ln></c:spPr></c:errBars>'
        )
    )
