"""Slow results that a page is made of, in a form that a job can work out. Nothing here calls on Streamlit."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Generic, TypeVar

from pages.shell.visit import Visit
from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits.checks.check import Check
from pipefail_core.exhibits.checks.summary import diagnose
from pipefail_core.exhibits.report.content import Report
from pipefail_core.exhibits.report.story import tell
from pipefail_core.models.base import Progress, silent
from pipefail_core.study.evidence import Evidence
from pipefail_core.study.results import Results

T = TypeVar("T")


@dataclass(frozen=True)
class Task(Generic[T]):
    """`key` holds all that the result depends on. A refusal is remembered as a result is, for the page to tell."""

    results: Results
    key: Hashable
    label: str
    work: Callable[[Progress], T]

    def run(self, progress: Progress) -> None:
        def attempt() -> T | InputError:
            try:
                return self.work(progress)
            except InputError as error:
                return error

        self.results.remember(self.key, attempt)

    def result(self) -> T | None:
        """None until it has been run."""
        found: T | InputError | None = self.results.known(self.key)
        if isinstance(found, InputError):
            raise InputError(found.message)
        return found


def checking(visit: Visit, name: str) -> Task[list[Check]]:
    fitted, network, units, borrowed = visit.current_fits[name], visit.network, visit.units, bool(visit.checked.lender)
    key = "checks", fitted, units
    return Task(visit.results, key, f"Checking {name}", lambda _: diagnose(fitted, network, units, borrowed))


def reporting(visit: Visit, name: str) -> Task[tuple[Evidence, Report]]:
    study, results = visit.snapshot(), visit.twin().results

    def write(progress: Progress) -> tuple[Evidence, Report]:
        evidence = Evidence(study, name, results, lambda share: progress(share / 2))
        report = tell(evidence, progress)
        # The downloads ask more of the evidence, long after the job has ended.
        evidence.progress = silent
        return evidence, report

    data = study.intake, study.sources, study.layer_choices, study.simulated
    plans = study.costs, study.scenario, tuple(study.scenarios.items()), study.recommended
    key = "report", name, data, tuple(study.fits.items()), plans, study.units, study.report_settings
    return Task(results, key, "Writing the report", write)
