"""The results of one fit, and the list of all that are kept."""

from typing import Any

import pandas as pd
import streamlit as st

from pages.shell.visit import Visit
from pages.shell.widgets import chart, download_table, exhibits, plain, sortable_table
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.frames import is_text
from pipefail_core.basics.wording import MISSING, decimals, number
from pipefail_core.charts.effects import forest
from pipefail_core.exhibits.ageing import ageing_finding, cases_plot, evidence_plots, growth_grid
from pipefail_core.exhibits.effects import effect_sentence, effects_note
from pipefail_core.exhibits.forecasts import likely_range, parameter_table
from pipefail_core.exhibits.glossary import Glossary
from pipefail_core.exhibits.what_if_pipe import what_if_plots
from pipefail_core.models.base import Fitted
from pipefail_core.models.explaining.what_if_pipe import typical_pipe
from pipefail_core.network.lengths import MEASURED

HORIZON = 5
_LONG_HORIZON = 30


def effects(visit: Visit, fitted: Fitted) -> None:
    words = Glossary.of(visit.network)
    found = [
        effect._replace(words=words.text(effect.words), stratum=words.text(effect.stratum))
        for effect in fitted.effects(visit.units)
    ]
    if not found:
        st.info("This model has no factors whose effect could be shown.")
        return
    chart(forest(found, words.colours(visit.colours)), "effects")
    several = len({effect.stratum for effect in found}) > 1
    lines = []
    for effect in found:
        group = f"**{plain(effect.stratum)}:** " if several else ""
        lines.append(f"- {group}{plain(effect_sentence(effect))}")
    st.markdown("\n".join(lines))
    st.caption(f"{effects_note(fitted)} Rates are those of a whole pipe.")


def parameters(visit: Visit, fitted: Fitted) -> None:
    table = fitted.parameters
    if table.empty:
        st.info("This model has no parameters.")
        return
    sortable_table(Glossary.of(visit.network).table(parameter_table(fitted)))
    if table["p_value"].notna().any():
        st.caption(
            "In metres, millimetres and years. A p-value below 0.05 means that the effect is unlikely to be chance."
        )
    download_table("Download the parameters", "parameters", table)


def described_pipe(visit: Visit, fitted: Fitted) -> None:
    if not fitted.model.gives_counts:
        st.info("This model only ranks.")
        return
    network, units = visit.network, visit.units
    typical: dict[str, Any] = visit.remember("typical", lambda: typical_pipe(network.pipes, network.histories.count))
    grid, words = st.columns(5), Glossary.of(network)

    def ask(at: int, widget: str, label: str, *arguments: Any, help_: str = "") -> Any:
        shared = {"key": f"pipe_{label}", "persist_state": "session", "help": help_ or "Of the pipe that you describe."}
        return getattr(grid[at % 5], widget)(plain(words.text(label)), *arguments, **shared)

    def pick(at: int, column: str, label: str) -> Any:
        levels = list(network.pipes[column].value_counts().index[:200])
        first = levels.index(typical[column]) if typical[column] in levels else 0
        return ask(at, "selectbox", label, levels, first, lambda level: words.text(str(level)))

    length = max(1.0, float(round(typical["length_m"] / units.metres_per_short)))
    bore = round(typical["diameter_mm"] / units.mm_per_bore) if pd.notna(typical["diameter_mm"]) else None
    year = ask(
        1, "number_input", "Year laid", 1750, network.end.year + 1, min(typical["installed"].year, network.end.year)
    )
    pipe = {
        "material": pick(0, "material", "Material"),
        "installed": pd.Timestamp(year, 1, 1),
        "length_m": ask(2, "number_input", f"Length ({units.short})", 0.1, None, length, 10.0, "%.0f")
        * units.metres_per_short
        if network.lengths == MEASURED
        else typical["length_m"],
        "diameter_mm": (ask(3, "number_input", f"Diameter ({units.bore})", 1, None, bore or None) or float("nan"))
        * units.mm_per_bore,
    }
    breaks = ask(4, "number_input", "Recorded breaks", 0, 50, 0, help_="Taken as evenly spread over the window.")
    for at, column in enumerate(fitted.columns):
        numeric = not is_text(network.pipes[column])
        pipe[column] = (
            ask(at, "number_input", column, None, None, float(typical[column])) if numeric else pick(at, column, column)
        )
    exhibits(what_if_plots(fitted, network, pipe, breaks), visit.colours, words=words)


def kept_fits(visit: Visit) -> None:
    rows = []
    for name, fitted in visit.current_fits.items():
        try:
            total = visit.results.forecast(visit.results.aged(fitted, visit.scenario.ageing), HORIZON).total
            expected = (number(total.expected, 2), likely_range(total)) if total else (MISSING, MISSING)
        except InputError as error:
            expected = (MISSING, error.message)
        basis = fitted.model.likelihood if fitted.aic is not None else ""
        rows.append((name, fitted.model.label, *expected, decimals(fitted.aic, 1), basis))
    table = pd.DataFrame(
        rows, columns=["Name", "Model", f"Breaks in {HORIZON} years", "90% range", "AIC", "Likelihood of"]
    )
    sortable_table(table)
    st.caption("A lower AIC is better, but only among fits with the same likelihood. Compare tests them all.")
    download_table("Download the list of fits", "fits", table)


def ageing(visit: Visit, fitted: Fitted, aged: Fitted) -> None:
    network, words = visit.network, Glossary.of(visit.network)
    st.markdown(plain(words.text(ageing_finding(aged, network, visit.units))))
    exhibits([cases_plot(visit.results.ageing_cases(fitted, _LONG_HORIZON), network)], {}, 270)
    exhibits([growth_grid(fitted, network), *evidence_plots(fitted, network)], visit.colours, 260, words)
