from dataclasses import replace

from pipefail_core import Costs, Scenario, make_model, plan


def test_a_rival_to_what_is_due_gets_the_same_money_in_each_year(town):
    fitted, costs = make_model("frailty").fit(town), Costs(consequence=80_000)
    due = plan(fitted, town, Scenario(years=5, limit="due"), costs)
    rival = plan(fitted, town, replace(due.as_limit, strategy="oldest-first"), costs)
    assert due.spend_by_year[0] > 2 * due.spend_by_year[1:].max()
    assert (rival.spend_by_year <= due.spend_by_year + 1).all()
    assert rival.spend_by_year[0] > 0.8 * due.spend_by_year[0]


def test_a_plan_has_the_range_of_a_forecast_of_its_length(town):
    fitted = make_model("leyp").fit(town)
    nothing = plan(fitted, town, Scenario(years=12, strategy="do-nothing"))
    assert nothing.total[1:] == fitted.forecast(town, 12).total[1:]


def test_the_level_can_be_held_when_new_pipes_age_fast_too(town):
    fitted = make_model("poisson-groups").fit(town)
    held = plan(fitted, town, Scenario(years=10, limit="hold", ageing="8"))
    assert held.breaks.max() <= 1.001 * held.breaks_if_nothing[0] < held.breaks_if_nothing[-1] / 1.9
