import numpy as np
import pytest

from pipefail_core import Costs, Scenario
from pipefail_core.planning.doubt import Doubt
from pipefail_core.planning.planner import Planner
from tests.planning.paper import A80, paper, planned


def value(growth=0.0, discount_rate=0.03):
    return sum(3000 * (1 + growth) ** year / (1 + discount_rate) ** (year + 0.5) for year in range(80)) - 65_000


def test_the_swings_on_paper():
    result = planned(paper(10), ageing="central", force=("p0",))
    growth, swings = result.renewal.ageing.materials["cast iron"], {s.assumption: s for s in Doubt.of(result).swings}
    assert swings["ageing"].npv == pytest.approx((value(growth.low), value(growth.high)))
    assert swings["ageing"].breaks.high == pytest.approx(0.1 * ((1 + growth.high) ** np.arange(10)).sum())

    swings = {swing.assumption: swing.npv for swing in Doubt.of(planned(paper(10))).swings}
    assert swings["consequence"] == pytest.approx((2000 * A80 - 65_000, 5000 * A80 - 65_000), abs=1)
    assert swings["prices"] == pytest.approx((value() - 16_250, value() + 16_250))
    assert swings["discount rate"] == pytest.approx((value(0, 0.04), value(0, 0.02)))


@pytest.mark.parametrize("rate", [0, 0.005, 0.5])
def test_any_discount_rate_has_a_swing(rate):
    result = planned(paper(10), Costs(discount_rate=rate), force=("p0",))
    swing = next(swing for swing in Doubt.of(result).swings if swing.assumption == "discount rate")
    assert swing.npv == pytest.approx((value(0, rate + 0.01), value(0, max(rate - 0.01, 0))))


def test_the_ranges_hold_the_plan_and_each_doubt_of_the_forecast(renewal):
    result = Planner(renewal, Scenario(), Costs()).plan()
    doubt = Doubt.of(result)
    assert doubt.breaks_avoided.low < result.breaks_avoided < doubt.breaks_avoided.high
    widths = [swing.npv.high - swing.npv.low for swing in doubt.swings]
    assert widths == sorted(widths, reverse=True)
    for swing in doubt.swings:
        assert swing.npv.low <= result.npv <= swing.npv.high
        if swing.breaks:
            assert doubt.npv.low <= swing.npv.low and swing.npv.high <= doubt.npv.high
