from functools import partial

import streamlit as st

from pages.forms.priorities_table import filtered, show_ranking
from pages.shell.gates import need_fit, pick_fit, tested
from pages.shell.map_view import show_map
from pages.shell.steps import go_on
from pages.shell.widgets import (
    chart,
    download_pipes,
    download_table,
    exhibits,
    finding,
    lazy_tabs,
    notes,
    plain,
    warnings,
)
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count
from pipefail_core.charts.exhibits import draw
from pipefail_core.charts.theme import model_colour
from pipefail_core.exhibits import backtests
from pipefail_core.exhibits.forecasts import renewal_curve, renewal_finding
from pipefail_core.exhibits.maps import risk_map
from pipefail_core.exhibits.pipe_explanation import explain

st.title("Priorities")
visit = need_fit()
headline = st.container()

controls, picture = st.columns([2, 3], gap="large")
with controls:
    renewed = st.slider(
        "Share of length renewed",
        0.5,
        30.0,
        5.0,
        0.5,
        "%.1f%%",
        help="Renewing 1% a year makes 5% in five years. The figures take the work as done at the start, and "
        "new pipes as free of breaks.",
        key="share",
        persist_state="session",
    )
    model, horizon = st.columns([3, 2])
    with model:
        name = pick_fit(visit, "Model")
    years = horizon.number_input(
        "Years ahead", 1, 30, 5, help="The period forecast.", key="years", persist_state="session"
    )
    proof = st.empty()

fitted, share = visit.results.aged(visit.current_fits[name], visit.scenario.ageing), renewed / 100
warnings(fitted.warnings)
forecast = visit.results.forecast(fitted, years)
with headline:
    finding(renewal_finding(forecast, share, visit.units))
if forecast.total:
    with picture:
        chart(draw(renewal_curve(name, forecast, share), {name: model_colour(fitted.model)}, 230), "breaks-avoided")

top, select = forecast.top(share), partial(setattr, visit, "selected")
selected = visit.selected if (forecast.pipes["pipe_id"] == visit.selected).any() else None
for tab in lazy_tabs("priorities", ["Ranked list", "Map"]):
    if tab == "Map":
        make = partial(
            visit.remember, ("map", forecast, visit.units), partial(risk_map, visit.network, forecast, visit.units)
        )
        show_map(visit, "risk_map", make, [selected] if selected else [], select)
        continue
    rows = filtered(top, forecast.ranking, visit.units)
    show_ranking(rows, visit.units, selected, select)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            f"{len(rows):,} of the top {count(len(top), 'pipe')} pass the filters. "
            "Pipes are ranked per metre. Tick a row to see why."
        )
        download_table("Download the rows shown", "priorities", rows)
if selected is not None:
    st.header("Why this pipe?")
    surroundings = visit.remember(("surroundings", fitted), lambda: fitted.surroundings(visit.network))
    why = visit.remember(
        ("why", forecast, selected, visit.units),
        partial(explain, fitted, visit.network, forecast, selected, surroundings, visit.units),
    )
    st.markdown(plain(why.summary))
    exhibits(why.plots, visit.colours, 240)
download_pipes("Download the full ranking", "ranking", forecast.ranking, visit.network)
notes(forecast.notes, "About this forecast", expanded=True)
go_on("Plan", "Next: plan a budget")

try:
    result = tested(visit, {name: fitted.model})
    hindsight = result.failures[name].message if name in result.failures else backtests.headline(result, share, name)
except InputError as error:
    hindsight = error.message
proof.caption(plain(f"Tested on the past: {hindsight}"))
