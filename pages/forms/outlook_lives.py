"""The controls of the Outlook page that set the service lives."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from pages.forms.plan_fields import bound
from pages.shell.visit import Visit
from pages.shell.widgets import plain, under_headers
from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits.outlook import lives_table
from pipefail_core.network.names import material_names
from pipefail_core.planning.renewal_forecast import RenewalForecast

_OWN = "Your own life (years)"


def edit_lives(visit: Visit, renewal: RenewalForecast) -> None:
    costs, units = visit.costs, visit.units
    lives = lives_table(renewal, costs)
    table = pd.DataFrame(
        {
            "Material": lives.index.map(material_names({*lives.index, *visit.colours})),
            f"Length ({units.long})": (lives["length_m"] / units.metres_per_long).round(2),
            "Placeholder (years)": lives_table(renewal, replace(costs, service_lives=()))["life"],
            _OWN: lives["life"].mask(lives["placeholder"]),
        }
    )
    st.markdown("Type your own mean life beside a placeholder. Lives set the service-life basis and the value index.")
    edited = st.data_editor(
        table,
        hide_index=True,
        column_config=under_headers(table),
        disabled=list(table.columns.drop(_OWN)),
        placeholder="",
    )
    st.number_input(
        "Spread of lives (%)",
        step=5.0,
        format="%g",
        help="Their standard deviation, as a share of the mean life. 20% is a placeholder.",
        width=200,
        **bound(visit, "costs", "life_spread", round(100.0 * costs.life_spread, 9), lambda value: value / 100),
    )
    if message := visit.refused.pop("plan", None):
        st.error(plain(f"{message} The value before it is kept."))
    if edited[_OWN].astype(float).equals(table[_OWN].astype(float)):
        return
    own = tuple((str(name), float(life)) for name, life in edited[_OWN].dropna().items())
    try:
        visit.costs = replace(costs, service_lives=own)
    except InputError as error:
        st.error(plain(error.message))
    if visit.costs != costs:
        st.rerun()
