"""Pieces that every page uses. Each shows the user's text as text."""

import html
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import Any, Literal

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from pandas.io.formats.style import Styler

from pages.shell.controls import in_fragment_run
from pipefail_core.basics.frames import is_text
from pipefail_core.basics.wording import count
from pipefail_core.charts.exhibits import draw, draw_grid
from pipefail_core.exhibits import Exhibit, Grid, Plot
from pipefail_core.exhibits.glossary import Glossary
from pipefail_core.export.layers import NEEDS_SYSTEM, formats_for, pipes_file
from pipefail_core.export.tables import csv_bytes
from pipefail_core.network import Network

_ROWS_SHOWN_WHOLE = 16
_AS_WRITTEN = Glossary()


def plain(text: str) -> str:
    """Escape Markdown. Links, icons and emoji are spotted after unescaping, so an invisible joiner parts those."""
    text = re.sub(r"(:(?=\S)|(?<=www)\.|@|(?<=[<-])(?=[->=])|(?<=>)(?==))", "\\1\u2060", " ".join(text.split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def mirror(key: str, value: Any, on_change: Callable[[Any], None]) -> dict[str, Any]:
    """Arguments for a widget that always shows `value`, which lives elsewhere, and reports each change."""

    def report() -> None:
        # A tick that crossed with the page still has the values of the page before, and those are not changes.
        if in_fragment_run():
            st.session_state[key] = value
        # Opening another study forgets the controls, which the browser may send once more.
        elif key in st.session_state:
            on_change(st.session_state[key])

    st.session_state[key] = value
    return {"key": key, "on_change": report}


def ticked_row(key: str, row: int | None, on_change: Callable[[int | None], None]) -> dict[str, Any]:
    """Arguments for a table that always has this row ticked, or none, and reports each change."""

    def report() -> None:
        # A table also reports a selection that is only spelled differently, when another control is used.
        if (ticked := next(iter(st.session_state[key]["selection"]["rows"]), None)) != row:
            on_change(ticked)

    st.session_state[key] = {"selection": {"rows": [] if row is None else [row]}}
    return {"key": key, "on_select": report, "selection_mode": "single-row"}


def fresh_upload(
    label: str, key: str, types: Sequence[str], help_: str, several: bool = True
) -> list[tuple[str, bytes]]:
    """The files just given, once. The uploader is then emptied, so the next files replace these."""
    turn = st.session_state.get(f"turn_{key}", 0)
    given = st.file_uploader(label, types, accept_multiple_files=several, key=f"upload_{key}_{turn}", help=help_)
    files = given if isinstance(given, list) else [given] if given else []
    if files:
        st.session_state[f"turn_{key}"] = turn + 1
    return [(file.name, file.getvalue()) for file in files]


def finding(sentence: str) -> None:
    st.html(f'<p class="finding">{html.escape(sentence)}</p>')


def figures(values: Mapping[str, str]) -> None:
    for column, (label, value) in zip(st.columns(len(values)), values.items(), strict=True):
        column.metric(label, plain(value))


def notes(items: Iterable[str], title: str, expanded: bool = False) -> None:
    if items := list(items):
        with st.expander(f"{title} ({count(len(items), 'note')})", expanded=expanded):
            st.markdown("\n".join(f"- {plain(item)}" for item in items))


def chart(figure: go.Figure, name: str, key: str = "", height: Literal["content", "stretch"] = "content") -> None:
    config = {
        "displaylogo": False,
        "modeBarButtons": [["toImage", "zoom2d", "resetScale2d"]],
        "toImageButtonOptions": {"filename": name, "scale": 2},
    }
    st.plotly_chart(figure, height=height, theme=None, config=config, key=f"chart_{key or name}")


def warnings(items: Iterable[str]) -> None:
    for item in items:
        st.warning(plain(item))


def lazy_tabs(key: str, labels: list[str]) -> Iterator[str]:
    """Yields the open tab's label, inside that tab, so that the others cost nothing."""
    # Streamlit forgets the open tab when the page changes.
    wanted = st.session_state.get(f"tabs_{key}", st.session_state.get(f"open_{key}"))
    st.session_state[f"tabs_{key}"] = wanted if wanted in labels else labels[0]
    tabs = st.tabs(labels, key=f"tabs_{key}", on_change="rerun")
    for label, tab in zip(labels, tabs, strict=True):
        if tab.open:
            st.session_state[f"open_{key}"] = label
            with tab:
                yield label


def exhibit(item: Exhibit, colours: Mapping[str, str], height: int = 300, words: Glossary = _AS_WRITTEN) -> None:
    exhibits([item], colours, height, words)


def exhibits(
    items: Sequence[Exhibit], colours: Mapping[str, str], height: int = 300, words: Glossary = _AS_WRITTEN
) -> None:
    """Each under its title and its reading. Charts stand two abreast; a table takes the whole width.

    `words` spells out the codes on screen. The downloads keep them.
    """
    for plots, run in groupby(items, lambda item: isinstance(item, Plot)):
        alike, abreast = list(run), 2 if plots else 1
        for row in (alike[first : first + abreast] for first in range(0, len(alike), abreast)):
            heads = st.columns(len(row), gap="medium")
            bodies = st.columns(len(row), gap="medium") if row[0].title else heads
            for head, body, item in zip(heads, bodies, row, strict=True):
                if item.title:
                    head.subheader(plain(words.text(item.title)))
                    head.markdown(plain(words.text(item.reading)))
                with body:
                    _exhibit_body(item, colours, height, words)


def _exhibit_body(item: Exhibit, colours: Mapping[str, str], height: int, words: Glossary) -> None:
    title = item.title or (item.y.title if isinstance(item, Plot) else item.table.columns[0])
    name = re.sub(r"\W+", "-", title.lower()).strip("-")
    # A long list goes on in further tables, which have no title and the same headers.
    first_row = item.table.head(1).to_csv() if isinstance(item, Grid) and not item.title else ""
    key = f"{name}-{type(item).__name__}-{zlib.crc32((title + first_row).encode())}"
    shown = words.exhibit(item)
    if isinstance(shown, Plot):
        chart(draw(shown, words.colours(colours), height), name, key)
    elif item.table.empty:
        return
    elif shown.form == "table":
        sortable_table(shown.table)
    else:
        chart(draw_grid(shown), name, key)
    label = "Download these numbers"
    st.download_button(
        label,
        lambda: csv_bytes(item.table.reset_index() if is_text(item.table.index) else item.table),
        f"{name}.csv",
        on_click="ignore",
        key=key,
        type="tertiary",
    )


def sortable_table(table: pd.DataFrame) -> None:
    """Figures that are written as text show as they are written, and sort by their values."""
    tall: Literal["content", "auto"] = "content" if len(table) <= _ROWS_SHOWN_WHOLE else "auto"
    table = table.reset_index(drop=True)
    shown: Any = table
    columns = under_headers(table)
    if values := Grid("", "", table).values:
        numbers = table.copy()
        for name, column in values.items():
            numbers[name] = column
            columns[name] = st.column_config.NumberColumn(alignment="left")
        shown = Styler(numbers)
        for name, column in values.items():
            texts = dict(zip(column, table[name], strict=True))
            shown.format(texts.get, subset=[name], na_rep="")
            # Two ranges can start at one figure.
            for row, (value, text) in enumerate(zip(column, table[name], strict=True)):
                if texts[value] != text and not pd.isna(value):
                    shown.format({name: partial(_as_written, text)}, subset=pd.IndexSlice[[row], [name]])
    st.dataframe(shown, height=tall, column_config=columns, hide_index=True, placeholder="")


def _as_written(text: str, _value: object) -> str:
    return text


def under_headers(table: pd.DataFrame) -> dict[str, Any]:
    """Headers always stand to the left, and a number at the right of a wide column would seem to be the next one's."""
    style = st.column_config.NumberColumn(format="localized", alignment="left")
    return dict.fromkeys(table.select_dtypes("number"), style)


def download(label: str, name: str, content: Callable[[], bytes], primary: bool = False) -> None:
    """The file is made only when the button is pressed."""
    st.download_button(
        label, content, name, on_click="ignore", key=f"download_{name}", type="primary" if primary else "secondary"
    )


def download_table(label: str, name: str, table: pd.DataFrame) -> None:
    download(label, f"{name}.csv", lambda: csv_bytes(table))


def download_pipes(
    label: str, name: str, table: pd.DataFrame, network: Network, members: pd.Series | None = None
) -> None:
    """With `members`, each row of the table is a group of pipes."""
    download_files(label, name, network, lambda suffix: pipes_file(suffix, name.title(), table, network, members))


def download_files(label: str, name: str, network: Network, content: Callable[[str], bytes]) -> None:
    """As CSV, and in each other format that the network allows. `content` makes the file for a suffix."""
    with st.container(horizontal=True, width="content"):
        for suffix, kind in formats_for(network).items():
            download(
                label if suffix == ".csv" else kind, name + suffix, partial(content, suffix), primary=suffix == ".csv"
            )
        if "geometry" in network.pipes and not network.crs:
            st.button("GeoJSON", key=f"no_geojson_{name}", disabled=True, help=NEEDS_SYSTEM)
