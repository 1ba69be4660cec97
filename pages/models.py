import streamlit as st

from pages.shell.gates import fit_and_keep, need_data, offer_refit
from pages.shell.model_form import model_settings
from pages.shell.steps import go_on
from pages.shell.widgets import chart, download_table, finding, notes, plain
from pipefail_core.charts.forecasts import past_and_forecast
from pipefail_core.errors import InputError
from pipefail_core.findings import forecast_finding
from pipefail_core.models.registry import MODELS, RECOMMENDED
from pipefail_core.wording import number, p_value

st.title("Models")
visit = need_data()
headline = st.container()
offer_refit(visit)

picker, summary, button = st.columns([2, 4, 1.2], vertical_alignment="bottom")
kind = MODELS[
    picker.selectbox(
        "Model",
        list(MODELS),
        list(MODELS).index(RECOMMENDED),
        lambda name: MODELS[name].label + (" (recommended)" if name == RECOMMENDED else ""),
        help="Fit as many as you like. The next step compares them.",
        key="model",
        persist_state="session",
    )
]
summary.caption(kind.summary)
with st.expander("Expert settings"):
    settings = model_settings(kind, visit.network)
    if not settings:
        st.caption("This model has no settings.")
if button.button("Fit the model", type="secondary" if visit.current_fits else "primary", width="stretch"):
    try:
        fit_and_keep(visit, kind.label, kind(**settings))
    except InputError as error:
        st.error(plain(error.message))
    else:
        st.rerun()

fitted = visit.current_fits.get(kind.label)
if fitted is None:
    with headline:
        finding(f"{kind.label} is not fitted yet. Its default settings suit most networks.")
    st.stop()

forecast = visit.forecast(fitted, 5)
with headline:
    finding(forecast_finding(fitted.model, forecast))
if any(getattr(fitted.model, name) != value for name, value in settings.items()):
    st.info("The settings have changed. Fit the model again to apply them.")
if forecast.total:
    chart(past_and_forecast(visit.network, fitted.model, forecast), "breaks-and-forecast")
go_on("Compare", "Next: test it on past years")
notes(fitted.notes + forecast.notes, "What the fit did with thin or missing data", expanded=True)

table = fitted.parameters
if len(table):
    st.header("Parameters")
    shown = {
        "Group": table["stratum"],
        "Parameter": table["label"],
        "Estimate": table["estimate"].map(number),
        "Standard error": table["std_error"].map(number),
        "95% from": table["low"].map(number),
        "95% to": table["high"].map(number),
        "p-value": table["p_value"].map(p_value),
    }
    st.dataframe(shown, hide_index=True)
    st.caption("In metres, millimetres and years. A p-value below 0.05 means that the effect is unlikely to be chance.")
    download_table("Download the parameters", "parameters", table)
