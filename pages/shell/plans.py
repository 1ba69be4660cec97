"""The visit's plans. What does not depend on the budget is kept, so that moving it is quick."""

from dataclasses import replace

import streamlit as st

from pages.shell.visit import Visit
from pipefail_core.models.base import Fitted
from pipefail_core.planning.futures import Futures
from pipefail_core.planning.planner import Planner
from pipefail_core.planning.plans import Plan
from pipefail_core.planning.scenario import Scenario


def planned(visit: Visit, fitted: Fitted, scenario: Scenario) -> tuple[Planner, Plan]:
    with st.spinner("Planning"):
        futures = visit.remember(
            ("futures", fitted, Futures.key(scenario)), lambda: Futures.of(fitted, visit.network, scenario)
        )
        unlimited = replace(scenario, limit="share", amount=0)
        planner = visit.remember(
            ("planner", futures, unlimited, visit.costs), lambda: Planner(futures, unlimited, visit.costs)
        )
        return planner, visit.remember(
            ("plan", planner, scenario), lambda: planner.plan(scenario.limit, scenario.amount)
        )
