"""Charts of the data as read."""

import plotly.graph_objects as go

from pipefail_core.charts.theme import BLUE, MUTED, PALE, figure
from pipefail_core.intake.loading import Intake


def log_by_year(intake: Intake) -> go.Figure:
    counts, network = intake.log_by_year, intake.network
    chart = figure("Year", "Rows in the break log", height=280)
    for column, name, colour in (("kept", "Breaks used", BLUE), ("set_aside", "Set aside", PALE)):
        chart.add_bar(x=counts.index, y=counts[column], name=name, marker_color=colour, hovertemplate="%{x}: %{y:,}")
    chart.add_vrect(
        network.start.year - 0.5,
        network.end.year + 0.5,
        fillcolor=BLUE,
        opacity=0.06,
        line_width=0,
        annotation={"text": "Recording window", "font_color": MUTED, "yanchor": "bottom"},
        annotation_position="top right",
    )
    return chart.update_layout(barmode="stack").update_xaxes(tickformat="d", showgrid=False)
