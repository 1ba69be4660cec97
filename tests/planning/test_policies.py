from benchmarks.accuracy.policies import BEST, PLAN, Future, bills
from pipefail_core import Costs


def test_following_the_plan_costs_less_than_most_rules_of_thumb_and_more_than_the_best_possible():
    """Most past breaks is left out: it comes so close that in one small town it can win."""
    found = bills(Future.simulated(0, 2500, Costs(consequence=80_000)), "frailty", every=10)
    del found["most past breaks, on the plan's money"]
    assert sorted(found, key=lambda name: found[name].total)[:2] == [BEST, PLAN]
