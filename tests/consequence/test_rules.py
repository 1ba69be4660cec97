import numpy as np
import pandas as pd
import pytest

from pipefail_core import Costs
from pipefail_core.consequence.rules import CUSTOMERS, propose


def proposed(column, values):
    pipes = pd.DataFrame({column: values, "diameter_mm": 150.0})
    found = propose(pipes, [column], 20_000)
    for each in found:
        Costs(factors=tuple((column, *row) for row in each.factors)).of_a_break(pipes)
    return found[0] if found else None


@pytest.mark.parametrize(
    ("column", "values", "factors"),
    [
        (
            "ROAD_CLASS",
            ["Local", "Collector", "Arterial", "Freeway"],
            {"Freeway": 4, "Arterial": 2.5, "Collector": 1.5},
        ),
        ("Type de voie", ["Locale", "Artère", "Autoroute"], {"Autoroute": 4, "Artère": 2.5}),
        ("Straßenklasse", ["Anliegerstraße", "Hauptstraße"], {"Hauptstraße": 2.5}),
        ("CLASS", ["Local Street", "Minor Arterial"], {"Minor Arterial": 1.5}),
        ("Criticidad", ["Baja", "Media", "Alta", None], {"Alta": 3, "Media": 1.5}),
        ("Criticality", ["Non-critical", "Not critical", "Critical"], {"Critical": 4}),
        ("CRITICALITY", [-1, 1, 2, 2, 2, 3, 4], {"4": 3, "3": 1.7}),
        ("BRIDGE_MAIN", ["N", "N", "Y"], {"Y": 3}),
        ("Brücke", [0.0, 0.0, 1.0], {"1": 3}),
        ("CriticalCustomer", [None, None, "yes"], {"yes": 3}),
    ],
)
def test_multipliers(column, values, factors):
    assert dict(proposed(column, values).factors) == factors


def test_traffic_adds_about_one_breaks_damage_on_a_busy_road():
    assert proposed("AADT", np.linspace(0, 21_000, 50)).amount == 1


@pytest.mark.parametrize("column", ["Customers", "NO_OF_CONNECTIONS", "Nb abonnés", "Hausanschlüsse", "acometidas"])
def test_counts_of_customers(column):
    assert proposed(column, [0, 4, 12]).kind == CUSTOMERS


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("ROADSEGMENTID", [101, 102, 103]),
        ("Road class", [1, 2, 3]),
        ("Street name", ["Main Street", "Highway 7", "Elm"]),
        ("Customer ID", [1, 2, 3]),
        ("Customer complaints", [0, 1, 2]),
        ("Years in service", [5, 10, 60]),
        ("Bridge", ["N", "N", "N"]),
        ("Customers", [np.nan] * 3),
        ("Category", ["Trunk", "Primary", "Distribution"]),
        ("Bridge details", [None, "Under the railway"]),
        ("Pressure", ["High", "Low", "Low"]),
    ],
)
def test_other_columns_give_no_rule(column, values):
    assert proposed(column, values) is None
