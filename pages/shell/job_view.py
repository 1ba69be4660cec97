"""How a study's jobs show: on the page that waits for them, and otherwise in the sidebar."""

import time
from dataclasses import dataclass, field

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.shell.jobs import Job, Jobs
from pages.shell.widgets import plain

GO_ON = "This page will fill in by itself. The work goes on if you open another step, or close the browser."
# A page waits this long for its jobs, so that quick work makes no flicker.
_PATIENCE_SECONDS = 0.4
_TICK_SECONDS = 0.7


@dataclass
class Watch:
    """What one drawing of a page knows of the jobs. `news` is their count from before it took over the study."""

    jobs: Jobs
    news: int
    awaited: list[Job] = field(default_factory=list)
    bars: dict[Job, DeltaGenerator] = field(default_factory=dict)

    @property
    def outdated(self) -> bool:
        """Whether the page would now show something else."""
        return self.jobs.news != self.news or not all(job.under_way for job in self.bars)


def current_watch() -> Watch:
    watch: Watch = st.session_state["watch"]
    return watch


def wait_for(jobs: list[Job]) -> None:
    """Show here each job that is not done within a moment. The page is drawn again as each of them ends."""
    watch, until = current_watch(), time.monotonic() + _PATIENCE_SECONDS
    watch.awaited += jobs
    for job in jobs:
        job.ended.wait(max(until - time.monotonic(), 0))
    show_jobs(jobs)


def show_jobs(jobs: list[Job]) -> None:
    watch = current_watch()
    for job in jobs:
        if job.under_way and job not in watch.bars:
            with st.container(horizontal=True, vertical_alignment="center", key=f"job_{id(job)}"):
                watch.bars[job] = st.container().empty()
                _draw_bar(job, watch.bars[job])
                st.button("Cancel", f"cancel_{id(job)}", on_click=watch.jobs.cancel, args=(job,))
        elif (job.cancelled or job.failure) and not job.changes_study:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(plain(f"{job.label} {'was cancelled' if job.cancelled else 'failed'}."), width="content")
                st.button("Start it again", f"again_{id(job)}", on_click=watch.jobs.withdraw, args=(job,))


def tell_of_failures(jobs: Jobs) -> None:
    """On every page, since the user may have left the one that asked for the work."""
    for job in jobs.listed():
        if job.failure:
            job.failure_shown = True
            with st.container(horizontal=True, vertical_alignment="center"):
                st.error(plain(f"{job.label} failed. {job.failure}"))
                st.button("Dismiss", f"dismiss_{id(job)}", on_click=jobs.withdraw, args=(job,))


def withdraw_unwanted(watch: Watch, step: str, digest: str) -> None:
    """Once a page is whole: the jobs that it waited for last time and no longer does, and those on earlier data."""
    before = st.session_state.get(f"awaited_{step}", [])
    st.session_state[f"awaited_{step}"] = watch.awaited
    for job in watch.jobs.listed():
        if not job.changes_study and (job.data != digest or (job in before and job not in watch.awaited)):
            watch.jobs.withdraw(job)


@st.fragment(run_every=_TICK_SECONDS)
def follow_jobs() -> None:
    """Moves the page's bars, and lists the other jobs where it is called."""
    watch = current_watch()
    if watch.outdated:
        st.rerun()
    for job, bar in watch.bars.items():
        _draw_bar(job, bar)
    for job in watch.jobs.under_way():
        if job not in watch.bars:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False, key=f"side_job_{id(job)}"):
                _draw_bar(job, st.container())
                st.button("Cancel", f"cancel_{id(job)}", on_click=watch.jobs.cancel, args=(job,), type="tertiary")


def _draw_bar(job: Job, place: DeltaGenerator) -> None:
    place.progress(job.share, plain(job.label if job.begun else f"{job.label} (waiting for its turn)"))
