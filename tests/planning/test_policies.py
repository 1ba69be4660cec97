from benchmarks.accuracy.policies import BEST, NOTHING, PLAN, Future, bills
from pipefail_core import Costs


def test_following_the_plan_costs_less_than_nothing_or_oldest_first_and_more_than_the_best_possible():
    """The rules that go by past breaks can win in a town this small, so only the benchmark compares them."""
    found = bills(Future.simulated(0, 2500, Costs(consequence=80_000)), "frailty", every=10)
    rivals = found[NOTHING].total, found["oldest first, on the plan's money"].total
    assert found[BEST].total < found[PLAN].total < min(rivals)
