"""Once a large network has its fit, work out what each page first shows, before anyone asks for it."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from pages.shell.background import start_test
from pages.shell.jobs import Job, Jobs
from pages.shell.map_view import packed_mains
from pages.shell.tasks import Task, checking, reporting
from pages.shell.visit import Visit
from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits import overview, street_maps
from pipefail_core.exhibits.maps import can_map
from pipefail_core.models.base import Progress
from pipefail_core.study.evidence import Evidence

# The pages of a smaller network are quick as they are.
_FEWEST_PIPES = 25_000
_YEARS_AHEAD = 5


def prepare(jobs: Jobs, visit: Visit) -> None:
    """Once for each fit that makes the ranking. The fits that the user is waiting for come first."""
    name = visit.chosen or ""
    if name not in visit.current_fits or len(visit.network.pipes) < _FEWEST_PIPES:
        return
    key, results = ("prepared", visit.current_fits[name]), visit.results
    if results.known(key) is None and not any(job.changes_study for job in jobs.under_way()):
        task = Task(results, key, "Preparing the pages", partial(_prepare, jobs, visit.twin(), name))
        jobs.start(Job(key, task.label, visit.digest), task.run)


def _prepare(jobs: Jobs, visit: Visit, name: str, progress: Progress) -> bool:
    """The Overview, the Programme and the Priorities come first, as a user opens them next."""
    results, fitted, scenario, costs = visit.results, visit.current_fits[name], visit.scenario, visit.costs
    steps: list[Callable[[], object]] = [
        lambda: overview.answers(Evidence(visit, name, results)),
        lambda: overview.options_plot(Evidence(visit, name, results)),
        lambda: can_map(visit.network) and packed_mains(visit.network),
        lambda: visit.checked.lender or start_test(jobs, visit, name, fitted.model),
        lambda: results.blocks(results.plan(fitted, scenario, costs)),
        lambda: results.forecast(results.aged(fitted, scenario.ageing), _YEARS_AHEAD).ranking,
        lambda: street_maps.view_of(visit.network, ()),
        # The report waits for the test, so the checks do not compete with it.
        lambda: reporting(visit, name).run(lambda _: progress(0)),
        lambda: checking(visit, name).run(progress),
    ]
    for done, step in enumerate(steps):
        progress(done / len(steps))
        # The page that needs this step meets the same refusal, and says it in its place.
        with suppress(InputError):
            step()
    return True
