"""Charts and the map as still pictures, which show in a mail preview and print as they look."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from textwrap import fill
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pipefail_core.basics.wording import printable
from pipefail_core.charts.theme import BLUE, GRID, INK, MUTED, PALE, series_colours
from pipefail_core.exhibits import Plot, Series
from pipefail_core.exhibits.mains import bounds_of
from pipefail_core.exhibits.maps import PipeMap

_FIRST_YEAR, _MOST_LABELS = "#c8323c", 40
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "pipefail",
    "text.parse_math": False,
    "font.size": 8.5,
    "text.color": INK,
    "axes.labelcolor": MUTED,
    "axes.edgecolor": PALE,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "xtick.color": PALE,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "ytick.left": False,
    "legend.frameon": False,
}
# Matplotlib's settings belong to the whole process, and visitors draw at once.
_LOCK = threading.Lock()


def plot_svg(plot: Plot, width: float, height: float) -> bytes:
    """The size is in inches."""
    with _figure(width, height) as (figure, axes):
        axes.use_sticky_edges = plot.y.scale != "linear"
        axes.margins(0.02, 0.08)
        names = plot.x_values
        abreast = 1 if plot.stacked else max(1, sum(series.mark == "bars" for series in plot.series))
        drawn, tops = [], dict[float, float]()
        for at, (series, colour) in enumerate(zip(plot.series, series_colours(plot), strict=True)):
            x = np.array([names.index(value) for value in series.x] if plot.x.scale == "category" else series.x, float)
            if series.mark != "bars":
                drawn.append(_line(axes, series, x, colour))
                continue
            y, base = np.asarray(series.y, float), np.array([tops.get(value, 0) * plot.stacked for value in x])
            tops |= dict(zip(x, base + y, strict=True))
            whiskers = None if series.low is None else [y - np.asarray(series.low), np.asarray(series.high) - y]
            x = x + 0.8 * ((at % abreast + 0.5) / abreast - 0.5)
            drawn.append(
                axes.bar(
                    x, y, 0.8 / abreast, base, color=colour, yerr=whiskers, error_kw={"ecolor": INK, "linewidth": 0.7}
                )
            )
        if plot.x.scale == "category":
            axes.set_xticks(range(len(names)), [_label(name, width / len(names)) for name in names], fontsize=7.5)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(int(1.6 * width), integer=True, min_n_ticks=1))
            axes.ticklabel_format(axis="x", useOffset=False)
        form = "{:.0%}" if plot.y.scale == "share" else "{:,.10g}"
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: form.format(value)))
        axes.set(xlabel=plot.x.title, ylabel=printable(plot.y.title))
        axes.grid(axis="y", color=GRID)
        axes.set_ylim(bottom=0 if plot.y.scale == "from zero" else None)
        if len(drawn) > 1:
            labels = [printable(series.name) for series in plot.series]
            figure.legend(drawn, labels, loc="outside upper left", ncols=3 if len("".join(labels)) < 11 * width else 1)
        return _saved(figure, "svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))


def map_png(pipe_map: PipeMap, width: float, height: float) -> bytes:
    with _figure(width, height) as (figure, axes):
        colours, lines = [*(_FIRST_YEAR, BLUE)[: len(pipe_map.layers) - 1], PALE], []
        for at, (layer, colour) in enumerate(zip(pipe_map.layers, colours, strict=True)):
            weight = 0.4 if at == len(colours) - 1 else 0.7 if at else 2.8
            lines += axes.plot(*layer.path.T, color=colour, linewidth=weight, zorder=10 - at, solid_capstyle="round")
        west, south, east, north = pipe_map.bounds
        if len(pipe_map.marks) > 1:
            west, south, east, north = _around_the_work(pipe_map)
        margin = 0.03 * max(east - west, north - south, 1e-3)
        # The picture is filled, so it shows more than these limits in one direction.
        axes.dataLim.set_points(np.array([[west - margin, south - margin], [east + margin, north + margin]]))
        axes.margins(0)
        axes.set_aspect(1 / np.cos(np.radians((south + north) / 2)), adjustable="datalim")
        axes.set_axis_off()
        names = [layer.name for layer in pipe_map.layers]
        figure.legend(lines, names, loc="outside lower center", ncols=len(names), fontsize=10, columnspacing=1)
        _number_projects(figure, axes, pipe_map)
        return _saved(figure, "png", dpi=200, metadata={"Software": None})


def _around_the_work(pipe_map: PipeMap) -> np.ndarray:
    """The first layer with some streets around it, and at least a third of the network's extent each way."""
    work, (lowest, highest) = pipe_map.layers[0].path, pipe_map.bounds.reshape(2, 2)
    low, high = bounds_of(work).reshape(2, 2).clip(lowest, highest)
    half = np.maximum(0.58 * (high - low), (highest - lowest) / 6)
    return np.concatenate([(low + high) / 2 - half, (low + high) / 2 + half])


def _number_projects(figure: Figure, axes: Axes, pipe_map: PipeMap) -> None:
    """Each number takes the nearest free place, with a line to its project."""
    figure.draw_without_rendering()
    taken: list[np.ndarray] = []
    turns = np.radians(np.arange(45, 405, 45))
    offsets = np.concatenate([reach * np.column_stack([np.cos(turns), np.sin(turns)]) for reach in (11, 22, 34, 46)])
    for lon, lat, label in pipe_map.marks[["lon", "lat", "label"]].head(_MOST_LABELS).to_numpy():
        point = axes.transData.transform((lon, lat)) * 72 / figure.dpi
        free = (offset for offset in offsets if all(np.hypot(*(point + offset - other)) > 13 for other in taken))
        offset = next(free, offsets[0])
        taken.append(point + offset)
        axes.annotate(
            label,
            (lon, lat),
            offset,
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=7.5,
            zorder=20,
            in_layout=False,
            bbox={"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": _FIRST_YEAR, "linewidth": 0.5},
            arrowprops={"arrowstyle": "-", "color": _FIRST_YEAR, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 0},
        )


@contextmanager
def _figure(width: float, height: float) -> Iterator[tuple[Figure, Axes]]:
    with _LOCK, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The reader's browser draws the letters; the font here only measures them.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure((width, height), layout="constrained")
        yield figure, figure.add_subplot()


def _label(name: object, inches: float) -> str:
    letters = max(8, int(12 * inches))
    words = [word if len(word) <= letters + 2 else f"{word[:letters]}…" for word in printable(str(name)).split()]
    return fill(" ".join(words), letters, max_lines=3, placeholder="…", break_long_words=False)


def _line(axes: Axes, series: Series, x: np.ndarray, colour: str) -> Any:
    if series.low is not None and len(x) > 1 and series.mark != "points":
        axes.fill_between(x, series.low, series.high, color=colour, alpha=0.16, linewidth=0)
    elif series.low is not None:
        axes.vlines(x, series.low, series.high, colour)
    form = {"points": "o", "dashed": "--", "dotted": ":"}.get(series.mark, "-")
    return axes.plot(x, series.y, form, color=colour, linewidth=1.8)[0]


def _saved(figure: Figure, kind: str, **options: Any) -> bytes:
    figure.savefig(buffer := io.BytesIO(), format=kind, **options)
    return buffer.getvalue()
