"""The fits, backtests and reports that pages ask for. Each is a job of the study, on the data as they were then."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import NamedTuple, TypeVar

import streamlit as st

from pages.shell.job_view import GO_ON, current_watch, wait_for
from pages.shell.jobs import Job, Jobs
from pages.shell.open_study import OpenStudy
from pages.shell.steps import PageEnd
from pages.shell.tab import current_tab
from pages.shell.tasks import Task
from pages.shell.visit import Visit
from pipefail_core.basics.errors import InputError
from pipefail_core.models.base import Model, Progress
from pipefail_core.study.borrowing import fit_for
from pipefail_core.study.study import KeptFit
from pipefail_core.validation.backtesting import Backtest

T = TypeVar("T")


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


def refit(visit: Visit) -> bool:
    """Start on the fits that are out of date, with that of the ranking first, and say whether there are any."""
    stale = [name for name in visit.stale_fits if name in visit.models]
    for name in sorted(stale, key=lambda name: name != visit.chosen):
        start_fit(visit, name, visit.models[name])
    return bool(stale)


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
    untested = {name: model for name, model in models.items() if not results.has_tested(model, *how)}
    wait_for([start_test(_study().jobs, visit, name, model, *how) for name, model in untested.items()])
    ready = {name: model for name, model in models.items() if results.has_tested(model, *how)}
    return results.backtest(ready, *how) if ready else None


def start_test(
    jobs: Jobs,
    visit: Visit,
    name: str,
    model: Model,
    kind: str = "date",
    cutoff: date | None = None,
    years: int | None = None,
) -> Job:
    results = visit.results

    def work(progress: Progress) -> None:
        # The page meets the same refusal when it asks for the result, and says it in its place.
        with suppress(InputError):
            result = results.backtest({name: model}, kind, cutoff, years, progress)
            progress(1)
            # These take seconds on a large network, and each score keeps its part of them for any comparison.
            _ = result.table, result.resamples

    return jobs.start(Job(("test", model, kind, cutoff, years, visit.digest), f"Testing {name}", visit.digest), work)


def result_of(visit: Visit, task: Task[T]) -> T:
    """Until it is ready, the page ends here with the task's progress."""
    if (result := task.result()) is not None:
        return result
    job = _study().jobs.start(Job(task.key, task.label, visit.digest), task.run)
    wait_for([job])
    if job in current_watch().bars:
        st.caption(GO_ON)
    elif (result := task.result()) is not None:
        return result
    raise PageEnd


def _study() -> OpenStudy:
    tab = current_tab()
    if tab.study is None:
        tab.hand_in()
    assert tab.study is not None, "data that were loaded belong to a study"
    return tab.study
