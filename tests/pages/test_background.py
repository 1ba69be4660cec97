import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from pages.shell import background
from pages.shell.jobs import Cancelled, Job, Jobs
from pipefail_core.study import kept_backtests
from pipefail_core.study.results import Results


@pytest.fixture
def hold(monkeypatch):
    """Makes a function wait until the event that is returned is set."""
    release = threading.Event()

    def run(module, name):
        work = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, **named: release.wait(300) and work(*given, **named))
        return release

    yield run
    release.set()


def test_a_fit_keeps_its_study_in_memory_and_is_saved_with_no_tab_to_ask(app, hold, new_tab, restart):
    release, app.waits = hold(background, "fit_for"), False
    app.fit("poisson-groups")
    (job,) = app.study.jobs.under_way()
    assert not app.study.put_away("")
    release.set()
    job.ended.wait(300)
    restart()
    assert list(new_tab().visit.current_fits) == ["Group rates"]


def test_a_fault_in_a_fit_is_told_on_whatever_page_is_open(app, hold, monkeypatch, caplog):
    monkeypatch.setattr(background, "fit_for", lambda *_: 1 / 0)
    release, app.waits = hold(background, "fit_for"), False
    app.fit("poisson-groups")
    app.step("costs")
    app.waits = True
    release.set()
    app.run()
    assert "Fitting Group rates failed" in app.said("error") and "ZeroDivisionError" in caplog.text
    app.press("Dismiss")
    assert not app.said("error") and not app.visit.fits


def test_the_answers_do_not_wait_for_their_test(app, hold):
    app.fit("poisson-groups")
    release, app.waits = hold(kept_backtests, "score_model"), False
    app.step("start")
    assert len(app.test.metric) == 3 and "still untested" in app.said("markdown")
    app.step("priorities")
    assert "Untested forecast" in app.finding and len(app.study.jobs.under_way()) == 1
    app.waits = True
    release.set()
    app.run()
    assert "Tested on the past" in app.finding


def test_a_test_that_the_page_no_longer_asks_for_is_withdrawn(app, hold):
    app.fit("poisson-groups")
    hold(kept_backtests, "score_model")
    app.waits = False
    app.step("compare")
    (by_date,) = app.study.jobs.listed()
    app.set("selectbox", "Split", "random")
    assert by_date.cancelled and len(app.study.jobs.listed()) == 1


def test_a_busy_study_queues_its_own_work_and_not_that_of_another():
    busy, other, release, begun, done = Jobs(list), Jobs(list), threading.Event(), threading.Semaphore(0), []

    def start(number):
        return busy.start(Job(number, "", ""), lambda _: (begun.release(), release.wait(300), done.append(number)))

    running = [start(0), start(1)]
    assert begun.acquire(timeout=300) and begun.acquire(timeout=300)
    queued = [start(number) for number in range(2, 6)]
    assert other.start(Job(0, "", ""), lambda _: None).ended.wait(300)
    assert start(0) is running[0] and not any(job.begun for job in queued)
    busy.cancel(queued[0])
    release.set()
    assert all(job.ended.wait(300) for job in running + queued)
    assert sorted(done) == [0, 1, 3, 4, 5] and busy.listed() == [queued[0]]


@pytest.mark.parametrize(("gives_up", "expected"), [(False, "first"), (True, "second")])
def test_work_under_way_is_waited_for_unless_it_is_given_up(town, gives_up, expected):
    results, begun, release = Results(town), threading.Event(), threading.Event()

    def first():
        begun.set()
        release.wait(300)
        if gives_up:
            raise Cancelled
        return "first"

    with ThreadPoolExecutor() as pool:
        pool.submit(results.remember, "key", first)
        begun.wait(300)
        second = pool.submit(results.remember, "key", lambda: "second")
        with pytest.raises(TimeoutError):
            second.result(0.1)
        release.set()
        assert second.result() == expected
