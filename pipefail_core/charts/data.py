"""Charts of the data as read."""

from datetime import date

import plotly.graph_objects as go

from pipefail_core.charts.theme import BLUE, BROWN, MUTED, ORANGE, PALE, RED, figure
from pipefail_core.exhibits.data import LINKED, UNLINKED
from pipefail_core.intake.clean.recording import is_avoided
from pipefail_core.intake.loading import Intake
from pipefail_core.network import ONE_DAY


def log_by_year(intake: Intake) -> go.Figure:
    counts, network = intake.log_by_year, intake.network
    unlinked = network.recorded_by_year["unlinked"].reindex(counts.index, fill_value=0)
    chart = figure("Year", "Rows in the break log", height=280)
    bars = (
        (LINKED, counts["kept"], BLUE),
        (UNLINKED, unlinked, BROWN),
        ("Set aside", counts["set_aside"] - unlinked, PALE),
    )
    for name, rows, colour in bars:
        if rows.any():
            chart.add_bar(x=counts.index, y=rows, name=name, marker_color=colour, hovertemplate="%{x}: %{y:,}")
    chart.add_vrect(
        *_span(network.start, network.end),
        fillcolor=BLUE,
        opacity=0.06,
        line_width=0,
        annotation={"text": "Recording window", "font_color": MUTED, "yanchor": "bottom"},
        annotation_position="top right",
    )
    shaded = [("Left out", ORANGE, _span(*part)) for part in network.left_out]
    for found in intake.irregularities or ():
        if found.kind == "step":
            line = {"color": RED, "dash": "dash", "width": 2}
            chart.add_vline(_position(found.first), line=line, name="Abrupt step", showlegend=True)
        elif not is_avoided(found, network.start, network.end, network.left_out):
            shaded.append(("Unusually few", RED, _span(found.first, found.last)))
    for at, (name, colour, span) in enumerate(shaded):
        first = all(name != earlier for earlier, *_ in shaded[:at])
        chart.add_vrect(*span, fillcolor=colour, opacity=0.25, line_width=0, name=name, showlegend=first)
    return chart.update_layout(barmode="stack", showlegend=True).update_xaxes(tickformat="d", showgrid=False)


def _span(first: date, last: date) -> tuple[float, float]:
    return _position(first), _position(last + ONE_DAY)


def _position(day: date) -> float:
    """A year's bar stands on its number, so the year begins half a unit before that."""
    return day.year - 0.5 + (day.timetuple().tm_yday - 1) / 365
