"""The controls that set the costs. Each applies as it is typed, and a value that is refused changes nothing."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pages.forms.plan_fields import bound, money_input
from pages.shell.visit import Visit
from pages.shell.widgets import plain
from pipefail_core.basics.errors import InputError
from pipefail_core.consequence import rules
from pipefail_core.exhibits.glossary import Glossary
from pipefail_core.exhibits.risk import proposal_sentence
from pipefail_core.network import attributes
from pipefail_core.network.names import column_names, material_names
from pipefail_core.planning.costs import CUSTOMERS_OUT, LONGEST_CURRENCY, REFERENCE_MM

_NO_COLUMN = "Not known"
_SUMS = ("repair", "consequence", "outage_rate", "set_up")
_MM_PER_NOMINAL_INCH = 25


def sums(visit: Visit) -> None:
    costs, units = visit.costs, visit.units
    bore = f"{REFERENCE_MM / units.mm_per_bore:.0f} {units.bore}"
    layered = CUSTOMERS_OUT in visit.results.pipes
    known = layered or bool(costs.customers_column)
    damage = "The damage of one break: flooding, lost water and traffic. Customers' outage is added below, if known."
    fields = {
        "repair": ("Repair of a break", 1, 1000, "What the utility pays to mend one."),
        "consequence": (f"Consequence at {bore}", 1, 1000, damage),
        "diameter_power": (
            "Growth with diameter",
            1,
            0.25,
            "At 1, a break on a main of twice the diameter does twice the damage. At 0, size makes no difference.",
        ),
        "outage_hours": ("Hours without water", 1, 1, "For one break. It counts once the customers are known."),
        "outage_rate": (
            "Cost of a customer-hour",
            1,
            5,
            "What it costs when one customer is without water for an hour.",
        ),
        "set_up": ("Set-up of a project", 1, 1000, "Paid once for each project."),
        "discount_rate": ("Discount rate (%)", 100, 0.5, "The real rate, without inflation."),
        "life": ("Life of a new pipe (years)", 1, 5, "Its price and its benefit are spread over these years."),
    }
    places = [place for _ in range(3) for place in st.columns(3, vertical_alignment="bottom")]
    with places.pop(3):
        _customers(visit, layered)
    for place, (name, (label, factor, step, help_)) in zip(places, fields.items(), strict=True):
        disabled = name.startswith("outage") and not known
        if name in _SUMS:
            money_input(place, visit, name, label, help=f"{help_} Such as 12,000 or 12k.", disabled=disabled)
            continue
        shown = round(float(getattr(costs, name) * factor), 9)
        place.number_input(
            label,
            step=float(step),
            format="%.10g",
            help=help_,
            disabled=disabled,
            **bound(visit, "costs", name, shown, _divided_by(factor)),
        )
    if message := visit.refused.pop("plan", None):
        st.error(plain(f"{message} The value before it is kept."))


def _divided_by(factor: float) -> Callable[[float], float]:
    return lambda value: value / factor


def _customers(visit: Visit, layered: bool) -> None:
    label, now = "Customers cut off", visit.costs.customers_column
    if layered:
        st.selectbox(label, ["From the layers"], disabled=True, help="See the tab Who loses water.")
        return
    st.selectbox(
        label,
        list(dict.fromkeys([_NO_COLUMN, *filter(None, [now]), *_numeric_columns(visit)])),
        format_func=lambda name: column_names(visit.network.other_columns).get(name, name),
        help="A column with each pipe's customers. Or add valves and customers in the tab Who loses water.",
        **bound(
            visit, "costs", "customers_column", now or _NO_COLUMN, lambda name: None if name == _NO_COLUMN else name
        ),
    )


def _numeric_columns(visit: Visit) -> list[str]:
    pipes = visit.results.pipes
    numeric = (name for name in visit.network.other_columns if attributes.is_numeric(visit.network, name))
    return [name for name in numeric if pipes[name].notna().any()]


def proposals(visit: Visit) -> None:
    """Those for a column that has no rule yet."""
    costs, pipes = visit.costs, visit.results.pipes
    found = visit.remember(
        ("proposals", costs.consequence),
        lambda: rules.propose(pipes, list(visit.network.other_columns), costs.consequence),
    )
    ruled = {str(row[0]).casefold() for row in (*costs.factors, *costs.amounts)}
    counted = costs.customers_column or CUSTOMERS_OUT in pipes
    offered = [
        each for each in found if each.column.casefold() not in ruled and not (counted and each.kind == rules.CUSTOMERS)
    ]
    if offered:
        st.caption("These rules are proposed from your columns, as a start to edit. None applies until you accept it.")
    elif found:
        st.caption("Edit a rule in its row, or tick the row and delete it.")
    else:
        st.caption("No column was recognised as criticality, road class, traffic, a bridge or customers.")
    for proposal in offered:
        row = st.container(border=True, horizontal=True, vertical_alignment="center", wrap=False)
        row.markdown(plain(Glossary.of(visit.network).text(proposal_sentence(proposal, costs))), width="stretch")
        row.button("Accept", key=f"accept_{proposal.column}", on_click=_accept, args=(visit, proposal))


def _accept(visit: Visit, proposal: rules.Proposal) -> None:
    costs, column = visit.costs, proposal.column
    if proposal.kind == rules.CUSTOMERS:
        visit.costs = replace(costs, customers_column=column)
    elif proposal.amount:
        visit.costs = replace(costs, amounts=(*costs.amounts, (column, proposal.amount)))
    else:
        visit.costs = replace(costs, factors=(*costs.factors, *((column, *row) for row in proposal.factors)))


def prices(visit: Visit) -> None:
    units = visit.units
    bore, price = f"Diameter ({units.bore})", f"Renewal, per {units.short}"

    def as_table() -> pd.DataFrame:
        table = pd.DataFrame(visit.costs.renewal, columns=[bore, price], dtype=float)
        if units.bore == "in" and len(table) and not (table[bore] % _MM_PER_NOMINAL_INCH).any():
            # Metric sizes show as the inch sizes that are sold, each at the price that such a pipe is given.
            nominal = table[bore] / _MM_PER_NOMINAL_INCH * units.mm_per_bore
            table = pd.DataFrame({bore: nominal, price: np.interp(nominal, *np.array(sorted(visit.costs.renewal)).T)})
        return (table * [1 / units.mm_per_bore, units.metres_per_short]).round(2)

    def changes(table: pd.DataFrame) -> dict[str, Any]:
        """A row that was not edited keeps its digits, unless it showed a nominal size and others were edited."""
        shown = list(as_table().itertuples(index=False, name=None))
        if shown == list(table.itertuples(index=False, name=None)):
            return {}
        pairs = zip(shown, visit.costs.renewal, strict=True)
        exact = {row: kept for row, kept in pairs if abs(row[0] - kept[0] / units.mm_per_bore) < 0.01}
        rows = table.astype(float).itertuples(index=False, name=None)
        inward = (exact.get(row, (row[0] * units.mm_per_bore, row[1] / units.metres_per_short)) for row in rows)
        return {"renewal": tuple(inward)}

    st.caption("Prices between these diameters are interpolated.")
    _live_table(visit, "prices", as_table, changes, {})
    help_ = "A sign or a code. Nothing is converted."
    st.text_input(
        "Currency", max_chars=LONGEST_CURRENCY, help=help_, **bound(visit, "costs", "currency", visit.costs.currency)
    )


def own_rules(visit: Visit) -> None:
    """A cause is a (column, value) that multiplies the damage, or a (column,) that adds to it."""
    costs, materials = visit.costs, material_names(visit.colours)
    kinds = (*(row[:2] for row in costs.factors), *visit.kinds_of_pipe)
    numeric = (*(row[0] for row in costs.amounts), *_numeric_columns(visit))
    columns = column_names({*(column for column, _ in kinds), *numeric})
    labels: dict[tuple[Any, ...], str] = {}
    for column, value in kinds:
        shown = materials.get(value, value) if column == "material" else value
        labels[column, value] = f"times, where {columns[column]} = {shown}"
    labels |= {(name,): f"more, for each unit of {columns[name]}" for name in numeric}
    causes = {label: cause for cause, label in labels.items()}

    def as_table() -> pd.DataFrame:
        rows = [(row[-1], labels[row[:-1]]) for row in (*visit.costs.factors, *visit.costs.amounts)]
        return pd.DataFrame(rows, columns=["Consequence is", "When"]).astype({"Consequence is": float, "When": str})

    def changes(table: pd.DataFrame) -> dict[str, Any]:
        found = [(*causes[label], float(value)) for value, label in table.to_numpy() if label in causes]
        return {
            "factors": tuple(row for row in found if len(row) == 3),
            "amounts": tuple(row for row in found if len(row) == 2),
        }

    when = st.column_config.SelectboxColumn(options=list(causes), width="large")
    _live_table(visit, "rules", as_table, changes, {"When": when})
    st.caption("Add a row for a rule of your own. Where several multipliers meet on one pipe, all of them apply.")


@dataclass
class _Draft:
    """An editor began with `start`, and now holds `typed`. `applied` is the table of the costs as it left them."""

    turn: int
    start: pd.DataFrame
    typed: pd.DataFrame
    applied: pd.DataFrame


def _live_table(
    visit: Visit,
    name: str,
    as_table: Callable[[], pd.DataFrame],
    changes: Callable[[pd.DataFrame], dict[str, Any]],
    columns: dict[str, Any],
) -> None:
    """Finished rows apply at once. What is unfinished or refused stays as typed, even when the page is left."""
    now, draft = as_table(), st.session_state.get(f"draft_{name}")
    if draft is None or not draft.applied.equals(now):
        draft = st.session_state[f"draft_{name}"] = _Draft(draft.turn + 1 if draft else 0, now, now, now)
    elif f"{name}_{draft.turn}" not in st.session_state:
        draft.start = draft.typed.reset_index(drop=True)
    draft.typed = st.data_editor(
        draft.start, key=f"{name}_{draft.turn}", num_rows="dynamic", hide_index=True, column_config=columns
    )
    finished = draft.typed.dropna()
    if len(finished) < len(draft.typed.dropna(how="all")):
        st.caption("A row counts once both its cells are filled.")
    try:
        visit.costs = replace(visit.costs, **changes(finished))
    except InputError as error:
        st.error(plain(f"{error.message} Until that is mended, the table before it is used."))
    draft.applied = as_table()
