"""The lists that join likelihood to consequence: the risk matrix's cells, the mains to inspect, and new valves."""

from functools import partial

import numpy as np
import streamlit as st

from pages.forms.priorities_table import show_blocks, show_pipes
from pages.shell.gates import need_fit
from pages.shell.visit import Visit
from pages.shell.widgets import download_pipes, download_table, exhibit, plain
from pipefail_core.charts.exhibits import draw_grid
from pipefail_core.consequence.risk import CLASSES, RiskMatrix, to_inspect
from pipefail_core.consequence.valve_savings import valve_places
from pipefail_core.exhibits import risk
from pipefail_core.exhibits.forecasts import ranked_unit
from pipefail_core.planning.backlog import block_values
from pipefail_core.planning.renewal_forecast import RenewalForecast


def _renewal(visit: Visit) -> RenewalForecast:
    fits = need_fit().current_fits
    name = visit.chosen if visit.chosen in fits else next(iter(fits))
    renewal = visit.results.renewal(fits[name], visit.scenario)
    st.caption(plain(f"Likelihood is that of the year after the log ends, as forecast by {name}."))
    return renewal


def matrix(visit: Visit) -> None:
    top, costs, units = st.container(), visit.costs, visit.units
    renewal = _renewal(visit)
    found = RiskMatrix.of(renewal.forecast, costs.of_a_break(renewal.pipes))
    grid = risk.matrix_grid(found, costs, units)
    cells = {
        f"Likelihood {row + 1}, consequence {column + 1}": (row, column)
        for row, column in sorted(np.argwhere(found.length_m > 0).tolist(), key=lambda cell: (-sum(cell), -cell[1]))
    }

    def clicked() -> None:
        for point in st.session_state["matrix"]["selection"]["points"]:
            st.session_state["cell"] = list(cells)[point["point_index"]]

    if st.session_state.get("cell") not in cells:
        st.session_state["cell"] = next(iter(cells))
    # A heat map takes no clicks, so each cell that has pipes holds a marker, which shows only on the chosen one.
    figure = draw_grid(grid)
    figure.add_scatter(
        x=[figure.data[0].x[column] for _, column in cells.values()],
        y=[figure.data[0].y[CLASSES - 1 - row] for row, _ in cells.values()],
        mode="markers",
        marker={"size": 44, "symbol": "square-open", "color": "black"},
        marker_opacity=[float(label == st.session_state["cell"]) for label in cells],
        hoverinfo="none",
        showlegend=False,
    )
    figure.update_layout(hoverdistance=-1, hovermode="closest", dragmode=False)
    figure.update_xaxes(range=[-0.5, CLASSES - 0.5]).update_yaxes(autorange=False, range=[CLASSES - 0.5, -0.5])
    with top:
        st.subheader(plain(grid.title))
        st.markdown(plain(f"{grid.reading} Click a cell to list its pipes."))
        config = {"displayModeBar": False}
        st.plotly_chart(figure, theme=None, config=config, key="matrix", on_select=clicked, selection_mode="points")
    table = found.pipes_in(*cells[st.selectbox("Cell", cells, key="cell", width=320)])
    st.markdown(plain(risk.pipes_sentence(table, costs, units)))
    show_pipes(table, units, costs.currency)
    with st.container(horizontal=True, gap="large"):
        download_pipes("Download this cell's pipes", "risk-cell", table, visit.network)
        download_table("Download the matrix", "risk-matrix", grid.table.reset_index())


def inspections(visit: Visit) -> None:
    top, costs, scenario = st.container(), visit.costs, visit.scenario
    renewal = _renewal(visit)
    forecast, first = renewal.forecast, renewal.years_until(scenario.first_year)
    blocks = visit.remember(("blocks", renewal, costs, first, ()), partial(block_values, renewal, costs, first))
    due = (blocks["economic_year"] < forecast.start.year + first + scenario.years).to_numpy(bool, na_value=False)
    table = to_inspect(forecast, costs.of_a_break(renewal.pipes), due)
    with top:
        st.markdown(plain(risk.inspect_sentence(table, forecast, costs, visit.units)))
        if len(table):
            show_blocks(table, ranked_unit(forecast), visit.units, costs.currency)
            download_pipes("Download the mains to inspect", "inspect", table, visit.network, forecast.members)


def valves(visit: Visit) -> None:
    outages, top = visit.outages, st.container()
    if outages is None or outages.customers_out is None:
        st.info("This list needs valves and customers that connect to the mains. Give them in the tab Who loses water.")
        return
    forecast = _renewal(visit).forecast
    places = visit.remember(("new valves", outages, forecast), partial(valve_places, outages, forecast))
    with top:
        exhibit(risk.valves_grid(places, visit.costs, outages.isolation.topology.crs), {})
