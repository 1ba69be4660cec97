from functools import partial

import streamlit as st

from pages.forms import models_results
from pages.forms.models_settings import model_settings
from pages.shell.ageing import pick_ageing
from pages.shell.background import coming_fits, fit_jobs, start_fit
from pages.shell.gates import need_data, offer_refit, pick_fit
from pages.shell.job_view import show_jobs
from pages.shell.steps import PageEnd, go_on
from pages.shell.widgets import exhibits, finding, lazy_tabs, notes, plain, warnings
from pipefail_core.basics.errors import InputError
from pipefail_core.charts.theme import model_colour
from pipefail_core.exhibits.advice import advise
from pipefail_core.exhibits.data import unlinked_finding
from pipefail_core.exhibits.forecasts import forecast_finding, past_and_forecast
from pipefail_core.exhibits.glossary import Glossary
from pipefail_core.exhibits.model_details import model_details, shows_details
from pipefail_core.models.covariates import AUTOMATIC, Covariate
from pipefail_core.models.leaks import leak_warning
from pipefail_core.models.registry import MODELS, RECOMMENDED

st.title("Models")
visit = need_data()
headline = st.container()
offer_refit(visit)

picker, summary, button = st.columns([2.2, 4, 1.2], vertical_alignment="bottom")
kind = MODELS[
    picker.selectbox(
        "Model",
        list(MODELS),
        list(MODELS).index(RECOMMENDED),
        lambda name: MODELS[name].label + (" (recommended)" if name == RECOMMENDED else ""),
        help="Fit as many as you like; all are kept, and Compare tests them side by side.",
        key="model",
        persist_state="session",
    )
]
summary.caption(kind.summary)
with st.expander("Expert settings"):
    settings = model_settings(kind, visit.network)
    given = st.text_input(
        "Name of this fit", placeholder=kind.label, help="A fit of the same name is replaced.", key=f"name_{kind.name}"
    )
status = st.container()
with status:
    for spec in sorted(set(settings.get("covariates", ())) - {AUTOMATIC}):
        column = Covariate.parse(spec, visit.network).column
        warnings(filter(None, [visit.remember(("leak", column), partial(leak_warning, visit.network, column))]))

if button.button("Fit the model", type="secondary" if visit.current_fits else "primary", width="stretch"):
    try:
        model = kind(**settings)
    except InputError as error:
        status.error(plain(error.message))
    else:
        start_fit(visit, given.strip() or visit.name_for(model, coming_fits(visit)), model)
        st.rerun()
with status:
    show_jobs(fit_jobs())

taken = {name: fitted.model for name, fitted in visit.current_fits.items()} | coming_fits(visit)
if suggested := [
    advice for advice in advise(visit.checked) if advice.name not in taken and advice.model not in taken.values()
]:
    with st.expander("Suggested for your data", expanded=not visit.current_fits):
        for advice in suggested:
            reason, action = st.columns([2, 1], vertical_alignment="center")
            reason.markdown(plain(advice.reason))
            if action.button(f"Fit {advice.name}", width="stretch"):
                start_fit(visit, advice.name, advice.model)
                st.rerun()

if not visit.current_fits:
    with headline:
        finding(
            "The model is being fitted. You can open another step meanwhile."
            if coming_fits(visit)
            else "No model is fitted yet. The default settings suit most networks."
        )
    raise PageEnd

with st.container(horizontal=True, vertical_alignment="bottom"):
    name = pick_fit(visit, "Results of", "shown", 300)
    fitted = visit.current_fits[name]
    with st.container(width=230):
        aged = pick_ageing(visit, fitted)
    st.button("Remove this fit", on_click=visit.remove_fit, args=(name,))
    go_on("Diagnostics", "Next: check the fit")
words = Glossary.of(visit.network)
warnings(map(words.text, fitted.warnings))
forecast = visit.results.forecast(aged, models_results.HORIZON)
with headline:
    finding(forecast_finding(name, forecast))
    if fitted.story:
        st.markdown(plain(words.text(fitted.story)))

ageing_tab = ["Ageing"] if fitted.model.gives_counts else []
more = ["More on this model"] if shows_details(fitted, visit.network) else []
for tab in lazy_tabs("results", ["Forecast", *ageing_tab, "Effects", "Parameters", "One pipe", *more, "All fits"]):
    if tab == "Forecast" and forecast.total:
        exhibits([past_and_forecast(visit.network, name, forecast)], {name: model_colour(fitted.model)}, 270)
        st.caption(plain(unlinked_finding(visit.checked)))
    elif tab == "Ageing":
        models_results.ageing(visit, fitted, aged)
    elif tab == "Effects":
        models_results.effects(visit, fitted)
    elif tab == "Parameters":
        models_results.parameters(visit, fitted)
    elif tab == "One pipe":
        models_results.described_pipe(visit, aged)
    elif tab == "More on this model":
        with st.spinner("Drawing"):
            found = visit.remember(("exhibits", fitted), lambda: model_details(fitted, visit.network))
        exhibits(found, visit.colours, words=words)
    elif tab == "All fits":
        models_results.kept_fits(visit)
notes(map(words.text, fitted.notes + forecast.notes), "About this fit", expanded=True)
