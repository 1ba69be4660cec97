"""The forest plot."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from pipefail_core.basics.wording import capital
from pipefail_core.charts.theme import BLUE, INK, figure, text
from pipefail_core.exhibits.effects import effect_sentence
from pipefail_core.models.parameters import Effect


def forest(effects: list[Effect], colours: Mapping[str, str]) -> go.Figure:
    rows = list(dict.fromkeys(effect.words for effect in effects))
    strata = list(dict.fromkeys(effect.stratum for effect in effects))
    what = "break rate" if effects[0].acts_on == "rate" else "time to a break"
    chart = figure(f"Multiplies the {what} by (95% limits)", "", 110 + len(rows) * (22 + 12 * len(strata)))
    for at, stratum in enumerate(strata):
        in_stratum = [effect for effect in effects if effect.stratum == stratum]
        factor, low, high = (
            np.array([getattr(effect, name) for effect in in_stratum]) for name in ("factor", "low", "high")
        )
        colour = colours.get(stratum, BLUE if len(strata) == 1 else None)
        chart.add_scatter(
            x=factor,
            y=[rows.index(effect.words) + 0.7 * ((at + 0.5) / len(strata) - 0.5) for effect in in_stratum],
            error_x={"array": high - factor, "arrayminus": factor - low, "width": 0, "thickness": 1.5},
            mode="markers",
            marker={"size": 8, "color": colour},
            name=text(stratum),
            hovertext=[text(effect_sentence(effect)) for effect in in_stratum],
            hoverinfo="text",
        )
    chart.add_vline(1, line={"color": INK, "width": 1, "dash": "dot"})
    labels = [text(capital(row)) for row in rows]
    chart.update_yaxes(tickvals=list(range(len(rows))), ticktext=labels, range=[len(rows) - 0.5, -0.5], showgrid=False)
    ticks = [0.001, 0.01, 0.05, 0.1, 0.2, 0.5, 0.7, 1, 1.5, 2, 5, 10, 20, 100, 1000]
    return chart.update_xaxes(type="log", tickvals=ticks, ticktext=[f"{tick:g}" for tick in ticks]).update_layout(
        showlegend=len(strata) > 1
    )
