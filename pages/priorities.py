from functools import partial

import streamlit as st

from pages.forms.priorities_table import filtered, show_pipes, show_ranking, show_undated
from pages.shell.background import tested
from pages.shell.gates import need_fit, pick_fit
from pages.shell.map_view import show_map
from pages.shell.steps import go_on
from pages.shell.widgets import (
    chart,
    download_pipes,
    download_table,
    exhibits,
    finding,
    notes,
    plain,
    warnings,
)
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, percent
from pipefail_core.charts.exhibits import draw
from pipefail_core.charts.theme import model_colour
from pipefail_core.consequence import risk
from pipefail_core.exhibits import backtests
from pipefail_core.exhibits.forecasts import block_summary, ranked_unit, ranking_basis, renewal_curve, renewal_finding
from pipefail_core.exhibits.maps import can_map, risk_map
from pipefail_core.exhibits.pipe_explanation import explain
from pipefail_core.exhibits.risk import layers_cautions, order_sentence
from pipefail_core.network.lengths import with_true_headers

st.title("Priorities")
visit = need_fit()
headline = st.container()

slider, ordering, model, horizon = st.columns([3, 2, 3, 2])
renewed = slider.slider(
    f"Share of {visit.network.extent} renewed",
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
order = ordering.selectbox(
    "Order by",
    risk.ORDERS if visit.network.has_lengths else [risk.LIKELIHOOD],
    format_func=str.capitalize,
    help="Likelihood is breaks for the length. Consequence is the cost of one break. Risk is the two multiplied."
    if visit.network.has_lengths
    else "Likelihood is a pipe's expected breaks. Orders by cost need a typical length, which the Data step takes.",
    key="order",
    persist_state="session",
)
with model:
    name = pick_fit(visit, "Model")
years = horizon.number_input("Years ahead", 1, 30, 5, help="The period forecast.", key="years", persist_state="session")

fitted, share = visit.results.aged(visit.current_fits[name], visit.scenario.ageing), renewed / 100
warnings(fitted.warnings)
forecast = by_likelihood = visit.results.forecast(fitted, years)
blocks, ranking, currency = forecast.block_ranking, forecast.ranking, visit.costs.currency
if order != risk.LIKELIHOOD:
    break_cost = visit.costs.of_a_break(visit.results.pipes)
    forecast = visit.remember(
        ("ordered", order, forecast, break_cost.tobytes()), partial(risk.ordered_by, order, forecast, break_cost)
    )
    blocks, ranking = risk.priced_blocks(forecast, break_cost), risk.priced_pipes(forecast, break_cost)
    warnings(layers_cautions(visit))
    st.markdown(plain(f"{order_sentence(order, forecast, by_likelihood, break_cost, share)} {visit.costs.caution}"))

# What was tested leads, as a model promises more than it delivers. Only the order of likelihood can be tested.
expected, proven = renewal_finding(forecast, share, visit.units), False
with headline:
    said, past = st.container(), ""
    try:
        if result := tested(visit, {name: fitted.model}):
            proven = name in result.ranked
            past = result.failures[name].message if name in result.failures else backtests.headline(result, share, name)
    except InputError as error:
        past = error.message
with said:
    if proven and order == risk.LIKELIHOOD:
        finding(f"Tested on the past: {past}")
        st.caption(plain(f"The model's own forecast, which is untested: {expected}"))
    else:
        finding(f"Untested forecast: {expected}")
        scored = f"Tested on the past, in the order of likelihood and not of {order}: " if proven else ""
        if past:
            st.caption(plain(scored + past))

unit, select = ranked_unit(forecast), partial(setattr, visit, "selected")
block = next(iter(ranking.loc[ranking["pipe_id"] == visit.selected, "block"]), None)
its_pipes = ranking.head(0) if block is None else ranking[ranking["block"] == block]
mapped = can_map(visit.network)
listing, beside = st.columns(2) if mapped else (st.container(), st.container())
with listing:
    rows, searched = filtered(forecast, blocks, share, visit.units)
    show_ranking(rows, searched, unit, visit.units, currency, block, select)
    among = "in the whole network" if searched else f"in the top {percent(share)}"
    st.caption(f"Showing {count(len(rows), unit)} {among}. Tick a row to see why it stands there.")
    download_table("Download the rows shown", "priorities", with_true_headers(rows, forecast.has_lengths))
with beside:
    make = partial(
        visit.remember, ("map", forecast, visit.units), partial(risk_map, visit.network, forecast, visit.units)
    )
    show_map(visit, "risk_map", make, its_pipes["pipe_id"].tolist(), select, height=430)
if block is not None:
    st.header(f"Why this {unit}?")
    selected = its_pipes["pipe_id"].iloc[0]
    if unit == "block":
        st.markdown(plain(block_summary(forecast, block, visit.units)))
    if len(its_pipes) > 1:
        show_pipes(its_pipes, visit.units, currency)
        st.subheader("The pipe with the most expected breaks")
    surroundings = visit.remember(("surroundings", fitted), lambda: fitted.surroundings(visit.network))
    why = visit.remember(
        ("why", forecast, selected, visit.units),
        partial(explain, fitted, visit.network, forecast, selected, surroundings, visit.units),
    )
    st.markdown(plain(why.summary))
    exhibits(why.plots, visit.colours, 240)
show_undated(visit)
st.header("What the ranking is worth")
if forecast.total:
    chart(draw(renewal_curve(name, forecast, share), {name: model_colour(fitted.model)}, 260), "breaks-avoided")
if order == risk.LIKELIHOOD:
    st.caption(ranking_basis(fitted.model, forecast))
if unit == "block":
    download_pipes("Download the ranking by block", "blocks", blocks, visit.network, forecast.members)
download_pipes("Download the ranking by pipe", "ranking", ranking, visit.network)
notes(forecast.notes, "About this forecast", expanded=True)
go_on("Costs and risk", "Next: set the costs")
