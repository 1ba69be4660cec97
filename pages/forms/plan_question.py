"""The controls of the Plan page that set the scenario."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from pages.shell.ageing import pick_ageing
from pages.shell.visit import Visit
from pages.shell.widgets import mirror, plain
from pipefail_core.models.base import NORMAL, Fitted
from pipefail_core.planning.renewal_forecast import new_materials
from pipefail_core.planning.scenario import BUNDLES, LIMITS, MOST_YEARS, STRATEGIES


def _bound(
    visit: Visit, whole: str, name: str, shown: Any, inward: Callable[[Any], Any] = lambda value: value
) -> dict[str, Any]:
    """Arguments for the widget of one field of the visit's `scenario` or `costs`."""

    def change(value: Any) -> None:
        setattr(visit, whole, replace(getattr(visit, whole), **{name: inward(value)}))

    return mirror(f"{whole}_{name}", shown, change)


def question(visit: Visit, fitted: Fitted) -> None:
    scenario, units, network = visit.scenario, visit.units, visit.network

    def set_limit(limit: str) -> None:
        usual = {
            "share": 0.01,
            "budget": float(f"{0.01 * visit.costs.renewing(network.pipes).sum():.2g}"),
            "target": float(f"{network.break_rate:.2g}") if network.window_years else 10.0,
        }
        visit.scenario = replace(visit.scenario, limit=limit, amount=usual[limit])

    limit, amount, years, strategy, ageing = st.columns(5)
    with ageing:
        pick_ageing(visit, fitted)
    help_ = "With a target, Pipefail finds the least yearly budget that holds the break rate there."
    limit.selectbox(
        "Limit by", LIMITS, format_func=LIMITS.__getitem__, help=help_, **mirror("limit", scenario.limit, set_limit)
    )
    label, factor, most, step, form = {
        "share": ("Length renewed a year (%)", 100, 100.0, 0.25, "%.2f"),
        "budget": (
            f"Budget a year ({plain(visit.costs.currency)})",
            1,
            None,
            10.0 ** (len(f"{scenario.amount:.0f}") - 2),
            "%.0f",
        ),
        "target": (units.rate_label.capitalize(), units.rate_factor, None, 0.5, "%.1f"),
    }[scenario.limit]
    shown = _bound(visit, "scenario", "amount", float(scenario.amount * factor), lambda value: value / factor)
    amount.number_input(label, 0.0, most, step=step, format=form, help="Moving this fits nothing again.", **shown)
    years.number_input(
        "Years",
        1,
        MOST_YEARS,
        help="The length of the programme.",
        **_bound(visit, "scenario", "years", scenario.years),
    )
    help_ = "Best value takes the projects that avoid the most cost of breaks for their price."
    strategy.selectbox(
        "Strategy",
        STRATEGIES,
        format_func=STRATEGIES.__getitem__,
        help=help_,
        **_bound(visit, "scenario", "strategy", scenario.strategy),
    )


def rules(visit: Visit, fitted: Fitted) -> None:
    scenario, units, network = visit.scenario, visit.units, visit.network
    material, bundle, least, winters = st.columns(4)
    materials = visit.remember("new materials", lambda: new_materials(network))
    shown = _bound(visit, "scenario", "new_material", scenario.new_material or materials[0])
    material.selectbox(
        "New pipes are of",
        list(dict.fromkeys([*materials, scenario.new_material or materials[0]])),
        help="They start at age 0, with the breaks that the model expects of this material.",
        **shown,
    )
    bundle.selectbox(
        "Projects",
        BUNDLES,
        format_func=BUNDLES.__getitem__,
        help="How pipes are bundled for digging.",
        **_bound(visit, "scenario", "bundle", scenario.bundle),
    )
    shown = _bound(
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
        help="Pipes are added until a project is this long.",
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
        **_bound(visit, "scenario", "winters", scenario.winters),
    )

    streets = visit.remember(
        "streets",
        lambda: sorted(network.pipes["street"].dropna().unique())[:20_000] if "street" in network.pipes else [],
    )
    force, keep_out, zone = st.columns(3)
    for column, name, label in ((force, "force", "Must be renewed"), (keep_out, "keep_out", "Must not be renewed")):
        now = list(getattr(scenario, name))
        column.multiselect(
            label,
            list(dict.fromkeys([*now, *streets])),
            accept_new_options=True,
            placeholder="A street or a pipe id",
            help="Pick streets, or type a pipe's id.",
            **_bound(visit, "scenario", name, now, tuple),
        )
    zones = {"The whole network": None} | {
        f"{column} = {value}": (column, value)
        for column, value in (*filter(None, [scenario.zone]), *visit.kinds_of_pipe)
    }
    now_zone = next(label for label, pair in zones.items() if pair == scenario.zone)
    zone.selectbox(
        "Only within",
        zones,
        help="Renew only the pipes with this value.",
        **_bound(visit, "scenario", "zone", now_zone, zones.__getitem__),
    )
