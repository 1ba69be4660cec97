from datetime import timedelta

import streamlit as st

from pages.shell.background import fit_jobs, start_fit, tested
from pages.shell.gates import need_fit, need_history
from pages.shell.job_view import show_jobs
from pages.shell.steps import PageEnd, go_on
from pages.shell.widgets import download_table, exhibit, exhibits, finding, lazy_tabs, mirror, notes, plain, warnings
from pipefail_core.charts.theme import model_colours
from pipefail_core.exhibits import backtests
from pipefail_core.exhibits.glossary import Glossary
from pipefail_core.models.registry import MODELS, YARDSTICKS
from pipefail_core.validation.splits import SPLITS, default_cutoff

st.title("Compare")
visit = need_fit()
need_history(visit)
network, words = visit.network, Glossary.of(visit.network)
headline = st.container()

kept = {name: fitted.model for name, fitted in visit.current_fits.items()}
offered = kept | {
    kind.label: kind() for kind in MODELS.values() if kind.label not in kept and kind.name not in YARDSTICKS
}
picked = [name for name in offered if visit.compared.get(name, name in kept)]


def compare(names: list[str]) -> None:
    visit.compared |= {name: name in names for name in offered if (name in names) != (name in picked)}


def choose(name: str) -> None:
    if name in kept:
        visit.chosen = name
    else:
        start_fit(visit, name, offered[name], choose=True)


which, ranking, onward = st.columns([4.4, 2.6, 2], vertical_alignment="bottom")
which.multiselect(
    "Models to compare",
    offered,
    help="Your fits, and any other model with its default settings. The two yardsticks are always included.",
    **mirror("compared", picked, compare),
)
candidates = list(dict.fromkeys([*kept, *picked]))
chosen = ranking.selectbox(
    "Model for the ranking",
    candidates,
    help="The next steps use this model. One that you have not fitted yet is fitted first.",
    **mirror("chosen_fit", visit.chosen if visit.chosen in kept else candidates[0], choose),
)
with onward:
    go_on("Priorities", "Next: see the priorities")

with st.expander("How the test is made"):
    how, when, span = st.columns(3)
    help_ = (
        "Rolling repeats the test from several cut-offs. A random half shows how a model does on pipes with no history."
    )
    kind = how.selectbox(
        "Split", SPLITS, format_func=SPLITS.__getitem__, help=help_, key="split", persist_state="session"
    )
    cutoff = when.date_input(
        "Go back to",
        None,
        network.start,
        network.end + timedelta(days=1),
        format="YYYY-MM-DD",
        help=(
            f"Each model is fitted on what was known before this day. Empty: {default_cutoff(network)}, "
            "or earlier if rolling."
        ),
        key=f"cutoff_{network.start}_{network.end}",
        persist_state="session",
        disabled=kind == "random",
    )
    help_ = "Empty: up to the end of the log; if rolling, a third of that."
    years = span.number_input(
        "Years in each test",
        1,
        50,
        None,
        help=help_,
        key="test_years",
        persist_state="session",
        disabled=kind == "random",
    )

models = {name: offered[name] for name in dict.fromkeys([chosen, *picked])}
with st.container():
    show_jobs(fit_jobs())
    result = tested(visit, models, kind, *((None, None) if kind == "random" else (cutoff, years)))
ready = [name for name in models if result and (name in result.scores or name in result.failures)]
with headline:
    if result is None or chosen not in ready:
        finding(f"{chosen} has not been tested on past years yet. Each model appears below as its test ends.")
    else:
        later = f" So far, {len(ready)} of your {len(models)} models have been tested." * (len(ready) < len(models))
        finding(backtests.headline(result, name=chosen) + later)
if result is None:
    raise PageEnd
asked = {name: score for name, score in result.scores.items() if name not in result.added}
warnings(f"{name}: {words.text(warning)}" for name, score in asked.items() for warning in score.warnings)
warnings(map(words.text, backtests.columns_cautions(result)))
for name, error in result.failures.items():
    st.error(plain(f"{name} could not be tested. {error.message}"))
if not result.ranked:
    raise PageEnd

name = backtests.leader(result, chosen if chosen in ready else ready[0])
colours = model_colours({scored: score.model for scored, score in result.scores.items()})
counts = result.scores[name].model.gives_counts
# The legend under the chart grows with the models.
height = 300 + 22 * len(result.scores)
for tab in lazy_tabs(
    "compare", ["Breaks avoided", "Real or luck?", "Broken pipes found", "Predicted against observed", "Errors and AIC"]
):
    if tab == "Breaks avoided":
        exhibits(
            [
                backtests.lift_plot(result, name),
                backtests.lift_plot(result, name, 0.1),
                backtests.shares_grid(result, name),
            ],
            colours,
            height,
        )
        st.caption(backtests.order_scored(result))
    elif tab == "Real or luck?":
        exhibit(backtests.differences_grid(result, name), colours)
    elif tab == "Broken pipes found":
        curve, cells = st.columns([3, 2], gap="large")
        with cells:
            label = (
                "Flag pipes whose chance of a break is at least"
                if counts
                else f"Flag pipes that rank above this share of the {network.extent}"
            )
            help_ = "A lower threshold finds more of the broken pipes, and raises more false alarms."
            threshold = st.slider(label, 1, 99, 10 if counts else 90, format="%d%%", help=help_) / 100
            exhibit(backtests.confusion_grid(result, name, threshold), colours)
        with curve:
            exhibit(backtests.roc_plot(result, name, threshold), colours, height)
    elif tab == "Predicted against observed":
        exhibits(
            [backtests.totals_grid(result, name), *(backtests.calibration_plots(result, name) if counts else ())],
            colours,
        )
    else:
        exhibits([backtests.errors_grid(result), backtests.aic_grid(result)], colours)
download_table("Download the comparison", "comparison", result.table.reset_index())
on_columns = (f"{name}: {note}" for name in result.without_columns for note in result.scores[name].notes)
notes(map(words.text, [*result.notes, *on_columns]), "About this test", expanded=True)
