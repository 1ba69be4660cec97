"""Every schedule of a small case is tried, with nothing from the planner."""

import itertools

import numpy as np
import pytest

from pipefail_core import Costs, Scenario
from pipefail_core.planning.planner import Planner
from tests.planning.paper import paper, planned

YEARS, REST, AHEAD, BLOCKS = 3, 1, 100, 6
# The price a metre, the life, and the share of the breaks removed.
ACTIONS = {"renewal": (600, 80, 1), "anodes": (110, 20, 0.8), "lining": (360, 50, 1)}


def option(action, year, rate, metres, growth, works):
    """What the work saves in a century, after its yearly charges; its price; and its name."""
    each, life, share = ACTIONS[action]
    price = 5000 + each * metres
    charge = price / sum(1.03 ** -(age + 0.5) for age in range(life))
    off = 0.25 * price if action == "renewal" and year == works else 0
    saved = sum((30_000 * share * rate * (1 + growth) ** at - charge) / 1.03 ** (at + 0.5) for at in range(year, AHEAD))
    return saved + off / 1.03**year, price - off, action


def best_schedule(blocks, growth, budgets):
    """Each block gets its best action for the year. One that is left gets its best year after the plan, if any."""
    choices = []
    for name, (rate, metres, _, works, actions) in blocks.items():
        open_years = [year for year in range(AHEAD) if works is None or not works < year <= works + REST]
        best = {year: max(option(each, year, rate, metres, growth, works) for each in actions) for year in open_years}
        later = max(0, *(best[year][0] for year in open_years if year >= YEARS))
        choices.append([(name, None, later, 0, ""), *((name, year, *best[year]) for year in best if year < YEARS)])

    def allowed(schedule):
        done = [choice for choice in schedule if choice[1] is not None]
        too_soon = any(
            blocks[one][2] == blocks[other][2]
            and 0 < then - year <= REST
            and (then, action) != (blocks[other][3], "renewal")
            for (one, year, *_), (other, then, _, _, action) in itertools.permutations(done, 2)
        )
        return not too_soon and all(sum(c[3] for c in done if c[1] == year) <= budgets[year] for year in range(YEARS))

    found = max(filter(allowed, itertools.product(*choices)), key=lambda schedule: sum(c[2] for c in schedule))
    return {name: (2020 + year, action, pytest.approx(price)) for name, year, _, price, action in found if action}


@pytest.mark.parametrize("seed", range(12))
def test_small_cases_match(seed):
    """Odd seeds have treatments, and even ones ageing. Every third has money for all that is due."""
    rng = np.random.default_rng(seed)
    treatments, growth, budgets = (
        ("anodes", "lining") * (seed % 2),
        0.03 * (1 - seed % 2),
        rng.uniform(6e4, 13e4, YEARS),
    )
    due = seed % 3 == 0
    breaks, metres = rng.integers(*((3, 12) if due else (12, 60)), BLOCKS), rng.uniform(50, 130, BLOCKS)
    streets = [f"Street {at}" for at in ([*range(BLOCKS)] if due else [0, 0, 1, 1, 2, 3])]
    works = {street: int(rng.integers(0, 5)) for street in sorted(set(streets))[::2]}
    materials = rng.choice(["cast iron", "asbestos cement", "PVC"], BLOCKS)
    suited = {"cast iron": treatments, "asbestos cement": treatments[1:], "PVC": ()}
    blocks = {
        f"p{at}": (breaks[at] / 100, metres[at], street, works.get(street), ("renewal", *suited[materials[at]]))
        for at, street in enumerate(streets)
    }
    result = planned(
        paper(*breaks, metres=metres, street=streets, material=materials),
        years=YEARS,
        limit="due" if due else "budgets",
        budgets=tuple(budgets),
        ageing=100 * growth,
        bundle="none",
        street_rest=REST,
        treatments=treatments,
        roadworks=tuple((2020 + year, street, "") for street, year in works.items()),
    )
    found = {row.pipe_id: (row.year, row.action, row.cost) for row in result.programme.itertuples()}
    assert found and found == best_schedule(blocks, growth, [np.inf] * YEARS if due else budgets)


@pytest.mark.parametrize("treatments", [(), ("anodes", "lining")])
def test_no_plan_passes_the_bound_and_best_value_comes_near_it(renewal, treatments):
    planner = Planner(renewal, Scenario(limit="budget", amount=1e6, treatments=treatments), Costs())
    result = planner.plan()
    avoided = result.break_costs @ result.effects.by_year @ 1.03 ** -(np.arange(10) + 0.5)
    assert (0 if treatments else 0.85) < avoided / planner.bound(result) <= 1
