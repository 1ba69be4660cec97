"""The fits, backtests and reports that pages ask for. Each is a job of the study, on the data as they were then."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from datetime import date
from functools import partial
from typing import NamedTuple

from pages.shell.job_view import wait_for
from pages.shell.jobs import Job
from pages.shell.open_study import OpenStudy
from pages.shell.tab import current_tab
from pages.shell.visit import Visit
from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits.report.content import Report
from pipefail_core.exhibits.report.story import tell
from pipefail_core.models.base import Model, Progress
from pipefail_core.study.borrowing import fit_for
from pipefail_core.study.evidence import Evidence
from pipefail_core.study.results import Results
from pipefail_core.study.study import KeptFit
from pipefail_core.validation.backtesting import Backtest


class _Fit(NamedTuple):
    name: str
    model: Model
    digest: str


def start_fit(visit: Visit, name: str, model: Model, choose: bool = False) -> None:
    """It takes the place of a different fit of this name that is under way. With `choose`, it will make the ranking."""
    study, intake, asked, refusals = _study(), visit.checked, _Fit(name, model, visit.digest), visit.refused_fits
    for job in study.jobs.listed():
        if isinstance(job.key, _Fit):
            replaced = job.key.name == name and not (job.key == asked and job.under_way)
            if replaced or job.cancelled or job.failure_shown:
                study.jobs.withdraw(job)

    def work(progress: Progress) -> None:
        try:
            fitted = fit_for(intake, model, progress)
        except InputError as error:
            refusals[model] = error.message
            raise
        with study.lock:
            progress(1)
            study.keep_fit(name, KeptFit(fitted, asked.digest), choose)
            visit.shown = name

    study.jobs.start(Job(asked, f"Fitting {name}", asked.digest, changes_study=True), work)


def fit_jobs() -> list[Job]:
    return [job for job in _study().jobs.under_way() if isinstance(job.key, _Fit)]


def coming_fits(visit: Visit) -> dict[str, Model]:
    """Those that are being made on the present data."""
    asked = (job.key for job in fit_jobs())
    return {fit.name: fit.model for fit in asked if isinstance(fit, _Fit) and fit.digest == visit.digest}


def tested(
    visit: Visit, models: Mapping[str, Model], kind: str = "date", cutoff: date | None = None, years: int | None = None
) -> Backtest | None:
    """The backtest of those models that have been tested so far, or None. The page shows the progress of the rest."""
    results, how = visit.results, (kind, cutoff, years)
    wait_for(
        [
            _start(visit, ("test", model, how), f"Testing {name}", partial(_test, results, name, model, how))
            for name, model in models.items()
            if not results.has_tested(model, *how)
        ]
    )
    ready = {name: model for name, model in models.items() if results.has_tested(model, *how)}
    return results.backtest(ready, *how) if ready else None


def _test(
    results: Results, name: str, model: Model, how: tuple[str, date | None, int | None], progress: Progress
) -> None:
    # The page meets the same refusal when it asks for the result, and says it in its place.
    with suppress(InputError):
        results.backtest({name: model}, *how, progress)


def written_report(visit: Visit, name: str) -> tuple[Evidence, Report] | None:
    """The report with this fit, or None while the page shows its progress."""
    key, results = report_key(visit, name), visit.results
    if results.known(key) is None:
        wait_for([_start(visit, key, "Writing the report", partial(write_report, visit.twin(), name))])
    written: tuple[Evidence, Report] | InputError | None = results.known(key)
    if isinstance(written, InputError):
        raise InputError(written.message)
    return written


def report_key(visit: Visit, name: str) -> Hashable:
    """All that a report depends on."""
    data = visit.intake, visit.checked_sources, visit.layer_choices, visit.simulated
    plans = visit.costs, visit.scenario, tuple(visit.scenarios.items()), visit.recommended
    return "report", name, data, tuple(visit.fits.items()), plans, visit.units, visit.report_settings


def write_report(visit: Visit, name: str, progress: Progress) -> None:
    """`visit` must be one that no page changes."""

    def work() -> tuple[Evidence, Report] | InputError:
        try:
            evidence = Evidence(visit.snapshot(), name, visit.results, lambda share: progress(share / 2))
            return evidence, tell(evidence)
        except InputError as error:
            return error

    visit.results.remember(report_key(visit, name), work)


def _start(visit: Visit, key: Hashable, label: str, work: Callable[[Progress], object]) -> Job:
    return _study().jobs.start(Job((key, visit.digest), label, visit.digest), work)


def _study() -> OpenStudy:
    tab = current_tab()
    if tab.study is None:
        tab.hand_in()
    assert tab.study is not None, "data that were loaded belong to a study"
    return tab.study
