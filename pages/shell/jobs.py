"""Long work of one study, done on threads of its own so that no page waits for it. Nothing here calls on Streamlit."""

import logging
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from pipefail_core.basics.errors import InputError
from pipefail_core.models.base import Progress

# A study has fewer places than the server, so its work never keeps another study's from starting.
_PLACES_IN_A_STUDY, _PLACES_IN_THE_SERVER = 2, 4
_SERVER_PLACES = threading.Semaphore(_PLACES_IN_THE_SERVER)


class Cancelled(BaseException):
    """Raised inside work that is no longer wanted. It is no error, so no handler of errors may catch it."""


@dataclass(eq=False)
class Job:
    """`key` tells its work from any other, and `data` is the digest of the data that it works on.

    A job that `changes_study` is wanted until the user cancels it. Any other only works out what a page will show.
    """

    key: Hashable
    label: str
    data: str
    changes_study: bool = False
    share: float = 0.0
    begun: bool = False
    cancelled: bool = False
    failure: str = ""
    failure_shown: bool = False
    ended: threading.Event = field(default_factory=threading.Event)

    @property
    def under_way(self) -> bool:
        return not self.ended.is_set()

    def report(self, share: float) -> None:
        """The work's `Progress`, and so the point at which it stops once it is cancelled."""
        if self.cancelled:
            raise Cancelled
        self.share = min(max(share, self.share), 1.0)


class Jobs:
    """A job that failed or was cancelled stays here until it is withdrawn, so that no page starts it again unasked.

    `news` counts the endings that change every page: failures, and those of jobs that change the study.
    `after_each` is called on a job's thread when its work has stopped.
    """

    def __init__(self, after_each: Callable[[], None]) -> None:
        self.news = 0
        self._after_each = after_each
        self._jobs: dict[Hashable, Job] = {}
        self._lock = threading.RLock()
        self._places = threading.Semaphore(_PLACES_IN_A_STUDY)

    def listed(self) -> list[Job]:
        """The oldest first."""
        with self._lock:
            return list(self._jobs.values())

    def under_way(self) -> list[Job]:
        return [job for job in self.listed() if job.under_way]

    def start(self, job: Job, work: Callable[[Progress], object]) -> Job:
        """If a job with this key is here already, that one is returned and nothing is started."""
        with self._lock:
            if job.key not in self._jobs:
                threading.Thread(target=self._run, args=(job, work), name=job.label, daemon=True).start()
            return self._jobs.setdefault(job.key, job)

    def cancel(self, job: Job) -> None:
        """It ends at once for the user, although its thread goes on up to its next report of progress."""
        with self._lock:
            if job.under_way:
                job.cancelled = True
                self._end(job)

    def withdraw(self, job: Job) -> None:
        """Cancel it and forget it, so that the same work can be started anew."""
        with self._lock:
            self.cancel(job)
            if self._jobs.get(job.key) is job:
                del self._jobs[job.key]

    def _run(self, job: Job, work: Callable[[Progress], object]) -> None:
        failure = ""
        try:
            with self._places, _SERVER_PLACES:
                job.report(0)
                job.begun = True
                try:
                    work(job.report)
                finally:
                    self._after_each()
        except Cancelled:
            return
        except InputError as error:
            failure = error.message
        except Exception as error:
            logging.getLogger(__name__).exception("%s failed", job.label)
            failure = f"Pipefail met a fault of its own, {error!r}. The server's log has the details."
        with self._lock:
            if job.under_way:
                job.failure = failure
                self._end(job)
                if not failure:
                    self.withdraw(job)

    def _end(self, job: Job) -> None:
        if job.changes_study or job.failure:
            self.news += 1
        job.ended.set()
