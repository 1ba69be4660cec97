"""How sure a plan's benefit is: its ranges, and what each assumption does to them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipefail_core.models.forecasting.ageing import HIGH, LOW
from pipefail_core.planning.plans import Plan

_Z90 = 1.645
# Drift goes on for ever, but a utility that sees it plans again.
_YEARS_OF_DRIFT = 10
CONSEQUENCE_FACTOR, PRICE_SHARE, DISCOUNT_POINTS = 2.0, 0.25, 0.01
BREAKS_SHARE = 0.1


class Range(NamedTuple):
    low: float
    high: float


class Swing(NamedTuple):
    """The same work, with one assumption set low and high. `breaks` is None where it moves only money."""

    assumption: str
    npv: Range
    breaks: Range | None = None


@dataclass(frozen=True, eq=False)
class Doubt:
    """`breaks_avoided` and `npv` allow for the forecast's doubts, at the costs given.

    `swings` goes from the largest down.
    """

    breaks_avoided: Range
    npv: Range
    swings: list[Swing]

    @classmethod
    def of(cls, plan: Plan) -> "Doubt":
        costs, spend, avoided = plan.costs, plan.worth["spend"], plan.breaks_avoided
        cases = [plan.effects_under(plan.renewal.under(case), costs.discount_rate) for case in (LOW, HIGH)]
        by_ageing = _around(plan.benefit, *(float(plan.break_costs @ effects.discounted) for effects in cases))
        avoided_by_ageing = _around(avoided, *(effects.by_year.sum() for effects in cases))

        uncertainty, years = plan.uncertainty, plan.candidates.years
        variance = uncertainty.parameters + uncertainty.level.variance
        spread = _Z90 * np.sqrt(variance + uncertainty.level.drift * (years[0] + _YEARS_OF_DRIFT))
        level = np.exp([min(uncertainty.bias, 0) - spread, max(uncertainty.bias, 0) + spread])
        # Independent doubts add as squares, on the scale on which they multiply.
        ageing = np.log(np.maximum(by_ageing, 1e-9) / plan.benefit) if plan.benefit > 0 else np.zeros(2)
        together = plan.benefit * np.exp(np.array([-1, 1]) * np.hypot(ageing, np.log(level)))
        chance = plan.total_of(np.maximum(plan.effects.by_year.sum(axis=0), 0))

        by_consequence = [
            plan.npv + plan.worth["consequences"] * (factor - 1)
            for factor in (1 / CONSEQUENCE_FACTOR, CONSEQUENCE_FACTOR)
        ]
        by_discount = [
            float(plan.break_costs @ plan.effects_under(plan.renewal, rate).discounted) - plan.spend_at(rate)
            for rate in (costs.discount_rate + DISCOUNT_POINTS, max(costs.discount_rate - DISCOUNT_POINTS, 0))
        ]
        swings = [
            Swing("ageing", Range(by_ageing.low - spend, by_ageing.high - spend), avoided_by_ageing),
            Swing("level", _around(plan.npv, *(plan.benefit * level - spend)), _around(avoided, *(avoided * level))),
            Swing("consequence", _around(*by_consequence)),
            Swing("prices", Range(plan.npv - PRICE_SHARE * spend, plan.npv + PRICE_SHARE * spend)),
            Swing("discount rate", _around(plan.npv, *by_discount)),
        ]
        swings.sort(key=lambda swing: swing.npv.low - swing.npv.high)
        return cls(_around(chance.low, chance.high, *avoided_by_ageing), _around(plan.npv, *(together - spend)), swings)


def barely_due(plan: Plan) -> tuple[float, float]:
    """The price of the projects that `BREAKS_SHARE` more breaks would make due within the plan's years, and that of the
    plan's projects which so many fewer would no longer leave due. The projects are taken as they are."""
    grouping, ends = plan.grouping, plan.candidates.years[[0, -1]]
    covers = np.array([each.suits * each.benefit(ends).max(axis=1) / each.charge for each in grouping.appraisals])
    price = np.array([each.price for each in grouping.appraisals])[covers.argmax(axis=0), np.arange(covers.shape[1])]
    cover, chosen = covers.max(axis=0), np.zeros(len(price), bool)
    chosen[plan.work.chosen] = True
    free = grouping.is_whole & ~grouping.too_short & ~plan.candidates.ruled_out[:, -1] & ~grouping.forced
    more = free & ~chosen & (cover < 1) & (cover * (1 + BREAKS_SHARE) >= 1)
    fewer = free & chosen & (cover >= 1) & (cover * (1 - BREAKS_SHARE) < 1)
    return float(price[more].sum()), float(price[fewer].sum())


def _around(*values: float) -> Range:
    return Range(float(min(values)), float(max(values)))
