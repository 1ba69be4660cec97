"""The controls of the Plan page that set the scenario."""

import re
from dataclasses import replace
from datetime import date

import streamlit as st

from pages.forms.plan_fields import bound, pick_kind
from pages.shell.ageing import pick_ageing
from pages.shell.visit import Visit
from pages.shell.widgets import mirror, plain
from pipefail_core.basics.amounts import parse_amount
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import day
from pipefail_core.models.base import NORMAL, Fitted
from pipefail_core.network import ONE_DAY
from pipefail_core.network.names import material_name
from pipefail_core.planning.renewal_forecast import new_materials
from pipefail_core.planning.scenario import BUNDLES, LIMITS, MOST_YEARS, STRATEGIES


def question(visit: Visit, fitted: Fitted) -> None:
    scenario, network = visit.scenario, visit.network
    st.segmented_control(
        "Question",
        [limit for limit in LIMITS if limit != "budgets"],
        format_func=LIMITS.__getitem__,
        required=True,
        label_visibility="collapsed",
        **mirror(
            "limit",
            "budget" if scenario.limit == "budgets" else scenario.limit,
            lambda limit: _ask(visit, fitted, limit),
        ),
    )
    asks_amount = scenario.limit not in ("hold", "due")
    *amount, first, years, ageing, strategy = st.columns([3, 2, 2, 3, 3] if asks_amount else [2, 2, 3, 3])
    if asks_amount:
        with amount[0]:
            _amount(visit)
    earliest = (network.end + ONE_DAY).year
    first.number_input(
        "First year",
        earliest,
        earliest + 50,
        help="Pipes go on ageing between the log's end and this year.",
        **bound(visit, "scenario", "first_year", scenario.first_year or earliest),
    )
    years.number_input(
        "Years", 1, MOST_YEARS, help="The length of the programme.", **bound(visit, "scenario", "years", scenario.years)
    )
    with ageing:
        pick_ageing(visit, fitted)
    strategy.selectbox(
        "Strategy",
        STRATEGIES,
        format_func=STRATEGIES.__getitem__,
        help="Best value takes first the work whose delay costs most, for its price.",
        **bound(visit, "scenario", "strategy", scenario.strategy),
    )
    if message := visit.refused.pop("plan", None):
        st.error(plain(message))


def age_of_the_log(visit: Visit) -> str:
    months = (date.today() - visit.network.end).days / 30.44
    age = f"about {months / 12:.0f} years" if months >= 23.5 else f"{months:.0f} months"
    ago = f", {age} ago. Load a newer export before you commit to streets" if months >= 12 else ""
    return f"The log ends on {day(visit.network.end)}{ago}."


def _ask(visit: Visit, fitted: Fitted, limit: str) -> None:
    """Each question keeps the amount that it was last asked with."""
    before = visit.scenario
    visit.asked["budget" if before.limit == "budgets" else before.limit] = before
    if last := visit.asked.get(limit):
        visit.scenario = replace(before, limit=last.limit, amount=last.amount, budgets=last.budgets)
        return
    renewal = visit.results.renewal(fitted, before)
    today = 1e5 * renewal.old.first_year.sum() / renewal.length_m.sum()
    usual = {"share": 0.01, "budget": 0.005 * visit.costs.renewing(renewal.pipes).sum(), "target": 0.9 * today}
    visit.scenario = replace(before, limit=limit, amount=float(f"{usual.get(limit, 0):.2g}"))


def _amount(visit: Visit) -> None:
    scenario, units = visit.scenario, visit.units

    def set_budgets(text: str) -> None:
        try:
            sums = tuple(parse_amount(part) for part in re.split(r";|,\s", text) if part.strip()) or (0.0,)
        except InputError as error:
            visit.refused["plan"] = error.message
            return
        several = len(sums) > 1
        visit.scenario = replace(
            visit.scenario, limit="budgets" if several else "budget", amount=sums[0], budgets=sums if several else ()
        )

    if scenario.limit in ("budget", "budgets"):
        sums = scenario.budgets if scenario.limit == "budgets" else (scenario.amount,)
        st.text_input(
            f"Budget a year ({plain(visit.costs.currency)})",
            help="Such as 4,500,000 or 4.5M. For a sum for each year, type 3M; 4M; 5M. The last one carries on.",
            **mirror("budgets", "; ".join(f"{amount:,.0f}" for amount in sums), set_budgets),
        )
        return
    label, factor, most, step = ("Length a year (%)", 100.0, 100.0, 0.25)
    help_ = "The share of the network's length to renew in each year."
    if scenario.limit == "target":
        label, factor, most, step = units.rate_label.capitalize(), units.rate_factor, 10_000.0, 0.5
        help_ = "The plan finds the least yearly budget that brings breaks to this rate, or keeps them there."
    shown = bound(visit, "scenario", "amount", float(scenario.amount * factor), lambda value: value / factor)
    st.number_input(label, 0.0, most, step=step, format="%g", help=help_, **shown)


def rules(visit: Visit, fitted: Fitted) -> None:
    scenario, units, network = visit.scenario, visit.units, visit.network
    material, bundle, least, winters = st.columns(4)
    materials = visit.remember("new materials", lambda: new_materials(network))
    shown = bound(visit, "scenario", "new_material", scenario.new_material or materials[0])
    material.selectbox(
        "New pipes are of",
        list(dict.fromkeys([*materials, scenario.new_material or materials[0]])),
        format_func=lambda code: material_name(code, visit.colours),
        help="They start at age 0, with the breaks that the model expects of this material.",
        **shown,
    )
    bundle.selectbox(
        "Projects",
        BUNDLES,
        format_func=BUNDLES.__getitem__,
        help="How blocks are joined for digging.",
        **bound(visit, "scenario", "bundle", scenario.bundle),
    )
    shown = bound(
        visit,
        "scenario",
        "min_length",
        float(round(scenario.min_length / units.metres_per_short)),
        lambda value: value * units.metres_per_short,
    )
    least.number_input(
        f"Shortest project ({units.short})",
        0.0,
        10_000.0,
        step=25.0,
        format="%.0f",
        help="Blocks are added until a project is this long.",
        **shown,
    )
    offered = {scenario.winters: scenario.winters, NORMAL: "Normal winters"} | visit.remember(
        ("winters", fitted), lambda: fitted.scenarios(network)
    )
    winters.selectbox(
        "Winters ahead",
        offered,
        format_func=offered.__getitem__,
        help="Needs a model that was fitted with the weather.",
        **bound(visit, "scenario", "winters", scenario.winters),
    )

    streets = visit.remember(
        "streets",
        lambda: sorted(network.pipes["street"].dropna().unique())[:20_000] if "street" in network.pipes else [],
    )
    force, keep_out, zone, rest = st.columns(4)
    for column, name, label in ((force, "force", "Must be renewed"), (keep_out, "keep_out", "Must not be renewed")):
        now = list(getattr(scenario, name))
        column.multiselect(
            label,
            list(dict.fromkeys([*now, *streets])),
            accept_new_options=True,
            placeholder="A street or a pipe id",
            help="Pick streets, or type a pipe's id.",
            **bound(visit, "scenario", name, now, tuple),
        )
    pick_kind(
        zone, visit, "scenario", "zone", "Only within", "The whole network", "Work only on the pipes with this value."
    )
    rest.number_input(
        "Years before digging again",
        0,
        50,
        help="No project opens a street again so soon after other projects, or after paving.",
        **bound(visit, "scenario", "street_rest", scenario.street_rest),
    )
