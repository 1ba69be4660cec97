"""The controls of the Plan page that set the costs."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from pages.shell.visit import Visit
from pages.shell.widgets import plain
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import Units
from pipefail_core.network import attributes
from pipefail_core.planning.costs import LONGEST_CURRENCY, REFERENCE_MM, Costs


def edit_costs(visit: Visit) -> None:
    with st.form("costs", border=False):
        changes = _sums(visit.costs, visit.units)
        prices, weights = st.columns([2, 3])
        with prices:
            changes |= _prices(visit.costs, visit.units)
        with weights:
            changes |= _weights(visit)
        if st.form_submit_button("Use these costs"):
            try:
                visit.costs = replace(visit.costs, **changes)
            except InputError as error:
                st.error(plain(error.message))
            else:
                st.rerun()


def _sums(costs: Costs, units: Units) -> dict[str, Any]:
    bore = f"{REFERENCE_MM / units.mm_per_bore:.0f} {units.bore}"
    fields = {
        "repair": ("Repair of a break", 1, "What the utility pays to mend one."),
        "consequence": (f"Consequence of a break at {bore}", 1, "Damage, lost water, traffic and outage."),
        "diameter_power": ("Its growth with diameter", 1, "1: twice the diameter costs twice as much. 0: no growth."),
        "set_up": ("Set-up of a project", 1, "Paid once for each project."),
        "discount_rate": ("Discount rate (%)", 100, "Real, without inflation."),
        "life": (
            "Life of a new pipe (years)",
            1,
            "Its price is spread over these years, and its benefit counted over them.",
        ),
    }
    grid = st.columns(4)
    changes: dict[str, Any] = {
        "currency": grid[0].text_input("Currency", costs.currency, LONGEST_CURRENCY, help="A sign or a code.")
    }
    for at, (name, (label, factor, help_)) in enumerate(fields.items(), 1):
        shown = round(float(getattr(costs, name) * factor), 9)
        changes[name] = grid[at % 4].number_input(label, 0.0, value=shown, format="%g", help=help_) / factor
    return changes


def _prices(costs: Costs, units: Units) -> dict[str, Any]:
    headers = [f"Diameter ({units.bore})", f"Renewal, per {units.short}"]
    scale = [1 / units.mm_per_bore, units.metres_per_short]
    before = (pd.DataFrame(costs.renewal, columns=headers, dtype=float) * scale).round(2)
    table = st.data_editor(before, num_rows="dynamic", hide_index=True).dropna(how="all")
    return {} if table.equals(before) else {"renewal": tuple(map(tuple, (table / scale).to_numpy().tolist()))}


def _weights(visit: Visit) -> dict[str, Any]:
    """A cause is a (column, value) that multiplies the consequence, or a (column,) that adds to it."""
    costs, network = visit.costs, visit.network
    causes: dict[str, tuple[Any, ...]] = {
        f"times, where {column} = {value}": (column, value)
        for column, value in (*(row[:2] for row in costs.factors), *visit.kinds_of_pipe)
    }
    numeric = [name for name in network.other_columns if attributes.is_numeric(network, name)]
    causes |= {f"more, for each unit of {name}": (name,) for name in (*(row[0] for row in costs.amounts), *numeric)}
    labels = {cause: label for label, cause in causes.items()}
    rows = [(row[-1], labels[row[:-1]]) for row in (*costs.factors, *costs.amounts)]
    edited = st.data_editor(
        pd.DataFrame(rows, columns=["Consequence is", "When"]).astype({"Consequence is": float, "When": str}),
        num_rows="dynamic",
        hide_index=True,
        column_config={"When": st.column_config.SelectboxColumn(options=list(causes), width="large")},
    ).dropna(subset="When")
    st.caption("Add a row to weigh the consequence by road class, customers or criticality.")
    found = [(*causes[label], float(value if pd.notna(value) else "nan")) for value, label in edited.to_numpy()]
    return {
        "factors": tuple(row for row in found if len(row) == 3),
        "amounts": tuple(row for row in found if len(row) == 2),
    }
