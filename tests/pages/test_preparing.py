from pages.shell import preparing
from pages.shell.tasks import checking, reporting
from pipefail_core.planning.planner import Planner


def test_after_a_large_fit_the_first_pages_have_nothing_left_to_plan(app, monkeypatch):
    monkeypatch.setattr(preparing, "_FEWEST_PIPES", 0)
    app.fit("poisson-groups")
    visit, name = app.visit, app.visit.chosen
    assert visit.results.has_tested(visit.current_fits[name].model)
    assert reporting(visit, name).result() and checking(visit, name).result()

    planned, plan = [], Planner.plan
    monkeypatch.setattr(Planner, "plan", lambda *given: planned.append(given) or plan(*given))
    app.waits = False
    for step in ("start", "programme", "priorities"):
        app.step(step)
        assert app.finding and not app.study.jobs.under_way()
    assert planned == []
