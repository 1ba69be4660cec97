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
from pipefail_core.network import Network
from pipefail_core.network.blocks import blocks_of, touching_pipes
from pipefail_core.study.evidence import Evidence

# The pages of a smaller network are quick as they are.
_FEWEST_PIPES = 25_000
_YEARS_AHEAD = 5


def prepare(jobs: Jobs, visit: Visit) -> None:
    """Once for each fit that makes the ranking. While a fit is under way, only what needs none is done."""
    if len(visit.network.pipes) < _FEWEST_PIPES:
        return
    name, results = visit.chosen or "", visit.results
    if any(job.changes_study for job in jobs.under_way()):
        task = Task(results, "laid out", "Laying out the mains", partial(_lay_out, visit.network))
    elif name in visit.current_fits:
        key = "prepared", visit.current_fits[name]
        task = Task(results, key, "Preparing the pages", partial(_prepare, jobs, visit.twin(), name))
    else:
        return
    if results.known(task.key) is None:
        jobs.start(Job(task.key, task.label, visit.digest), task.run)


def _lay_out(network: Network, progress: Progress) -> bool:
    """This is mostly geometry, which can run on another core than the fit."""
    steps: list[Callable[[], object]] = [partial(blocks_of, network), partial(touching_pipes, network)]
    if can_map(network):
        steps += [partial(packed_mains, network), partial(street_maps.view_of, network, ())]
    return _each(steps, progress)


def _prepare(jobs: Jobs, visit: Visit, name: str, progress: Progress) -> bool:
    """The Overview, the Programme and the Priorities come first, as a user opens them next."""
    results, fitted, scenario, costs = visit.results, visit.current_fits[name], visit.scenario, visit.costs
    steps: list[Callable[[], object]] = [
        lambda: overview.answers(Evidence(visit, name, results)),
        lambda: overview.options_plot(Evidence(visit, name, results)),
        lambda: visit.checked.lender or start_test(jobs, visit, name, fitted.model),
        lambda: results.blocks(results.plan(fitted, scenario, costs)),
        lambda: results.forecast(results.aged(fitted, scenario.ageing), _YEARS_AHEAD).ranking,
        # The report waits for the test, so the checks do not compete with it.
        lambda: reporting(visit, name).run(lambda _: progress(0)),
        lambda: checking(visit, name).run(progress),
    ]
    return _each(steps, progress)


def _each(steps: list[Callable[[], object]], progress: Progress) -> bool:
    for done, step in enumerate(steps):
        progress(done / len(steps))
        # The page that needs this step meets the same refusal, and says it in its place.
        with suppress(InputError):
            step()
    return True
